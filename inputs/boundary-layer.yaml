# A steady boundary layer: the flow carries a profile towards a wall that is held at 0.
# The run starts from 0 and settles; the exact solution, by separation of variables, is the steady one.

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

initial: 0
exact: cos(pi*y)*(exp(slow*(x - 1)) - exp(fast*(x - 1)))/(exp(-slow) - exp(-fast))

boundary:
  xmin: {dirichlet: cos(pi*y)}
  xmax: {dirichlet: 0}
  default: {neumann: 0}

discretization: {degree: 4}

# Only the end matters, so the way there may be rough.
time: {end: 2.5, scheme: rkl2, tolerance: 1e-3}

output: {interval: 0.5}

expect: {l2_error: 1.5e-5}
