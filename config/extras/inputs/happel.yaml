description: Happel's cell, in which a cylinder of radius 1/2 moves at unit speed within a circle that slips
stress: symmetric
definitions:
  radius: 0.5
  r2: x^2 + y^2
  c: 1/((1 - radius^4)/(2*(1 + radius^4)) + log(radius))
  a: -c*radius^2/(2*(1 + radius^4))
  psi: y*(a*(r2 - 1/r2) + c*log(r2)/2)
exact:
  velocity: ["diff(psi, y)", "-diff(psi, x)"]
  pressure: nu*x*(8*a - 2*c/r2)
boundary:
  shell: slip
