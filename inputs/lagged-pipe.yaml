# Steam at 180 C in a steel pipe under 40 mm of mineral wool, in air at 20 C. SI units.
# The mesh is a quarter of the section, in curved triangles: see lagged-pipe.geo.
# Four resistances in series give the exact solution, and a loss of 68.257 W a metre: four times the jacket's flux.

define:
  k_steel: 45                  # conductivities
  k_wool: 0.04
  h_steam: 2000                # heat transfer coefficients
  h_air: 10
  inside: 1/(h_steam*0.05)
  outside: 1/(h_air*0.095)
  q: (180 - 20)/(inside + log(0.055/0.05)/k_steel + log(0.095/0.055)/k_wool + outside)    # the loss over 2 pi

mesh: {type: gmsh, file: lagged-pipe.msh}

equation:
  diffusivity: {steel: k_steel, wool: k_wool}

exact:
  steel: 180 - q*(inside + log(radius/0.05)/k_steel)
  wool: 20 + q*(outside + log(0.095/radius)/k_wool)

boundary:
  bore: {robin: {transfer: h_steam, ambient: 180}}
  jacket: {robin: {transfer: h_air, ambient: 20}}
  cuts: {flux: 0}

discretization: {degree: 3}

time: steady

output:
  fields: [u, flux, region]
  probes: {skin: [0.095, 0]}

expect: {linf_error: 1e-3}
