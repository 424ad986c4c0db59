# A simply supported steel panel of 3 x 1 m, compressed along its length by 1 kN per metre.
# It buckles in three half waves at 4 pi^2 D / b^2, which is 723.05 times that load.
#
#   splinedyn buckle examples/buckled_panel.yaml
model: shell
geometry: {type: rectangle, size: [3, 1]}
elements: [36, 12]
thickness: 0.01
material: {young: 2e11, poisson: 0.3}
bc:
  west: fix_xz
  rim: {type: fix_z, side: [east, south, north]}
  corner: {type: fix_y, at: [0, 0, 0]}
load:
  push: {type: edge, side: east, force: [-1000, 0, 0]}
eps: {nev: 4}
