description: The vortex in a shear-thinning Carreau fluid of index 1/2
equation: stokes
viscosity: nu*(1 + shear_rate^2)^(-1/4)
domain: unit-square
exact:
  velocity:
    - pi*sin(2*pi*y)*x^2*(x - 1)^2
    - -2*sin(pi*y)^2*x*(2*x - 1)*(x - 1)
  pressure: cos(y)*sin(x) + (cos(1) - 1)*sin(1)
