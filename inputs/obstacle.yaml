# A front passes a cylinder between two walls, in a potential flow that dgsolve finds itself.
#
# With `--set initial=1`, u stays 1 to 1e-7.
mesh: {type: gmsh, file: cylinder.msh}

flow:
  boundary: # the other sides are walls
    inlet: {flux: -1} # the outward speed
    outlet: {dirichlet: 0} # the head

equation: {diffusivity: 2e-3}

initial: 0

boundary:
  inlet: {dirichlet: 1}
  outlet: outflow
  default: {flux: 0}

discretization: {degree: 3}

time: {end: 3}

output:
  interval: 0.5
  fields: [u, velocity, head]

expect: {budget_error: 1e-12}
