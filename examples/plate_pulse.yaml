# A clamped steel plate, 200 mm square and 2 mm thick, under a pressure pulse that leaves it dished. A quarter is
# modelled. Units: mm, ms, g, N and MPa.
#
#   splinedyn run examples/plate_pulse.yaml
model: shell
geometry: {type: rectangle, size: [100, 100]}
degree: 3
elements: 16
thickness: 2
material: {young: 2.1e5, poisson: 0.3, density: 7.85e-3, yield: 250, hardening: 1000}
bc: {west: symmetry, south: symmetry, east: clamped, north: clamped}
load:
  pulse: {type: pressure, force: 1.2, amplitude_file: pulse.csv}
probe: {centre: [0, 0, 0]}
ts: {max_time: 2}
