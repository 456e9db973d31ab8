# A steady solve. The solution is no single mode, so that the iterations mean something.
mesh:
  type: cartesian
  lower: [0, 0, 0]
  upper: [1, 1, 1]
  cells: [32, 32, 32]
equation:
  diffusivity: 1
  source: manufactured
exact: sin(7*x*y + 3*z)*exp(x - y*z)
boundary:
  default: {dirichlet: exact}
time: steady
discretization:
  degree: 5
output:
  fields: false
