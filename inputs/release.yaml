# 50 kg of gas drift in a mixed layer, seen from above, from two minutes after their release. The wind veers and rain
# washes the gas out. Metres, seconds and mg; u is in mg/m^3. The mesh follows the cloud.
# A wind that is the same everywhere only moves the cloud, so the heat kernel is the exact solution.

define:
  H: 200                       # the layer's depth. As the capacity, it makes `mass` the whole cloud's
  K: 20                        # the eddy diffusivity
  washout: 1e-4
  turn: pi/1200
  east: 600 + 4*t              # the cloud's centre
  north: 700 + 2*(1 - cos(turn*t))/turn

mesh:
  type: cartesian
  lower: [0, 0]
  upper: [7000, 3500]
  cells: [8, 4]
  adapt: {levels: 3, tolerance: 1e-3}

equation:
  capacity: H
  velocity: [H*4, H*2*sin(turn*t)]
  diffusivity: H*K
  source: -H*washout*u

exact: 50e6/(4*pi*K*t*H)*exp(-washout*t - ((x - east)^2 + (y - north)^2)/(4*K*t))

bounds: [0, null]

boundary: {default: {dirichlet: 0}, xmax: outflow}

discretization: {degree: 3}

time: {start: 120, end: 1200}

output:
  interval: 120
  fields: [u, level]
  probes: {village: [5400, 2228]}

expect: {linf_error: 5e-4, budget_error: 1e-11}
