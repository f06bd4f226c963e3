description: The flow of beltrami, with convection
equation: navier-stokes
viscosity: 0.5
domain: unit-cube
exact:
  velocity: [sin(pi*z) + cos(pi*y), sin(pi*x) + cos(pi*z), sin(pi*y) + cos(pi*x)]
  pressure: sin(pi*x) * cos(pi*y) * exp(z)
