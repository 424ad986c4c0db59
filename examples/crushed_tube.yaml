# A quarter of a square steel tube, crushed by 120 of its 180 mm. Units: mm, ms, g, N and MPa.
# The top 30 mm of one side start 0.3 mm inwards, and those of the other outwards, so the folds begin there.
#
#   splinedyn run examples/crushed_tube.yaml
geometry: {file: geometry/square_tube.g2}
elements: [8, 48]
thickness: 1.2
material:
  young: 2.1e5
  poisson: 0.3
  density: 7.85e-3
  strains: finite
  hardening_table: [0, 250, 0.02, 290, 0.05, 330, 0.1, 370, 0.2, 420, 0.4, 470, 1, 550]
self_contact: true
self_contact_friction: 0.15
bc:
  base: {type: clamped, where: z==0}
  top: {type: fix_xy, where: z==180}
  cuts: {type: symmetry, where: x==0 || y==0}
contact:
  ram: {type: plane, at: [0, 0, 180], normal: [0, 0, -1], displacement: [0, 0, -10]}
ts: {max_time: 12}
