description: A smooth flow that is free of force at ν = 1; Zhao, Park and Chung 4.2
equation: stokes
domain: unit-square
exact:
  velocity:
    - -exp(x)*(y*cos(y) + sin(y))
    - exp(x)*y*sin(y)
  pressure: 2*exp(x)*sin(y)
