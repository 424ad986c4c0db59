# The first release wrote checkpoint.h5 and history.csv at step 60 of this case, and unbroken.csv from a whole run.
geometry: {type: cylinder, angle: 60}
elements: 2
thickness: 0.05
material: {young: 100, poisson: 0.3, density: 1}
bc: {west: clamped}
load:
  g: {type: gravity, force: [0.01, 0.02, -0.01]}
probe: {tip: [1, 1, 0]}
ts: {dt: 0.005, max_steps: 120}
output_rows: 2
output_frames: 0
