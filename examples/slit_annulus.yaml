# The slit annular plate of Sze, Liu and Lo (2004). A condition on a side of the seam keeps the full ring open.
#
#   splinedyn static examples/slit_annulus.yaml
model: shell
geometry: {type: annulus, radii: [6, 10], angle: 360}
degree: 4
elements: [5, 40]
thickness: 0.03
material: {young: 21.0e6, poisson: 0, density: 1}
bc: {south: clamped, north: free}
load:
  lift: {type: edge, side: north, force: [0, 0, 0.8]}
# The two lips lie on each other, so the probes stand a hair before the end of the ring.
probe: {A: [6, -1.0e-6, 0], B: [10, -1.0e-6, 0]}
static: {steps: 20}
