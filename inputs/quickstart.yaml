# Jets in a spherical shell wind a smooth pattern up into bands, as on a gas planet.
# Open quickstart.out/solution.xdmf in ParaView, or run: dgpost render quickstart.out

define:
  r: sqrt(x^2 + y^2 + z^2)
  spin: 0.4*cos(9*z/r) + 3*(1 - r)     # the angular velocity about the z axis
  x0: x*cos(spin*t) + y*sin(spin*t)    # the x at which the fluid at (x, y, z) started

mesh:
  type: hypershell
  dimension: 3
  radii: [0.5, 1]
  cells: [8, 3]                        # along the edge of each of six patches, and radially

equation:
  velocity: [-spin*y, spin*x, 0]

exact: sin(4*x0/r)                     # also the initial state

boundary:
  default: {dirichlet: exact}

discretization: {degree: 5}

time: {end: 1.5}

output: {interval: 0.25}

expect: {l2_error: 3e-3}
