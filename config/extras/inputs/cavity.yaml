description: The lid-driven cavity; Re = 1/ν
equation: navier-stokes
viscosity: 0.01
domain: unit-square
boundary:
  top: {velocity: [1, 0]}
  default: {velocity: [0, 0]}
