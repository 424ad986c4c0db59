<?xml version="1.0" encoding="UTF-8"?>
<!-- A panel of 0.6 by 0.45: three bays, and then two blades of height 0.03. -->
<xml>
 <Geometry type="TensorBSpline2" id="0">
  <Basis type="TensorBSplineBasis2">
   <Basis type="BSplineBasis" index="0"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
   <Basis type="BSplineBasis" index="1"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
  </Basis>
  <coefs geoDim="3">0 0 0  0.6 0 0  0 0.15 0  0.6 0.15 0</coefs>
 </Geometry>
 <Geometry type="TensorBSpline2" id="1">
  <Basis type="TensorBSplineBasis2">
   <Basis type="BSplineBasis" index="0"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
   <Basis type="BSplineBasis" index="1"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
  </Basis>
  <coefs geoDim="3">0 0.15 0  0.6 0.15 0  0 0.3 0  0.6 0.3 0</coefs>
 </Geometry>
 <Geometry type="TensorBSpline2" id="2">
  <Basis type="TensorBSplineBasis2">
   <Basis type="BSplineBasis" index="0"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
   <Basis type="BSplineBasis" index="1"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
  </Basis>
  <coefs geoDim="3">0 0.3 0  0.6 0.3 0  0 0.45 0  0.6 0.45 0</coefs>
 </Geometry>
 <Geometry type="TensorBSpline2" id="3">
  <Basis type="TensorBSplineBasis2">
   <Basis type="BSplineBasis" index="0"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
   <Basis type="BSplineBasis" index="1"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
  </Basis>
  <coefs geoDim="3">0 0.15 0  0.6 0.15 0  0 0.15 0.03  0.6 0.15 0.03</coefs>
 </Geometry>
 <Geometry type="TensorBSpline2" id="4">
  <Basis type="TensorBSplineBasis2">
   <Basis type="BSplineBasis" index="0"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
   <Basis type="BSplineBasis" index="1"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
  </Basis>
  <coefs geoDim="3">0 0.3 0  0.6 0.3 0  0 0.3 0.03  0.6 0.3 0.03</coefs>
 </Geometry>
</xml>
