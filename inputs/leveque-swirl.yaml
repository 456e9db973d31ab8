# LeVeque's swirl stretches a blob into a spiral, slows, turns back and undoes its work.
# At t = period the solution is the initial one again; at other times the reported "error" is only the
# distance from it. The flow is from R. J. LeVeque, SIAM J. Numer. Anal. 33 (1996), 627-665.

define:
  period: 4
  pace: cos(pi*t/period)    # the automatic step grows as this passes through zero

mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [24, 24]}

equation:
  velocity:
    - pace*sin(pi*x)^2*sin(2*pi*y)
    - -pace*sin(pi*y)^2*sin(2*pi*x)

exact: exp(-((x - 0.5)^2 + (y - 0.7)^2)/0.01)

boundary:
  default: {flux: 0}

discretization: {degree: 5}

time: {end: period}

output: {interval: period/8}

expect: {l2_error: 5e-4, mass_drift: 1e-13}
