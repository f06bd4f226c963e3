equation: stokes  # or oseen, with a wind or a reaction; or navier-stokes
viscosity: 1
domain: unit-square

# The force and the boundary data are derived from the exact solution.
exact:
  velocity: ["sin(y)", "cos(x)"]
  pressure: nu*x*y

# Without one, replace `exact` by conditions on the mesh's named or numbered boundaries:
# force: [0, 0]
# boundary:
#   left: {velocity: ["4*y*(1 - y)", 0]}
#   right: outflow
#   default: {velocity: [0, 0]}
