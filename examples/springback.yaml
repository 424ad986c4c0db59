# A strip of mild steel is bent by a moment on its end, to 0.9 of the plastic one, and released. It springs back by
# the elastic angle 12 M L / (E d^3), and keeps a stress. Lengths are in mm, and stresses in MPa.
#
#   splinedyn static examples/springback.yaml
geometry: {type: rectangle, size: [100, 5]}
elements: [8, 2]
thickness: 1
material: {young: 2e5, poisson: 0.3, yield: 240, layers: 9}
bc: {west: clamped}
load:
  bend: {type: moment, side: east, force: 54, amplitude: 1 - abs(t - 1)}
probe: {middle: [50, 2.5], tip: [100, 2.5]}
static: {path: time, steps: 20}
ts: {max_time: 2}
