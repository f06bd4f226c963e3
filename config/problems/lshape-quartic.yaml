description: A quartic flow on the L-shape; Zeng et al. (42)
equation: stokes
domain: l-shape
exact:
  velocity:
    - -2*(x^4 - 6*x^2*y^2 + y^4)  # −2r⁴ cos 4θ
    - 8*x*y*(x^2 - y^2)           # 2r⁴ sin 4θ
  pressure: x + y
