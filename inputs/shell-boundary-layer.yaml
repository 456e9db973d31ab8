# Fluid spirals into the inner wall of a shell, which is warm and cold in turn. A thin boundary layer forms
# there, and only there is the mesh refined.
#
# In the flow (-sink e_r + spin e_theta) / r the steady state is (r0/r)^a cos(m theta + b log(r/r0)), if sink
# and spin are as below. The layer is about r0 / a thick.
define:
  r: sqrt(x^2 + y^2)
  theta: atan2(y, x)
  r0: 0.5
  nu: 0.02
  a: 25
  b: 4
  m: 3
  sink: nu*(a^2 - b^2 - m^2)/a
  spin: b*(sink - 2*nu*a)/m

mesh:
  type: hypershell
  dimension: 2
  radii: [r0, 1]
  cells: [2, 3]
  refine:
    - {where: r < 0.67, levels: 1}
    - {where: r < 0.58, levels: 1}

equation:
  velocity: [(-sink*x - spin*y)/r^2, (-sink*y + spin*x)/r^2]
  diffusivity: nu

initial: 0
exact: (r0/r)^a*cos(m*theta + b*log(r/r0)) # what the solution tends to

boundary:
  default: {dirichlet: exact}

discretization:
  degree: 3

time:
  end: 0.5

output:
  interval: 0.05
  fields: [u, error]

expect:
  l2_error: 1e-3
