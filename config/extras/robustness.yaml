title: Pressure robustness
source: This project's own tests of sdg-robust at any degree and of the reaction term; in none of the papers
notes:
  - Beyond degree 0 and Stokes flow, sdg-robust is not the scheme of Zhao, Park and Chung. Its orders are measured, not proved.
  - The robust methods are sdg-robust and hdiv-ipdg. The latter has no convection.
  - The potential flow leaves out pseudostress-rt, for which Newton's method fails on this mesh from ν = 0.001 on.
  - The cavity's extrema are those of Sanderse's INS2D, case_files/LDC, credited there to Botella and Peyret.

studies:
  stokes: &sweep
    problem: shifted-vortex
    methods: [sdg-robust, hdiv-ipdg, sdg, pseudostress-rt]
    degrees: 2
    viscosities: [1, 1e-4, 1e-8]
    meshes: {family: triangles, n: 8}
  solid:
    <<: *sweep
    problem: beltrami
    methods: [sdg-robust, sdg]
    degrees: 1
    meshes: {family: cubes, n: 2}
  solid-orders:
    problem: beltrami
    methods: sdg-robust
    degrees: 1
    viscosities: 1e-6
    meshes: {family: tetrahedra, n: [2, 4, 6]}
  potential:
    <<: *sweep
    problem: inputs/potential-flow.yaml
    methods: [sdg-robust, sdg]
    viscosities: [1, 1e-2, 1e-3, 1e-5]
  wind:
    problem: oseen-smooth
    methods: [sdg-robust, sdg]
    degrees: [1, 2]
    viscosities: 1e-5
    meshes: {family: voronoi, n: [4, 8, 16, 32]}
  darcy:
    <<: *sweep
    problem: inputs/brinkman.yaml
    methods: [sdg-robust, hdiv-ipdg, sdg, ipdg]
    viscosities: [1, 1e-3, 1e-6, 1e-10]
  kovasznay:
    problem: kovasznay
    methods: [sdg-robust, sdg]
    degrees: 1
    meshes: {family: triangles, n: [8, 16, 32, 64]}
  cavity:
    problem: inputs/cavity.yaml
    methods: [sdg-robust, sdg]
    degrees: 2
    viscosities: 0.001
    meshes: {family: voronoi, n: 24}
    fields: true
    measure:
      min_u: {min: u1, along: [[0.5, 0], [0.5, 1]]}
      max_v: {max: u2, along: [[0, 0.5], [1, 0.5]]}
      min_v: {min: u2, along: [[0, 0.5], [1, 0.5]]}

figures:
  viscosity:
    caption: The velocity error against ν, at degree 2 on 128 triangles, and in 3D at degree 1 on 8 cubes.
    legend: method
    columns: 2
    panels:
      - {show: curves, title: Stokes, against: viscosity, select: {study: stokes, quantity: u_l2}, slopes: -1}
      - {show: curves, title: Stokes in 3D, against: viscosity, select: {study: solid, quantity: u_l2}, slopes: -1}
      - {show: curves, title: "Navier–Stokes, potential flow", against: viscosity, select: {study: potential, quantity: u_l2}}
      - {show: curves, title: Brinkman to Darcy, against: viscosity, select: {study: darcy, quantity: u_l2}}
  orders:
    caption: >-
      Where sdg-robust wins and where it loses. Oseen flow at ν = 10⁻⁵ on Voronoi cells, and
      Kovasznay's flow at ν = 0.025 on triangles.
    columns: 2
    legend: [method, degree]
    panels:
      - {show: curves, title: Oseen, select: {study: wind, quantity: u_l2}, slopes: [2, 3]}
      - {show: curves, title: Oseen, select: {study: wind, quantity: grad_u_l2}, slopes: [1, 2]}
      - {show: curves, title: Kovasznay, select: {study: kovasznay, quantity: u_l2}, slopes: 2}
      - {show: curves, title: Kovasznay, select: {study: kovasznay, quantity: grad_u_l2}, slopes: 2}
  cavity:
    caption: The cavity at Re = 1000, at degree 2 on Voronoi cells. For sdg-robust, the reconstructed velocity.
    panels:
      - {show: mesh, select: {study: cavity, method: sdg}}
      - {show: streamlines, title: sdg-robust, select: {study: cavity, method: sdg-robust}}
      - {show: streamlines, title: sdg, select: {study: cavity, method: sdg}}

