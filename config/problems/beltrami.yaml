description: A smooth flow in the unit cube, parallel to its own vorticity
equation: stokes
domain: unit-cube
exact:
  velocity: [sin(pi*z) + cos(pi*y), sin(pi*x) + cos(pi*z), sin(pi*y) + cos(pi*x)]
  pressure: sin(pi*x) * cos(pi*y) * exp(z)
