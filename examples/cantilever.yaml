# The cantilever under an end shear force of Sze, Liu and Lo (2004).
#
#   splinedyn static examples/cantilever.yaml
model: shell
geometry: {type: rectangle, size: [10, 1]}
degree: 3
elements: [16, 1]
thickness: 0.1
material: {young: 1.2e6, poisson: 0, density: 1}
bc: {west: clamped}
load:
  shear: {type: edge, side: east, force: [0, 0, 4]}
probe: {tip: [10, 0.5, 0]}
static: {steps: 20}
