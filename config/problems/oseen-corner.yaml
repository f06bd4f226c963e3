description: A flow with r^(2/3) at the corner, in a constant wind; Chen and Li 5.2
equation: oseen
domain: l-shape
wind: [1, 2]
singularities: [[0, 0]]
definitions:
  r: sqrt(x^2 + y^2)
  theta: 3*pi/4 + atan2(-x - y, y - x)  # from 0 to 3π/2, with the cut outside the domain
exact:
  velocity: [r^(2/3)*sin(2*theta/3), r^(2/3)*cos(2*theta/3)]
  pressure: x + y
