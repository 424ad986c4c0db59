# A quarter of the closed hemisphere, pulled at A and pushed at B. Each moves by 0.0924.
#
#   splinedyn static examples/hemisphere.yaml
model: shell
geometry: {type: sphere, radius: 10, angle: 90, latitudes: [0, 90]}
degree: 4
elements: 16
thickness: 0.04
material: {young: 6.825e7, poisson: 0.3, density: 1}
bc:
  west: symmetry
  east: symmetry
  pole: {type: fix_z, at: [0, 0, 10]}
load:
  pull: {type: point, at: [10, 0, 0], force: [1, 0, 0]}
  push: {type: point, at: [0, 10, 0], force: [0, -1, 0]}
probe: {A: [10, 0, 0], B: [0, 10, 0]}
static: {kinematics: linear, steps: 1}
