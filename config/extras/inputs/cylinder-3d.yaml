description: Schäfer and Turek's benchmark 3D-1Z, at Re = 20.
equation: navier-stokes
viscosity: 1e-3
boundary:
  inlet: {velocity: ["16*0.45*y*z*(0.41 - y)*(0.41 - z)/0.41^4", 0, 0]}
  outlet: outflow
  symmetry: slip
  default: {velocity: [0, 0, 0]}
