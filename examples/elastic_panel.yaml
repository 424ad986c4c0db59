# A hinged steel panel, cut from a cylinder of radius 500, rings after a short pulse of pressure from outside. It is 200
# long, 24 degrees wide and 1 thick, and a quarter is modelled. Units: mm, ms, g, N and MPa.
#
#   splinedyn run examples/elastic_panel.yaml
model: shell
geometry: {type: cylinder, radius: 500, length: 100, angle: 12}
elements: 12
thickness: 1
material: {young: 2.1e5, poisson: 0.3, density: 7.85e-3}
bc: {west: symmetry, south: symmetry, east: simply_supported, north: simply_supported}
load:
  pulse: {type: pressure, force: -0.02, amplitude: "t < 0.3 ? sin(pi*t/0.3)^2 : 0"}
probe: {centre: [500, 0, 0]}
ts: {max_time: 2}
