# A flow from the time slices of a file, with a little diffusion, on a periodic box.
# `tests/benchmark/run` writes the file, and sets its path.
data:
  cx: {file: winds.h5, axes: [t, z, y, x]}
  cy: {file: winds.h5, axes: [t, z, y, x]}
  cz: {file: winds.h5, axes: [t, z, y, x]}
mesh:
  type: cartesian
  lower: [0, 0, 0]
  upper: [1, 1, 1]
  cells: [36, 36, 36]
  periodic: [x, y, z]
equation:
  velocity: ['cx(t, z, y, x)', 'cy(t, z, y, x)', 'cz(t, z, y, x)']
  diffusivity: 1e-4
initial: sin(8*pi*x)*cos(6*pi*y) + 0.5*sin(2*pi*(61*x + 47*y - 53*z))
time: {end: 2e-3, step: 5e-5}
discretization:
  degree: 5
output:
  fields: false
  history_every: 1000
