description: Steady flow past a cylinder at Re = 20; Schäfer and Turek's 2D-1
equation: navier-stokes
viscosity: 1e-3
boundary:
  inlet: {velocity: ["1.2*y*(0.41 - y)/0.41^2", 0]}
  outlet: outflow
  default: {velocity: [0, 0]}
