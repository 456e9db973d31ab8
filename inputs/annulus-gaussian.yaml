# A Gaussian goes once round an annulus, and spreads on the way.
# Solid-body rotation does not deform it, so the heat kernel is the exact solution.

define:
  nu: 1e-3
  width: 0.02 + 4*nu*t

mesh: {type: hypershell, dimension: 2, radii: [0.5, 1.5], cells: [8, 6]}

equation:
  velocity: [-y, x]
  diffusivity: nu

exact: 0.02/width*exp(-((x - cos(t))^2 + (y - sin(t))^2)/width)

boundary:
  default: {dirichlet: exact}

discretization: {degree: 6}

time: {end: 2*pi}

output:
  interval: pi/4
  history_every: 5
  probes: {north: [0, 1], south: [0, -1]}

expect: {l2_error: 1.2e-6}
