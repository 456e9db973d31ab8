# A puff of mass 1 drifts along the axis of a body of revolution, and spreads. x is the radius.
# The exact solution is the heat kernel in 3D.

define: {nu: 0.01}

mesh:
  type: cartesian
  lower: [0, 0]
  upper: [1.5, 4]
  cells: [9, 24]
  symmetry: axial

equation:
  velocity: [0, 1]
  diffusivity: nu

exact: exp(-(x^2 + (y - t - 0.25)^2)/(4*nu*t))/(4*pi*nu*t)^1.5

boundary:
  default: {dirichlet: 0}      # the side on the axis takes no condition

discretization: {degree: 5}

time: {start: 1, end: 2}

output: {interval: 0.25}

expect: {linf_error: 1e-3, budget_error: 1e-11}
