# A wave that travels and decays in a periodic cube.
define: {nu: 1e-3}
mesh: {type: cartesian, lower: [0, 0, 0], upper: [1, 1, 1], cells: [3, 3, 3], periodic: [x, y, z]}
equation: {velocity: [1, 0.6, -0.3], diffusivity: nu}
exact: sin(2*pi*(x + y + z - 1.3*t))*exp(-12*pi^2*nu*t)
discretization: {degree: 1}
time: {end: 0.1}
output: {fields: false}
checkpoint: false
