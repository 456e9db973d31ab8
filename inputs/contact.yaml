# Hot steel on cold wood, in SI units, from one second after they touch.
# The surface between them keeps one temperature, and an error function falls off to either side.

define:
  k: if(x < 0, 45, 0.15)       # conductivity
  rc: if(x < 0, 3.8e6, 1.1e6)  # density times specific heat
  steel: sqrt(45*3.8e6)        # the effusivities
  wood: sqrt(0.15*1.1e6)
  surface: (100*steel + 20*wood)/(steel + wood)

mesh:
  type: cartesian
  lower: [-1]
  upper: [1]
  cells: [24]                  # an even number puts the jump on a face
  map: [x*if(x < 0, 0.05, 0.01)]

equation:
  capacity: rc
  diffusivity: k

exact: surface + (if(x < 0, 100, 20) - surface)*erf(abs(x)/(2*sqrt(k/rc*t)))

boundary:
  default: {dirichlet: exact}

discretization: {degree: 5}

time: {start: 1, end: 10}

output:
  fields: [u, flux]
  probes: {surface: [0]}

expect: {linf_error: 1e-3}
