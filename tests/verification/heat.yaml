# A mode that decays to a quarter, in a cube of 72,000 unknowns.
mesh: {type: cartesian, lower: [0, 0, 0], upper: [1, 1, 1], cells: [8, 8, 9]}
equation: {diffusivity: 1}
exact: sin(pi*x)*sin(pi*y)*sin(pi*z)*exp(-3*pi^2*t)
boundary:
  default: {dirichlet: 0}
discretization: {degree: 4}
time: {end: 0.05, scheme: rkl2}
output: {fields: false}
checkpoint: false
expect: {l2_error: 1e-5}
