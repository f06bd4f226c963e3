description: Chen and Li's 5.1 with a reaction, which their theory covers and their examples lack
equation: oseen
domain: unit-square
wind: [cos(y), sin(x)]
reaction: 10*(1 + x*y)
exact:
  velocity: [sin(pi*(x + y)), -sin(pi*(x + y))]
  pressure: x + y - 1
