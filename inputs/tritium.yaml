# Rain carries tritium into an aquifer, seen from the side, in metres and years. The water flows from a divide at
# x = 0 to a river, and dgsolve finds that flow. u is the share of the rain's tritium that is left.
# In a long aquifer the water at the height y has the age (porosity H / rain) log(H / y), whatever x is. That is
# `exact`; it fails only within about H of the river.

define:
  H: 40                        # the aquifer's thickness
  rain: 0.3                    # what seeps in
  porosity: 0.25
  decay: log(2)/12.32

mesh: {type: cartesian, lower: [0, 0], upper: [400, H], cells: [10, 4]}

flow:
  conductivity: 3000
  boundary: {ymax: {flux: -rain}, xmax: {dirichlet: 0}}

equation:
  capacity: porosity
  source: -decay*porosity*u

exact: (y/H)^(decay*porosity*H/rain)

boundary:
  ymax: {dirichlet: 1}
  xmax: outflow
  default: {flux: 0}

discretization: {degree: 3}

time: steady

output:
  fields: [u, head, velocity]
  probes: {screen: [210, 25]}

expect: {l1_error: 8, budget_error: 1e-9}    # a mean error of 5e-4
