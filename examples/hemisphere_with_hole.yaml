# A quarter of the hemisphere with an 18 degree hole of Sze, Liu and Lo (2004), under forces of 400 that alternate.
#
#   splinedyn static examples/hemisphere_with_hole.yaml
model: shell
geometry: {type: sphere, radius: 10, angle: 90, latitudes: [0, 72]}
degree: 4
elements: 16
thickness: 0.04
material: {young: 6.825e7, poisson: 0.3, density: 1}
bc:
  west: symmetry
  east: symmetry
  level: {type: fix_z, at: [10, 0, 0]}
load:
  pull: {type: point, at: [10, 0, 0], force: [200, 0, 0]}
  push: {type: point, at: [0, 10, 0], force: [0, -200, 0]}
probe: {A: [10, 0, 0], B: [0, 10, 0]}
static: {steps: 20}
