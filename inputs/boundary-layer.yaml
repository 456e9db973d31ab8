# A steady boundary layer: the flow carries a profile towards a wall that is held at 0.
# The exact solution follows by separation of variables.

define:
  nu: 0.01                     # also the thickness of the layer
  root: sqrt(1 + (2*pi*nu)^2)
  fast: (1 + root)/(2*nu)      # the two roots of nu s^2 - s = nu pi^2
  slow: (1 - root)/(2*nu)

mesh:
  type: cartesian
  lower: [0, 0]
  upper: [1, 1]
  cells: [10, 3]
  map: [(1 - exp(-4*x))/(1 - exp(-4)), y]    # thin cells at the wall

equation:
  velocity: [1, 0]
  diffusivity: nu

exact: cos(pi*y)*(exp(slow*(x - 1)) - exp(fast*(x - 1)))/(exp(-slow) - exp(-fast))

boundary:
  xmin: {dirichlet: cos(pi*y)}
  xmax: {dirichlet: 0}
  default: {neumann: 0}

discretization: {degree: 4}

time: steady

expect: {l2_error: 1.5e-5}
