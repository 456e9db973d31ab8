# Smoke from a town, in a day of winds from a NetCDF file. The case is in metres and seconds, and the file in
# kilometres and hours: `ncdump -h wind.nc` shows its dimensions, and `--dry-run` what the case asks of them.
# wind.py made the file.
data:
  east: {file: wind.nc, variable: u10, interpolation: [linear, cubic, cubic]}
  north: {file: wind.nc, variable: v10, interpolation: [linear, cubic, cubic]}
define: {km: 1000, hour: 3600}
mesh: {type: cartesian, lower: [0, 0], upper: [60*km, 40*km], cells: [12, 8]}
equation:
  velocity: [east(t/hour, y/km, x/km), north(t/hour, y/km, x/km)]
  diffusivity: 300
  source: 1e-3*exp(-(hypot(x - 15*km, y - 20*km)/(3*km))^2)
initial: 0
boundary: {default: {dirichlet: 0}, xmax: outflow}
discretization: {degree: 3}
time: {end: 24*hour}
output:
  interval: 3*hour
  fields: [u, velocity]
  probes: {north: [40*km, 30*km], south: [40*km, 10*km]}
expect: {budget_error: 1e-10}
