# The method of manufactured solutions, in a spherical shell with flow through both surfaces.
# Choose any `exact`: dgsolve derives the source that makes it the solution. Then check the order:
#     dgsolve manufactured-shell.yaml --convergence 3

mesh: {type: hypershell, dimension: 3, radii: [0.5, 1], cells: [3, 2]}

equation:
  velocity: [0.3 - y, x + 0.2*z, 0.1 - 0.2*y]
  diffusivity: 0.002*(2 + x)
  source: manufactured

exact: sin(2*x - t)*cos(3*y + 0.5) + z*exp(-t)

boundary:
  default: {dirichlet: exact}

discretization: {degree: 3}

time: {end: 0.1}

output:
  fields: [u, error]

expect: {l2_error: 1.3e-3, order: 3.7}