claims:
  - &sweeping
    item: viscosity
    kind: own
    claim: the Stokes velocity error does not depend on ν
    select: {study: stokes, method: &robust [sdg-robust, hdiv-ipdg], quantity: u_l2}
    against: viscosity
    spread: 1e-3
  - item: viscosity
    kind: own
    claim: the Stokes velocity error grows like 1/ν
    select: {study: stokes, method: [sdg, pseudostress-rt], quantity: u_l2}
    against: viscosity
    rate: -1
    tolerance: 0.1
    last: 2
  - <<: *sweeping
    claim: in 3D, the Stokes velocity error does not depend on ν
    select: {study: solid, method: sdg-robust, quantity: u_l2}
  - item: viscosity
    kind: own
    claim: in 3D, the Stokes velocity error of sdg grows like 1/ν
    select: {study: solid, method: sdg, quantity: u_l2}
    against: viscosity
    rate: -1
    tolerance: 0.1
    last: 2
  - <<: *sweeping
    claim: the Brinkman velocity error stays within a factor of 2, down to the Darcy limit
    select: {study: darcy, method: *robust, quantity: u_l2}
    spread: 1
  - item: viscosity
    kind: own
    claim: in the Darcy limit, sdg and ipdg have over ten times the velocity error of sdg-robust
    select: {study: darcy, method: [sdg, ipdg], viscosity: 1e-10, quantity: u_l2}
    ratio_to: {method: sdg-robust}
    within: [10, 1e9]
  - item: viscosity
    kind: own
    claim: in a potential flow at ν = 10⁻⁵, sdg has over ten times the velocity error of sdg-robust
    select: {study: potential, method: sdg, viscosity: 1e-5, quantity: u_l2}
    ratio_to: {method: sdg-robust}
    within: [10, 1e9]
  - &order
    item: orders
    kind: own
    claim: order k + 1 of the velocity in a dominant wind
    select: {study: wind, method: sdg-robust, quantity: [u_l2, u_reconstructed_l2]}
    rate_at_least: k + 1
    tolerance: 0.2
    last: 3
  - <<: *order
    claim: order k + 1 on tetrahedra at ν = 10⁻⁶
    select: {study: solid-orders, quantity: [u_l2, grad_u_l2, p_l2]}
    last: 2
  - <<: *order
    claim: order k of the gradient in a dominant wind
    select: {study: wind, method: sdg-robust, quantity: grad_u_l2}
    rate_at_least: k
  - item: orders
    kind: own
    claim: on Kovasznay's flow, sdg-robust has a larger gradient error than sdg
    select: {study: kovasznay, method: sdg-robust, quantity: grad_u_l2}
    ratio_to: {method: sdg}
    within: [1, 5]
    last: 2
  - item: orders
    kind: own
    claim: the reconstructed velocity is divergence-free and in H(div)
    select: {study: [wind, kovasznay, cavity], method: sdg-robust, quantity: [u_reconstructed_divergence, u_reconstructed_normal_jump]}
    at_most: 1e-8
  - &extremum {item: cavity, kind: own, claim: "Re = 1000, min u on x = ½", select: {study: cavity, quantity: min_u}, value: -0.3885698, tolerance: 0.005}
  - {<<: *extremum, claim: "Re = 1000, max v on y = ½", select: {study: cavity, quantity: max_v}, value: 0.3769447}
  - {<<: *extremum, claim: "Re = 1000, min v on y = ½", select: {study: cavity, quantity: min_v}, value: -0.5270771}
