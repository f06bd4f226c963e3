description: A smooth vortex carried by a uniform stream; Zhao, Park and Chung (4.1)
equation: stokes
domain: unit-square
exact:
  velocity:
    - pi*x^2*(1 - x)^2*sin(2*pi*y) + 1
    - -2*x*(1 - x)*(1 - 2*x)*sin(pi*y)^2 + 1
  pressure: sin(x)*cos(y) + (cos(1) - 1)*sin(1)
