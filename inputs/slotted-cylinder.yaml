# A slotted cylinder, a cone and a hump make one turn. Polynomials ring at the cylinder's edges; `bounds` keeps
# every written value between 0 and 1, and the mass as it is. Compare --set bounds=null.
# The test is from R. J. LeVeque, SIAM J. Numer. Anal. 33 (1996), 627-665.

define:
  X: 0.5 + (x - 0.5)*cos(t) + (y - 0.5)*sin(t)    # where the fluid at (x, y) started
  Y: 0.5 - (x - 0.5)*sin(t) + (y - 0.5)*cos(t)
  cylinder: hypot(X - 0.5, Y - 0.75) <= 0.15 && (abs(X - 0.5) >= 0.025 || Y >= 0.85)
  cone: max(0, 1 - hypot(X - 0.5, Y - 0.25)/0.15)
  hump: (1 + cos(pi*min(1, hypot(X - 0.25, Y - 0.5)/0.15)))/4

mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [64, 64]}

equation:
  velocity: [0.5 - y, x - 0.5]

exact: cylinder + cone + hump

bounds: [0, 1]

boundary:
  default: {dirichlet: 0}

discretization: {degree: 3}

time: {end: 2*pi}

output: {interval: pi/2}

expect: {l1_error: 8.5e-3, budget_error: 1e-11}
