description: A flow that is barely in H¹, with r^(1/9) at the corner; Zeng et al. (43)
equation: stokes
domain: l-shape
singularities: [[0, 0]]
definitions:
  r: sqrt(x^2 + y^2)
  theta: 3*pi/4 + atan2(-x - y, y - x)  # from 0 to 3π/2, with the cut outside the domain
exact:
  velocity: [-2*r^(1/9)*cos(theta/9), 2*r^(1/9)*sin(theta/9)]
  pressure: x + y
