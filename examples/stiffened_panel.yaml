# An aluminium panel of three bays with two blade stiffeners, under a uniform pressure. Three sheets meet at the
# foot of each stiffener, and the meshes there need not match.
#
#   splinedyn static examples/stiffened_panel.yaml
#   splinedyn modes examples/stiffened_panel.yaml
model: shell
geometry: {file: geometry/stiffened_panel.xml}
degree: 3
element_size: 0.03
thickness: 0.002
material: {young: 7.0e10, poisson: 0.33, density: 2700}
patch:
  3: {thickness: 0.003, elements: [16, 2]}
  4: {thickness: 0.003, elements: [16, 2]}
bc:
  rim: {type: simply_supported, where: z == 0}
load:
  air: {type: area, force: [0, 0, -1.0e4], patch: [0, 1, 2]}
probe: {bay: [0.3, 0.225, 0], blade: [0.3, 0.15, 0.03]}
static: {steps: 4}
ts: {max_time: 0.005}
