# Nitrate in 20 km of a river, from the readings of a gauge at its upper end. The file's dates count as seconds
# from the first, so they are the case's t.
data:
  speed: {file: gauge.csv, variable: velocity}
  inlet: {file: gauge.csv, variable: nitrate}
define: {hour: 3600}
mesh: {type: cartesian, lower: [0], upper: [20e3], cells: [20]}
equation:
  velocity: [speed(t)]
  dispersivity: 50
initial: inlet(0)
boundary:
  xmin: {flux: -speed(t)*inlet(t)}
  xmax: outflow
discretization: {degree: 3}
time: {end: 48*hour}
output:
  interval: 6*hour
  probes: {bridge: [8e3], intake: [20e3]}
expect: {budget_error: 1e-10}
