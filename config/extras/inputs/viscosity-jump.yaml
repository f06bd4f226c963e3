description: Two layers whose viscosities differ a millionfold, with a continuous traction between them
domain: unit-square
definitions:
  layers: "if(y < 0.5, 1, 1.0e6)"
  psi: (y - 0.5)^2*exp(y)*sin(pi*x)/layers
viscosity: layers
exact:
  velocity: ["diff(psi, y)", "-diff(psi, x)"]
  pressure: cos(x + 2*y)
