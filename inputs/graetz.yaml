# Graetz's problem: water in laminar flow cools to the temperature of a pipe's wall. Lengths are in m.
# Far from the inlet the excess falls as exp(-Nu alpha z / (U R^2)), so the probes give the Nusselt number:
#
#     Nu = U R^2 / (alpha * 1 m) * log(first / second) = 3.657

define:
  R: 0.005
  U: 0.01             # the mean speed, m/s
  alpha: 1.43e-7      # m^2/s

mesh:
  type: cartesian
  symmetry: axial     # x is the radius, and y runs along the pipe
  lower: [0, 0]
  upper: [R, 2.5]
  cells: [4, 25]

equation:
  velocity: [0, 2*U*(1 - (x/R)^2)]
  diffusivity: alpha

boundary:
  ymin: {dirichlet: 40}    # K above the wall
  xmax: {dirichlet: 0}
  ymax: outflow

discretization: {degree: 4}

time: steady

output:
  probes: {first: [0, 1.05], second: [0, 2.05]}

expect: {budget_error: 1e-9}
