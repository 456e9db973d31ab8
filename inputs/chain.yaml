# A solvent leaks into an aquifer through a patch of 11 m by 5 m, and decays in a chain A, B, C, D.
# Metres and days. The plume is symmetric, so the mesh holds a quarter of it.
#
# The solution of Sun, Petersen and Clement (1999) has on the plume's axis, after 400 days, these
# values. The 16 cells here give them to 1%.
#
#            A            B            C            D
#   p8    0.19931880   0.41171660   0.20256355   0.04248479
#   p20   0.01512336   0.16226748   0.25124640   0.12742787
#   p40   2.102562e-4  0.02007547   0.10954320   0.14733902

mesh:
  type: cartesian
  lower: [0, 0, 0]
  upper: [4, 2, 2]
  cells: [4, 2, 2]
  map: [9*x + 0.8*x^2, 5.5*y*(3 + y)/4, 2.5*z*(1 + z)/2]    # the patch ends on cell faces

equation:
  velocity: [0.2, 0, 0]
  diffusivity: [0.3, 0.09, 0.03]

initial: 0

boundary:
  xmin: {dirichlet: 0}
  default: outflow

species:
  A:
    source: -0.05*A
    boundary: {xmin: {dirichlet: y < 5.5 && z < 2.5}}
  B: {source: 0.05*A - 0.02*B}
  C: {source: 0.02*B - 0.01*C}
  D: {source: 0.01*C - 0.005*D}

discretization: {degree: 4}

time: {end: 400, scheme: rkl2, tolerance: 1e-5}

output:
  interval: 100
  probes: {p8: [8, 0, 0], p20: [20, 0, 0], p40: [40, 0, 0]}

expect: {budget_error: 1e-12}
