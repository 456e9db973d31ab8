# A longer wave of the same kind, passing through a spherical shell.
define: {nu: 1e-3}
mesh: {type: hypershell, dimension: 3, radii: [0.5, 1], cells: [2, 1]}
equation: {velocity: [1, 0.6, -0.3], diffusivity: nu}
exact: sin(2*(x + y + z - 1.3*t))*exp(-12*nu*t)
boundary:
  default: {dirichlet: exact}
discretization: {degree: 1}
time: {end: 0.1}
output: {fields: false}
checkpoint: false
