# An aluminium tube, 50 mm across, with clamped ends. A rigid cylinder presses 8 mm into its side and withdraws.
# Units: mm, ms, g, N and MPa.
#
#   mpirun -n 2 splinedyn run examples/dented_tube.yaml
model: shell
geometry: {type: cylinder, radius: 25, length: 160, angle: 360}
degree: 3
elements: [32, 40]
thickness: 0.6
material:
  young: 7.0e4
  poisson: 0.33
  density: 2.7e-3
  hardening_table: [[0, 200], [0.02, 240], [0.1, 290], [0.3, 330]]
bc: {all: clamped}
contact:
  punch:
    type: cylinder
    at: [0, 80, 45]
    axis: [1, 0, 0]
    radius: 20
    friction: 0.15
    displacement: [0, 0, -8]
    amplitude: sin(pi*t/1.6)^2
probe: {dent: [0, 80, 25], side: [25, 80, 0]}
ts: {max_time: 1.6}
