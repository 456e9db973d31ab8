# A solute enters a groundwater column, where it is held back by sorption and decays. Metres and days.
# The exact solution is that of van Genuchten and Alves (1982).

define:
  v: 0.24                      # the speed of the water
  D: 2.4                       # dispersion
  R: 5                         # retardation
  k: 0.002                     # decay, of the dissolved and the sorbed part alike
  w: sqrt(v^2 + 4*k*R*D)
  s: 2*sqrt(D*R*t)

mesh: {type: cartesian, lower: [0], upper: [1000], cells: [50]}

equation:
  capacity: R
  velocity: [v]
  diffusivity: D
  source: -k*R*u

initial: 0
exact: (exp((v - w)*x/(2*D))*erfc((R*x - w*t)/s) + exp((v + w)*x/(2*D))*erfc((R*x + w*t)/s))/2

boundary:
  xmin: {dirichlet: 1}
  xmax: outflow

discretization: {degree: 4}

time: {end: 2000}

output: {interval: 500, fields: [u, exact]}

expect: {linf_error: 1e-4}
