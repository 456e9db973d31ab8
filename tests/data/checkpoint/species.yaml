# format-2.h5 is this case's checkpoint at t = 0.5.
mesh:
  {type: cartesian, lower: [0, 0], upper: [2, 1], cells: [3, 2], periodic: [x], adapt: {levels: 1, tolerance: 0.02}}
equation: {capacity: 2, velocity: [1 + y, 0], diffusivity: [0.01, 0.02]}
species:
  A: {source: -A*B, initial: 1 + exp(-9*(x - 1)^2)}
  B: {source: A*B - 0.5*B, initial: y}
boundary: {default: {robin: {transfer: 0.5, ambient: 1}}}
discretization: {degree: 2}
time: {end: 1, step: 0.0125}
output: {interval: 0.5}
