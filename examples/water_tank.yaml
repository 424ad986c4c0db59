# A quarter of an open concrete tank, clamped at its foot and filled with water to 8 m. Its axis is y.
# The foot carries a moment of (1 - 1 / (beta h)) g rho h / (2 beta^2) = 57.8 kN m / m.
#
#   splinedyn static examples/water_tank.yaml
geometry: {type: cylinder, radius: 10, length: 8, angle: 90}
elements: [24, 4]
thickness: 0.3
material: {young: 3e10, poisson: 0.2}
bc: {west: clamped, south: symmetry, north: symmetry}
load:
  water: {type: pressure, force: 9810, distribution: 8 - y}
probe: {foot: [10, 0, 0]}
static: {kinematics: linear, steps: 1}
