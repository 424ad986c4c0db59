# A quarter of a steel tube under an inner pressure of 1 bar, clamped at one end. It bends only within a few
# centimetres of the clamp, so the mesh is graded towards that. The moment there is p / (2 beta^2) = 302.6 N m / m,
# with beta^4 = 3 (1 - nu^2) / (R d)^2.
#
#   splinedyn static examples/clamped_tube.yaml
geometry: {type: cylinder, radius: 1, length: 2, angle: 90}
elements: [16, 8]
grading: 8
grading_side: west
thickness: 0.01
material: {young: 2e11, poisson: 0.3, density: 7850}
bc: {west: clamped, south: symmetry, north: symmetry}
load:
  inside: {type: pressure, force: 1e5}
probe: {clamp: [1, 0, 0], far: [1, 1.5, 0]}
static: {kinematics: linear, steps: 1}
