# A simply supported square of four plies, [0/90/90/0], whose fibres are 40 times as stiff as the matrix.
# Its first frequency is omega a^2 / d sqrt(rho / E2) = 18.8913, which is 30.07 Hz here.
#
#   splinedyn modes examples/cross_ply_plate.yaml
geometry: {type: rectangle, size: [1, 1]}
ply:
  carbon: {young: [60e9, 1.5e9], shear: 0.9e9, poisson: 0.25, density: 1500}
layup: {plies: carbon, angles: [0, 90, 90, 0], thicknesses: 0.0025, direction: [1, 0, 0]}
bc: {all: simply_supported}
eps: {nev: 4}
