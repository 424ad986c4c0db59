# checkpoint.h5 is of this case after 40 steps, in format 3. `unbroken.csv` has the last row of 80 steps in one run.
model: shell
geometry: {type: cylinder, radius: 1, length: 1, angle: 180}
elements: [2, 4]
thickness: 0.05
mass_type: symmetric_dual
material: {young: 1000, poisson: 0.3, density: 1, yield: 1, hardening: 50, layers: 3}
bc: {west: clamped}
initial_velocity_z: -2*y
probe: {top: [0, 1, 1]}
ts: {dt: 0.001}
output_frames: 0
