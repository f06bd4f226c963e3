style: journal.mplstyle
labels:
  hho.py: HHO
  sdg-robust: robust SDG
  energy: $\|I_hu-u_h\|_a$
  voronoi: Voronoi cells
  corner: adaptive

studies:
  triangles: &orders
    problem: vortex
    methods: [hho.py, sdg-robust]
    meshes: {family: triangles, n: [4, 8, 16, 32], perturb: 0.2}
    analysis: true
  hexagons: {<<: *orders, meshes: {family: hexagons, n: [4, 8, 16, 32]}}
  voronoi: {<<: *orders, meshes: {family: voronoi, n: [4, 8, 16, 32]}}
  viscosities:
    problem: vortex
    methods: [hho.py, sdg-robust]
    viscosities: [1, 1e-2, 1e-4, 1e-6]
    meshes: {family: hexagons, n: 16}
  stabilization:
    problem: vortex
    methods: hho.py
    options: {alpha: [0.01, 0.1, 1, 10, 100]}
    meshes: {family: hexagons, n: [8, 16]}
    analysis: true
  uniform: &corner
    problem: stokes-corner
    methods: hho.py
    meshes: {family: squares, n: [2, 4, 8, 16, 32]}
  corner: {<<: *corner, meshes: {family: squares, n: 2}, adapt: 3000}

figures:
  orders:
    caption: Errors of HHO on three families of meshes.
    width: 174mm
    panels:
      - {show: curves, select: &families {study: [triangles, hexagons, voronoi], method: hho.py, quantity: energy}}
      - {show: curves, select: {<<: *families, quantity: u_relative}}
      - {show: curves, select: {<<: *families, quantity: inf_sup}}
  parameters:
    caption: The dependence on the viscosity and on the stabilization.
    width: 84mm
    legend: method
    panels:
      - {show: curves, against: viscosity, select: {study: viscosities, quantity: grad_u_l2}}
      - {show: curves, against: alpha, select: {study: stabilization, level: 16, quantity: u_l2}}
  corner:
    caption: Uniform and adaptive refinement at a re-entrant corner.
    width: 84mm
    columns: 2
    panels:
      - {show: curves, against: unknowns, slopes: -0.5, select: {study: [uniform, corner], quantity: grad_u_l2}}
      - {show: mesh, select: {study: corner}}

tables:
  errors:
    caption: Errors and orders of HHO.
    width: 84mm
    digits: 3
    quantities: [h, energy, p_l2]
    blocks: {select: {study: [triangles, hexagons, voronoi], method: hho.py}}
  comparison:
    caption: HHO and the pressure-robust SDG method on hexagons.
    width: 174mm
    digits: 3
    side_by_side: true
    quantities: [h, unknowns, u_l2, p_l2]
    blocks: {select: {study: hexagons}}
  stabilization:
    caption: The dependence on the stabilization.
    width: 84mm
    digits: 3
    rows: alpha
    quantities: [energy, u_l2, p_l2, inf_sup]
    blocks: {select: {study: stabilization}}

claims:
  - {item: orders, kind: own, claim: first order in the energy norm, select: *families, last: 3, rate: 1, tolerance: 0.15}
  - {item: orders, kind: own, claim: inf-sup stable, select: {<<: *families, quantity: inf_sup}, at_least: 0.3}
  - item: corner
    kind: own
    claim: adaptivity restores the optimal rate
    select: {study: corner, quantity: grad_u_l2}
    against: unknowns
    last: 6
    rate: -0.5
    tolerance: 0.08
