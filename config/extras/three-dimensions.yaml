title: Three dimensions
source: The papers' schemes on tetrahedra and polyhedra; beyond their experiments, which are all in 2D
notes:
  - Chung and Qiu, and Chen and Li, prove their orders for 3D too. Kim, Zhao and Park, and Zeng et al., only
    say that their schemes extend. Each check asks for the order that is proved in 2D, as a bound.
  - The meshes are coarse, so an order may fall short by 0.2. It is that between the last two.

studies:
  lowest: &tetrahedra
    problem: beltrami
    methods: [sdg, sdg-pseudostress, pseudostress-rt]
    degrees: 0
    meshes: {family: tetrahedra, n: [2, 4, 8, 12]}
  linear:
    <<: *tetrahedra
    methods: [sdg, sdg-pseudostress, pseudostress-rt, pseudostress-bdm, hdiv-ipdg, ipdg]
    degrees: 1
    meshes: {family: tetrahedra, n: [2, 4, 6, 8]}
  convection:
    problem: beltrami-navier-stokes
    methods: [sdg, pseudostress-rt]
    degrees: 1
    meshes: {family: tetrahedra, n: [2, 4, 6]}
  cubes:
    <<: *tetrahedra
    degrees: 1
    meshes: {family: cubes, n: [2, 3, 4]}
  voronoi:
    <<: *tetrahedra
    methods: [sdg, sdg-pseudostress]
    meshes: {family: voronoi, n: [2, 3, 5]}
    fields: true

figures:
  tetrahedra:
    caption: The Beltrami flow on tetrahedra, at k = 0 and k = 1. The last column is the distance to the interpolant. sdg lies under sdg-pseudostress.
    legend: method
    panels:
      - {show: curves, title: $k$ = 0, select: {study: lowest, quantity: u_l2}, slopes: 1}
      - {show: curves, title: $k$ = 0, select: {study: lowest, quantity: sigma_l2}, slopes: 1}
      - {show: curves, title: $k$ = 0, select: {study: lowest, quantity: u_superclose}, slopes: 2}
      - {show: curves, title: $k$ = 1, select: {study: linear, quantity: u_l2}, slopes: [1, 2]}
      - {show: curves, title: $k$ = 1, select: {study: linear, quantity: sigma_l2}, slopes: [1, 2]}
      - {show: curves, title: $k$ = 1, select: {study: linear, quantity: u_superclose}, slopes: [2, 3]}
  polyhedra:
    caption: The same flow on cubes at k = 1, and on Voronoi cells at k = 0.
    legend: method
    panels:
      - {show: curves, title: cubes, select: {study: cubes, quantity: u_l2}, slopes: 2}
      - {show: curves, title: cubes, select: {study: cubes, quantity: sigma_l2}, slopes: 2}
      - {show: curves, title: cubes, select: {study: cubes, quantity: u_divfree_l2}, slopes: 3}
      - {show: curves, title: Voronoi cells, select: {study: voronoi, quantity: u_l2}, slopes: 1}
      - {show: curves, title: Voronoi cells, select: {study: voronoi, quantity: sigma_l2}, slopes: 1}
      - {show: curves, title: Voronoi cells, select: {study: voronoi, quantity: u_divfree_l2}, slopes: 2}
  flow:
    caption: Voronoi cells with a corner taken away, and two slices of the flow that sdg-pseudostress computes on them at k = 0.
    panels:
      - {show: mesh, select: &shown {study: voronoi, method: sdg-pseudostress}}
      - {show: speed, title: $|u|$, select: *shown}
      - {show: pressure, title: $p$, slice: {x: 0.5}, select: *shown}

tables:
  linear:
    caption: The Beltrami flow on tetrahedra at k = 1.
    quantities: [u_l2, grad_u_l2, p_l2]
    blocks:
      - {label: sdg, select: {study: linear, method: sdg}}
      - {label: sdg-pseudostress, select: {study: linear, method: sdg-pseudostress}}
      - {label: pseudostress-rt, select: {study: linear, method: pseudostress-rt}}
      - {label: pseudostress-bdm, select: {study: linear, method: pseudostress-bdm}}
      - {label: hdiv-ipdg, select: {study: linear, method: hdiv-ipdg}}
      - {label: ipdg, select: {study: linear, method: ipdg}}
  convection:
    caption: The Beltrami flow with convection, at ν = 0.5 and k = 1.
    quantities: [u_l2, grad_u_l2, p_l2, u_superclose]
    blocks:
      - {label: sdg, select: {study: convection, method: sdg}}
      - {label: pseudostress-rt, select: {study: convection, method: pseudostress-rt}}

claims:
  - &order
    item: tetrahedra
    kind: own
    claim: order k + 1
    select: {study: [lowest, linear], method: &optimal [sdg, sdg-pseudostress, pseudostress-rt], quantity: &errors [u_l2, sigma_l2]}
    rate_at_least: k + 1
    tolerance: 0.2
    last: 2
  - &superclose
    <<: *order
    claim: order k + 2 of the distance to the interpolant
    select: {study: [lowest, linear], method: *optimal, quantity: u_superclose}
    rate_at_least: k + 2
    note: The order is still rising on these meshes; config/large.yaml takes it further.
  - {<<: *superclose, claim: order k + 2 of u*, select: {study: [lowest, linear], method: [sdg, sdg-pseudostress], quantity: u_divfree_l2}}
  - {<<: *superclose, claim: order k + 2 of the lifting, select: {study: [lowest, linear], method: [sdg-pseudostress, pseudostress-rt], quantity: u_ritz_l2}}
  - {<<: *order, claim: order k + 1 of BDM's stress, select: {study: linear, method: pseudostress-bdm, quantity: sigma_l2}}
  - {<<: *order, claim: order k of BDM's velocity, select: {study: linear, method: pseudostress-bdm, quantity: u_l2}, rate_at_least: k}
  - {<<: *order, claim: order k in the energy norm, select: {study: linear, method: [hdiv-ipdg, ipdg], quantity: energy_error}, rate_at_least: k}
  - {<<: *order, item: convection, select: {study: convection, quantity: *errors}}
  - {<<: *superclose, item: convection, select: {study: convection, quantity: u_superclose}}
  - {<<: *order, item: polyhedra, select: {study: [cubes, voronoi], quantity: *errors}}
  - {<<: *superclose, item: polyhedra, claim: order k + 2 of u*, select: {study: [cubes, voronoi], quantity: u_divfree_l2}}
  - item: polyhedra
    kind: own
    claim: u* is divergence-free and in H(div)
    select: {study: [cubes, voronoi], quantity: [u_divfree_divergence, u_divfree_normal_jump]}
    at_most: 1e-8
