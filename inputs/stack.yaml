# The steady plume of a chimney, in a wind along x. The ground reflects it. Lengths are in m, and times in s.
# The point source and its image below the ground give 2.935e-5 at the probe.

define:
  U: 5
  Kh: 10       # the eddy diffusivity along the ground
  Kv: 1        # and upward

mesh: {type: cartesian, lower: [-200, -200, 0], upper: [1000, 200, 120], cells: [12, 12, 10]}

equation:
  velocity: [U, 0, 0]
  diffusivity: [Kh, Kh, Kv]
  point_sources: [{at: [10, 5, 52], rate: 1}]

boundary:
  xmin: {dirichlet: 0}
  default: outflow

discretization: {degree: 3}

time: steady

output:
  probes: {far: [800, 0, 45]}

expect: {budget_error: 1e-8}
