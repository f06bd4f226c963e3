description: A smooth flow in a variable wind; Chen and Li 5.1
equation: oseen
domain: unit-square
wind: [cos(y), sin(x)]
exact:
  velocity: [sin(pi*(x + y)), -sin(pi*(x + y))]
  pressure: x + y - 1
