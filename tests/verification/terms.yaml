# A manufactured solution on a warped square. terms.py adds one term at a time.
mesh:
  type: cartesian
  lower: [0, 0]
  upper: [1, 1]
  cells: [2, 2]
  map: [x + 0.1*x*sin(3*y), y + 0.1*sin(2*x)]
equation: {velocity: [0.5*x, 1 - 0.3*y], diffusivity: 0.02, source: manufactured}
exact: 2 + cos(2*x)*sin(3*y - t)
boundary: {default: {dirichlet: exact}}
discretization: {degree: 3}
time: {end: 0.1}
output: {fields: false}
checkpoint: false
