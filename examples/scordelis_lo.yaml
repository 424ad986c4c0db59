# The Scordelis-Lo roof under its own weight: a quarter of it, with the crown along +x, so that down is -x.
# The middle of the free edge sinks by 0.30059246.
#
#   splinedyn static examples/scordelis_lo.yaml
model: shell
geometry: {type: cylinder, radius: 25, length: 25, angle: 40}
degree: 5
elements: 24
thickness: 0.25
material: {young: 4.32e8, poisson: 0, density: 360}
bc: {west: symmetry, east: fix_xz, south: symmetry}
load:
  weight: {type: gravity, force: [-1, 0, 0]}
probe: {edge: [19.151111077974452, 0, 16.06969024216348]}
static: {kinematics: linear, steps: 1}
