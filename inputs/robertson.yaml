# Robertson's stiff kinetics in a stirred ring: rates from 0.04 to 3e7. `scheme: auto` finds that the reactions
# hold an explicit scheme back, and takes them implicitly. At the end A = 0.1832023, B = 8.942371e-7 and
# C = 0.8167968 everywhere, and A + B + C is 1 to rounding.
mesh: {type: cartesian, lower: [0], upper: [1], cells: [4], periodic: [x]}
equation: {velocity: [1e-3], diffusivity: 1e-5}
species:
  A: {initial: 1, source: -0.04*A + 1e4*B*C}
  B: {initial: 0, source: 0.04*A - 1e4*B*C - 3e7*B^2}
  C: {initial: 0, source: 3e7*B^2}
discretization: {degree: 2}
time: {end: 4000, scheme: auto}
output: {probes: {middle: [0.5]}}
expect: {budget_error: 1e-11}
