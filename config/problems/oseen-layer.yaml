description: Dominant convection with a layer at x = 1 and no exact solution; Chen and Li 5.3
equation: oseen
domain: unit-square
wind: [500, 1]
force: [5000*y, -5000*x]
boundary:
  default: {velocity: [0, 0]}
