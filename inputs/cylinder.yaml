# Stripes of dye enter the potential flow past a cylinder, part around it and fade. The mesh is from Gmsh, with
# curved cells: see cylinder.geo.
#
# With the potential phi and the stream function psi as coordinates the flow is uniform, so the steady state is
# exp(-k phi) cos(m psi), where nu k^2 + k = nu m^2. No dye crosses the cylinder, on which psi = 0.
define:
  a: 0.5 # the cylinder's radius
  r2: x^2 + y^2
  phi: x*(1 + a^2/r2)
  psi: y*(1 - a^2/r2)
  nu: 0.005
  m: 5
  k: (sqrt(1 + (2*nu*m)^2) - 1)/(2*nu)

mesh:
  type: gmsh
  file: cylinder.msh

equation:
  velocity: [1 - a^2*(x^2 - y^2)/r2^2, -2*a^2*x*y/r2^2]
  diffusivity: nu

initial: 0
exact: exp(-k*phi)*cos(m*psi) # what the solution tends to

boundary:
  inlet: {dirichlet: exact}
  outlet: {dirichlet: exact}
  sides: {dirichlet: exact}
  cylinder: {neumann: 0}

discretization:
  degree: 3

time:
  end: 7

output:
  interval: 1
  fields: [u, velocity]
  probes: {front: [-a, 0], wake: [1.5, 0]}

expect:
  l2_error: 1e-3
