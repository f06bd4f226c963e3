description: The flow of stokes-corner, extruded along z, so that it is singular on an edge
definitions:
  r: sqrt(x^2 + y^2)
  theta: 3*pi/4 + atan2(-x - y, y - x)  # from 0 to 3π/2, with the cut outside the domain
  alpha: 0.54448373678246
  c: cos(alpha*3*pi/2)
  psi: >-
    sin((1 + alpha)*theta)*c/(1 + alpha) - cos((1 + alpha)*theta)
    - sin((1 - alpha)*theta)*c/(1 - alpha) + cos((1 - alpha)*theta)
  dpsi: diff(psi, theta)
exact:
  velocity:
    - r^alpha*((1 + alpha)*sin(theta)*psi + cos(theta)*dpsi)
    - r^alpha*(sin(theta)*dpsi - (1 + alpha)*cos(theta)*psi)
    - 0
  pressure: -nu*r^(alpha - 1)*((1 + alpha)^2*dpsi + diff(diff(dpsi, theta), theta))/(1 - alpha)
