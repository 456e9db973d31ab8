# A narrow pulse that the mesh follows. Compare with the uniform mesh of the finest cells:
#   --set mesh.adapt=null --set 'mesh.cells=[128, 128]'
define: {s: 0.015}
mesh:
  type: cartesian
  lower: [0, 0]
  upper: [1, 1]
  cells: [8, 8]
  adapt: {levels: 4, tolerance: 1e-5}
equation: {velocity: [1, 0.5]}
exact: exp(-((x - 0.3 - t)^2 + (y - 0.3 - t/2)^2)/(2*s^2))
boundary: {default: {dirichlet: 0}}
discretization: {degree: 3}
time: {end: 0.4}
output: {interval: 0.1, fields: [u, level]}
expect: {linf_error: 3e-4, budget_error: 1e-11}
