# A free cylindrical panel that spins and tumbles. The symmetric dual mass keeps its energy and its momenta.
#
#   splinedyn run examples/tumbling_panel.yaml
model: shell
geometry: {type: cylinder, radius: 1, length: 2, angle: 90}
degree: 3
elements: 12
thickness: 0.05
material: {young: 1.0e4, poisson: 0.3, density: 1}
initial:
  velocity: {x: 0.5 + 1.5*z - 2*y, y: 2*x - 0.7*z, z: 0.7*y - 1.5*x}
probe: {corner: [1, 0, 0]}
ts: {max_time: 10}
