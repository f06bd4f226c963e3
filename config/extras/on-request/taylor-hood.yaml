title: Against Taylor–Hood
source: examples/taylor_hood.py beside the built-in methods; it needs scikit-fem, and is in none of the papers
notes:
  - Unknowns are those of the global system. Taylor–Hood's is not condensed, which would gain little at these degrees.
  - Times are not compared, because the example uses a general solver and was not written for speed.
labels:
  taylor_hood.py: Taylor–Hood

studies:
  smooth: &smooth
    problem: vortex
    methods: [../../../examples/taylor_hood.py, sdg, sdg-robust, hdiv-ipdg]
    degrees: [2, 3]
    meshes: {family: triangles, n: [4, 8, 16, 32]}
  viscous:
    <<: *smooth
    degrees: 2
    viscosities: [1, 1e-2, 1e-4, 1e-6]
    meshes: {family: triangles, n: 16}
  kovasznay:
    <<: *smooth
    problem: kovasznay
    methods: [../../../examples/taylor_hood.py, sdg, sdg-robust]
    degrees: 2

figures:
  unknowns:
    caption: Errors against the unknowns of the global system at degree 2, for the smooth vortex and for Kovasznay's flow.
    legend: method
    panels:
      - {show: curves, against: unknowns, title: Stokes, select: {study: smooth, degree: 2, quantity: u_l2}}
      - {show: curves, against: unknowns, title: Stokes, select: {study: smooth, degree: 2, quantity: grad_u_l2}}
      - {show: curves, against: unknowns, title: Stokes, select: {study: smooth, degree: 2, quantity: p_l2}}
      - {show: curves, against: unknowns, title: Navier–Stokes, select: {study: kovasznay, quantity: u_l2}}
      - {show: curves, against: unknowns, title: Navier–Stokes, select: {study: kovasznay, quantity: grad_u_l2}}
      - {show: curves, against: unknowns, title: Navier–Stokes, select: {study: kovasznay, quantity: p_l2}}
  viscosity:
    caption: The smooth vortex on 512 triangles, at degree 2. The velocity error against the viscosity.
    legend: method
    panels:
      - {show: curves, against: viscosity, select: {study: viscous, quantity: u_l2}, slopes: -1}

claims:
  - &order
    item: unknowns
    kind: own
    claim: order k + 1 of Taylor–Hood's velocity
    select: {study: [smooth, kovasznay], method: taylor_hood.py, quantity: u_l2}
    rate: k + 1
    tolerance: 0.15
    last: 2
  - <<: *order
    claim: order k of its gradient
    select: {study: [smooth, kovasznay], method: taylor_hood.py, quantity: grad_u_l2}
    rate: k
  - item: unknowns
    kind: own
    claim: at least order k of its pressure
    select: {study: [smooth, kovasznay], method: taylor_hood.py, quantity: p_l2}
    rate_at_least: k
    tolerance: 0.15
    last: 2
  - item: viscosity
    kind: own
    claim: Taylor–Hood's velocity error grows like 1/ν
    select: {study: viscous, method: taylor_hood.py, quantity: u_l2}
    against: viscosity
    rate: -1
    tolerance: 0.05
    last: 2
