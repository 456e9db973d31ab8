# format-1.h5 is this case's checkpoint at t = 0.5, and format-1.csv the history that went with it.
define: {nu: 0.01}
mesh: {type: cartesian, lower: [0, 0], upper: [2, 1], cells: [3, 2], periodic: [x]}
equation: {velocity: [1 + y, 0], diffusivity: nu, source: cos(t)}
initial: sin(pi*x) + y
boundary:
  ymin: {dirichlet: sin(pi*(x - t))}
  ymax: {robin: {transfer: 0.5, ambient: 1}}
discretization: {degree: 2}
time: {end: 1, step: 0.025}
output: {interval: 0.5}
