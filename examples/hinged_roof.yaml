# A quarter of a shallow cylindrical roof, hinged on its straight edges, under a central force of 3000. It snaps
# through and back. From Sze, Liu and Lo, Finite Elements in Analysis and Design 40 (2004), whose first limit
# load is 0.195 of that force. The crown lies on the x axis.
#
#   splinedyn static examples/hinged_roof.yaml
geometry: {type: cylinder, radius: 2540, length: 254, angle: 5.729578}
elements: 8
thickness: 6.35
material: {young: 3102.75, poisson: 0.3}
bc: {west: symmetry, south: symmetry, north: simply_supported}
load:
  centre: {type: point, at: [2540, 0, 0], force: [-750, 0, 0]}
probe: {centre: [2540, 0, 0]}
static: {path: arc_length}
