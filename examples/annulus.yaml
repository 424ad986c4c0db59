# A quarter of a vibrating annular plate, from Nguyen, Hiemstra, Eisentraeger and Schillinger. The radii are the
# second and the fourth zero of J4, so that J4(r) cos(4 theta) is a mode of the Laplacian form.
#
#   splinedyn sweep examples/annulus.yaml -sweep_command run -sweep_elements 8,16,32
model: plate
plate_form: laplacian
geometry: {type: annulus, radii: [11.064709488501185, 17.615966049804832], angle: 90}
degree: 3
elements: 16
space: bspline
thickness: 0.01
material: {young: 2.0e11, poisson: 0, density: 7840}
bc: {west: simply_supported, east: simply_supported, south: symmetry, north: symmetry}
initial_displacement: besselj(4, sqrt(x^2 + y^2)) * cos(4*atan2(y, x))
exact: besselj(4, sqrt(x^2 + y^2)) * cos(4*atan2(y, x)) * cos(sqrt(2e11 * 0.01^2 / (12*7840)) * t)
probe: {middle: [14, 0]}
ts: {max_time: 0.6, type: rk, rk_type: 4}
