# The lowest modes of a steel tube that is clamped at one end. Its four quarter arcs are joined where they meet.
#
#   splinedyn modes examples/closed_tube.yaml
model: shell
geometry: {file: geometry/tube.g2}
degree: 3
elements: [32, 12]
thickness: 0.002
material: {young: 2.1e11, poisson: 0.3, density: 7850}
bc:
  foot: {type: clamped, where: z == 0}
eps: {nev: 8}
