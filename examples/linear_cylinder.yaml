# An eighth of the linear pinched cylinder, with unit forces. The classical deflection is 1.8249e-5.
#
#   splinedyn static examples/linear_cylinder.yaml
model: shell
geometry: {type: cylinder, radius: 300, length: 300, angle: 90}
degree: 4
elements: 40
thickness: 3
material: {young: 3.0e6, poisson: 0.3, density: 1}
bc: {west: symmetry, east: fix_xz, south: symmetry, north: symmetry}
load:
  pinch: {type: point, at: [0, 0, 300], force: [0, 0, -0.25]}
probe: {A: [0, 0, 300]}
static: {kinematics: linear, steps: 1}
