# Heat conduction in a spherical shell, with u = 1 on the inner surface and 0 on the outer.
# In radial problems r u obeys the 1D heat equation: here a straight line and a decaying sine.
# Diffusion limits the other schemes' steps severely, so this is a case for rkl2.

define:
  r: sqrt(x^2 + y^2 + z^2)
  k: 2*pi

mesh: {type: hypershell, dimension: 3, radii: [0.5, 1], cells: [3, 3]}

equation:
  diffusivity: 1

exact: (1 - r + exp(-k^2*t)*sin(k*(r - 0.5)))/r

boundary:
  inner: {dirichlet: 1}
  outer: {dirichlet: 0}

discretization: {degree: 4}

time: {end: 0.05, scheme: rkl2, tolerance: 1e-5}

output:
  interval: 0.01
  probes: {middle: [0.75, 0, 0]}

expect: {l2_error: 1.2e-4}
