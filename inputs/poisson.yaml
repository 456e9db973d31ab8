# Poisson's equation in a cube, by multigrid. The solution is no single mode, so the iterations mean something.
# They stay the same on finer meshes: try --set mesh.cells=[32,32,32], or --convergence 3.

mesh: {type: cartesian, lower: [0, 0, 0], upper: [1, 1, 1], cells: [8, 8, 8]}

equation: {diffusivity: 1, source: manufactured}

exact: sin(7*x*y + 3*z)*exp(x - y*z)

boundary: {default: {dirichlet: exact}}

discretization: {degree: 5}

time: steady

expect: {l2_error: 1.5e-7}
