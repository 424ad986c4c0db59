# A case for the program in this folder.
model: membrane
geometry: {type: disc, radius: 1}
degree: 4
thickness: 1
material: {young: 1, density: 1}
bc: {all: simply_supported}
