
<?xml version="1.0" encoding="UTF-8"?>
<xml>
<!-- <Geometry type="TensorBSpline3"/> -->
<Geometry type="TensorNurbs2" id="5">
<Basis type="TensorNurbsBasis2">
<Basis type="TensorBSplineBasis2">
<Basis type="BSplineBasis" index="0"><KnotVector degree="2">0.0 0.0 0.0 1.0 1.0 1.0</KnotVector></Basis>
<Basis type="BSplineBasis" index="1"><KnotVector degree="1">2.0 2.0 5.0 5.0</KnotVector></Basis>
</Basis>
<weights>1.0 0.7071067811865476 1.0 1.0 0.7071067811865476 1.0</weights></Basis>
<coefs geoDim="3">1.0 0.0 0.0 1.0 1.0 0.0 0.0 1.0 0.0 2.0 0.0 0.0 2.0 2.0 0.0 0.0 2.0 0.0</coefs>
</Geometry>
<MultiPatch parDim="2"><patches type="id_range">5 5</patches></MultiPatch>
</xml>
