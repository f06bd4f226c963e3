description: kovasznay-printed, shrunk from (−½, 3/2) × (0, 2) to the unit square at the same ν
equation: navier-stokes
viscosity: 0.02
domain: unit-square
definitions:
  lambda: -8*pi^2/(1/nu + sqrt(1/nu^2 + 64*pi^2))
  decay: exp(lambda*(2*x - 0.5))
exact:
  velocity:
    - 1 - decay*cos(4*pi*y)
    - lambda/(2*pi)*decay*sin(4*pi*y)
  pressure: -decay^2/2
