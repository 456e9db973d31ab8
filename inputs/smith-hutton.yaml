# Smith and Hutton's problem: a sharp front enters through the left half of the floor, is carried round
# a bend, and leaves through the right half. From Numer. Heat Transfer 5 (1982), 439-461.
# Without diffusion the steady solution is constant along streamlines, so all smearing is the method's.

define:
  stream: (1 - x^2)*(1 - y^2)    # the stream function; on the floor it is 1 - x^2

mesh: {type: cartesian, lower: [-1, 0], upper: [1, 1], cells: [24, 12]}

equation:
  velocity: [2*y*(1 - x^2), -2*x*(1 - y^2)]

exact: 1 + tanh(10*(1 - 2*sqrt(1 - stream)))

boundary:
  # Without diffusion, a Dirichlet value acts only where the flow enters. The outlet's 0 is never used.
  ymin: {dirichlet: (x < 0)*(1 + tanh(10*(2*x + 1)))}
  default: {dirichlet: 1 - tanh(10)}

discretization: {degree: 5}

time: steady

output:
  probes: {outlet: [0.5, 0]}     # the middle of the front: 1

expect: {l2_error: 1.2e-4}
