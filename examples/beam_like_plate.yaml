# The simply supported strip of Nguyen, Hiemstra, Eisentraeger and Schillinger. Its dimensions are our choice: steel,
# 8 m by 1 m and 50 mm thick, which completes 2.7 periods in 1.5 s. With nu = 0 it bends as a beam.
#
#   splinedyn sweep examples/beam_like_plate.yaml -sweep_command run -sweep_elements '8,1;16,1;32,1'
model: plate
geometry: {type: rectangle, size: [8, 1]}
degree: 3
elements: [16, 1]
thickness: 0.05
material: {young: 2.0e11, poisson: 0, density: 7840}
bc: {west: simply_supported, east: simply_supported}
initial_displacement: sin(pi*x/8)
exact: sin(pi*x/8) * cos((pi/8)^2 * sqrt(2e11 * 0.05^2 / (12*7840)) * t)
probe: {middle: [4, 0.5]}
ts: {max_time: 1.5, type: rk, rk_type: 4}
