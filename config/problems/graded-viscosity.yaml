description: The vortex in a fluid whose viscosity grows a hundredfold across the square
equation: stokes
viscosity: nu*10^(x + y)
domain: unit-square
exact:
  velocity:
    - pi*sin(2*pi*y)*x^2*(x - 1)^2
    - -2*sin(pi*y)^2*x*(2*x - 1)*(x - 1)
  pressure: cos(y)*sin(x) + (cos(1) - 1)*sin(1)
