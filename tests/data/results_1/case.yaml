# The folders beside this file are as the first release left them, without a record of their files:
#
#   mpirun -n 2 splinedyn run case.yaml -output run && splinedyn-plot run --columns damping_work
#   splinedyn sweep case.yaml -output sweep -sweep_command info -sweep_degree 2,3
#
# The supports, the obstacles and the probes are out of alphabetical order on purpose.
geometry: {type: rectangle}
degree: 2
elements: 4
thickness: 0.01
material: {young: 2e11, poisson: 0.3, density: 7850}
bc:
  wall: {type: simply_supported, side: west}
  beam: {type: simply_supported, side: south}
contact:
  upper: {type: plane, at: [0, 0, 0], normal: [0, 0, -1], displacement: [0, 0, -0.01], friction: 0.3}
  lower: {type: sphere, at: [0.7, 0.5, -2], radius: 2, displacement: [0, 0, 0.2], friction: 0.3}
probe:
  tip: [1, 1]
  middle: [0.5, 0.5]
reactions: true
ts: {dt: 5e-6, max_time: 6e-4}
output_rows: 12
checkpoint_every: 90
