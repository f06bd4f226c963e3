description: Kovasznay's flow behind a grid; Chen and Li (5.3)
equation: navier-stokes
viscosity: 0.025
domain: {x: [-0.5, 1.5], y: [0, 2]}
definitions:
  lambda: -8*pi^2/(1/nu + sqrt(1/nu^2 + 16*pi^2))
exact:
  velocity:
    - 1 - exp(lambda*x)*cos(2*pi*y)
    - lambda/(2*pi)*exp(lambda*x)*sin(2*pi*y)
  pressure: -exp(2*lambda*x)/2
