description: The Beltrami flow in a fluid whose viscosity varies twentyfold across the cube
viscosity: exp(x + y + z)
equation: stokes
domain: unit-cube
exact:
  velocity: [sin(pi*z) + cos(pi*y), sin(pi*x) + cos(pi*z), sin(pi*y) + cos(pi*x)]
  pressure: sin(pi*x) * cos(pi*y) * exp(z)
