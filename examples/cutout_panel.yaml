# An aluminium panel with cut-outs and a stiffener, straight from a CAD file of two trimmed faces. It is struck by a
# pulse of pressure. docs/tutorial.md goes through it.
#
#   splinedyn run examples/cutout_panel.yaml
geometry: {file: geometry/cutout_panel.igs}
element_size: 0.02
thickness: 0.002
material: {young: 7.0e10, poisson: 0.33, density: 2700}
patch:
  1: {thickness: 0.003}
bc:
  rim: {type: simply_supported, edge: [0, 1, 2, 3]}
load:
  air: {type: area, force: [0, 0, -1.0e4], patch: 0, amplitude: t < 0.001}
probe: {middle: [0.3, 0.2, 0]}
ts: {max_time: 0.01}
