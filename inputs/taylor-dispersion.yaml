# Taylor dispersion: shear and diffusion across a channel together spread a slug along it, here 8.6 times
# as fast as diffusion alone. For plates at y = -1 and 1 the effective diffusivity is nu (1 + 2 Pe^2 / 105).
#
# `exact` is the solution for a long slug, to first order in its slope. What remains is that theory's own
# error, and does not fall on a finer mesh.

define:
  nu: 0.05
  Pe: 1/nu                       # the mean velocity is 1
  effective: nu*(1 + 2*Pe^2/105)
  variance: 25 + 2*effective*t
  ahead: x - t
  mean: 5/sqrt(variance)*exp(-ahead^2/(2*variance))
  shape: Pe*(y^2/4 - y^4/8 - 7/120)    # solves nu shape'' = velocity - 1, with mean 0

mesh: {type: cartesian, lower: [-30, -1], upper: [170, 1], cells: [50, 2]}

equation:
  velocity: [1.5*(1 - y^2), 0]
  diffusivity: nu

exact: mean*(1 - shape*ahead/variance)

boundary:
  xmin: {dirichlet: 0}
  xmax: outflow
  default: {flux: 0}

discretization: {degree: 4}

time: {end: 100}

output:
  interval: 10
  history_every: 10
  probes: {upstream: [20, 0], downstream: [80, 0]}

expect: {linf_error: 8e-3, mass_drift: 1e-8}
