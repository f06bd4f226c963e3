description: A power-law fluid between two plates, driven by a unit pressure gradient
domain: {x: [0, 1], y: [-1, 1]}
definitions: {n: 1.5, floor: 1.0e-4}
viscosity: (floor^2 + shear_rate^2)^((n - 1)/2)
force: [1, 0]
boundary:
  left: {periodic: right}
  default: {velocity: [0, 0]}
