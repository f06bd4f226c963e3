description: Kovasznay's formulas with λ as printed, so with a force; Chung and Qiu (3.9)
equation: navier-stokes
viscosity: 0.02
domain: {x: [-0.5, 1.5], y: [0, 2]}
definitions:
  lambda: -8*pi^2/(1/nu + sqrt(1/nu^2 + 64*pi^2))
exact:
  velocity:
    - 1 - exp(lambda*x)*cos(2*pi*y)
    - lambda/(2*pi)*exp(lambda*x)*sin(2*pi*y)
  pressure: -exp(2*lambda*x)/2
