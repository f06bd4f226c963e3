description: A fluid at rest under a large gradient force; Zhao, Park and Chung 4.1.2
equation: stokes
domain: unit-square
definitions:
  Ra: 1000
exact:
  velocity: [0, 0]
  pressure: -Ra/2*y^2 + Ra*y - Ra/3
