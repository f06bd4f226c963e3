description: The potential flow ∇(eˣ sin y). Its convection is a gradient, so it needs no force at any ν
equation: navier-stokes
domain: unit-square
exact:
  velocity: [exp(x)*sin(y), exp(x)*cos(y)]
  pressure: -exp(2*x)/2
