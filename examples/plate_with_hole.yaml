# The modes of a simply supported steel plate with a free central hole, as four patches around the hole.
#
#   splinedyn modes examples/plate_with_hole.yaml
model: plate
geometry: {file: geometry/plate_with_hole.txt}
degree: 4
elements: 12
thickness: 0.005
material: {young: 2.1e11, poisson: 0.3, density: 7850}
bc:
  rim: {type: simply_supported, where: x^2 + y^2 > 0.2}
eps: {nev: 6}
