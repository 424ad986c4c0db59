# The pinched cylinder of Sze, Liu and Lo, "Popular benchmark problems for geometric nonlinear analysis of shells"
# (2004), loaded slowly and run explicitly. One eighth is modelled, so it carries a quarter of the force of 12000.
#
#   mpirun -n 2 splinedyn run examples/pinched_cylinder.yaml
model: shell
geometry: {type: cylinder, radius: 100, length: 100, angle: 90}
degree: 3
elements: [32, 32]
space: bspline
thickness: 1
material: {young: 3.0e4, poisson: 0.3, density: 1.0e-9}
mass: {type: petrov_galerkin}
bc: {west: symmetry, east: fix_xz, south: symmetry, north: symmetry}
load:
  pinch: {type: point, at: [0, 0, 100], force: [0, 0, -3000], amplitude: 30*t}
probe:
  A: [0, 0, 100]
  B: [100, 0, 0]
ts: {max_time: 0.0333333333333}
