# A clamped plate on a distorted patch, with D = rho d = 1, released from a smooth shape for ten periods. The default
# mass keeps its energy. With -mass_type petrov_galerkin it blows up at any time step, and the run is stopped.
#
#   splinedyn run examples/quadrilateral_plate.yaml
#   splinedyn modes examples/quadrilateral_plate.yaml -modes_all -mass_type petrov_galerkin
model: plate
geometry: {type: quadrilateral, corners: [0, 0, 1.2, -0.1, 0.8, 0.7, 0.1, 1]}
degree: 3
elements: 16
thickness: 1
material: {young: 10.92, poisson: 0.3, density: 1}
bc: {all: clamped}
initial_displacement: 100 * ((y + x/12) * (1.15 - x - y/2) * (7.3/7 - 3*x/7 - y) * (x - y/10))^2
probe: {centre: [0.5, 0.4]}
ts: {max_time: 1.32}
