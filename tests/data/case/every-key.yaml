# Most keys at once, on a mesh small enough to solve in no time.
define:
  nu: 1e-3
  r: sqrt(x^2 + y^2)
mesh:
  type: cartesian
  lower: [-1, 0]
  upper: [1, 0.5]
  cells: [3, 2]
  map: [x + 0.1*sin(y), y]
  refine:
    - {where: r < 0.3, levels: 1}
equation:
  velocity: [atan2(y + 1, 2), -0.25]
  diffusivity: nu
  source: manufactured
exact: 1000*exp(-r^2 - t)
boundary:
  xmin: &fixed {dirichlet: exact}
  xmax: outflow
  ymin: {flux: max(x, 0)}
  ymax: {robin: {transfer: 0.3, ambient: 20}}
  default: *fixed
discretization: {degree: 2, quadrature: gauss, penalty: 1.5}
time: {start: 0, end: 0.02, step: 0.01, scheme: ck54}
output:
  interval: 0.5
  fields: false
  probes: {centre: [0, 0.25]}
checkpoint: false
expect: {l2_error: 1000}
