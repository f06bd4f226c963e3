description: Brinkman flow, which tends to Darcy flow as ν → 0
equation: stokes
domain: unit-square
reaction: 1
exact:
  velocity: [sin(pi*x)*cos(pi*y), -cos(pi*x)*sin(pi*y)]
  pressure: cos(pi*x)*exp(y)
