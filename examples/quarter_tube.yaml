# The tube of dented_tube.yaml, cut by its two planes of symmetry. Here the punch comes from +x.
#
#   splinedyn run examples/quarter_tube.yaml
model: shell
geometry: {type: cylinder, radius: 25, length: 80, angle: 180}
elements: [24, 26]
thickness: 0.6
material:
  young: 7.0e4
  poisson: 0.33
  density: 2.7e-3
  hardening_table: [[0, 200], [0.02, 240], [0.1, 290], [0.3, 330]]
bc: {west: symmetry, east: clamped, south: symmetry, north: symmetry}
contact:
  punch:
    type: cylinder
    at: [45, 0, 0]
    axis: [0, 0, 1]
    radius: 20
    friction: 0.15
    displacement: [-8, 0, 0]
    amplitude: sin(pi*t/1.6)^2
probe: {dent: [25, 0, 0], side: [0, 0, 25]}
ts: {max_time: 1.6}
