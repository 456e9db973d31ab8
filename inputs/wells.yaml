# A tracer test in an aquifer of sand beside silt, seen from above, in metres and days. The ground water drifts towards xmax.
# One well injects and one pumps, and for ten days the injected water carries 5 g of tracer a cubic metre. The
# history's `total_source` is what was injected less what was pumped out.
define:
  Q: 2 # m^3 a day, for each metre of depth

mesh: {type: cartesian, lower: [0, 0], upper: [120, 40], cells: [24, 8]}

flow:
  conductivity: if(y > 15, 8, 0.05) # the layers meet on faces
  point_sources:
    - {at: [32.5, 27.5], rate: Q}
    - {at: [82.5, 27.5], rate: -Q}
  boundary: {xmin: {dirichlet: 50.3}, xmax: {dirichlet: 50}}

equation:
  capacity: 0.3 # the porosity
  diffusivity: 3e-5
  dispersivity: [2, 0.2]
  point_sources: [{at: [32.5, 27.5], rate: 5*Q*(t < 10)}]

initial: 0

boundary: {xmin: {dirichlet: 0}, xmax: {dirichlet: 0}, default: {flux: 0}}

discretization: {degree: 2}

time: {end: 200}

output:
  interval: 20
  fields: [u, velocity, head]
  probes: {pump: [82.5, 27.5]}

expect: {budget_error: 1e-12}
