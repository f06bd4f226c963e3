title: Which method pays
source: All seven methods on the same problems and the same meshes of triangles; in none of the papers
notes:
  - Seconds are the least processor time of at least three solves on one thread, so other jobs and first calls hardly count.
  - At degree k, pseudostress-bdm has a velocity of degree k − 1, and the penalty methods have a stress of degree k − 1.

studies:
  lowest: &smooth
    problem: vortex
    methods: [sdg, sdg-robust, sdg-pseudostress, pseudostress-rt]
    degrees: 0
    meshes: {family: triangles, n: [16, 32, 64, 128]}
    timed: true
  linear:
    <<: *smooth
    methods: &any-degree [sdg, sdg-robust, sdg-pseudostress, hdiv-ipdg, ipdg, pseudostress-rt, pseudostress-bdm]
    degrees: 1
    meshes: {family: triangles, n: [8, 16, 32, 64]}
  higher:
    <<: *smooth
    methods: *any-degree
    degrees: [2, 3]
    meshes: {family: triangles, n: [4, 8, 16, 32]}
  viscous:
    <<: *smooth
    methods: *any-degree
    degrees: 2
    viscosities: [1, 1e-2, 1e-4, 1e-6, 1e-8]
    timed: false
    meshes: {family: triangles, n: 16}
  corner:
    problem: stokes-corner
    methods: *any-degree
    degrees: 2
    meshes: {family: triangles, n: [2, 4, 8, 16]}

figures:
  unknowns:
    caption: The smooth vortex. Errors of velocity and pseudostress against the unknowns of the global system, by degree.
    columns: 4
    legend: method
    panels:
      - {show: curves, against: unknowns, title: $k$ = 0, select: {study: lowest, degree: 0, quantity: u_l2}}
      - {show: curves, against: unknowns, title: $k$ = 1, select: {study: linear, degree: 1, quantity: u_l2}}
      - {show: curves, against: unknowns, title: $k$ = 2, select: {study: higher, degree: 2, quantity: u_l2}}
      - {show: curves, against: unknowns, title: $k$ = 3, select: {study: higher, degree: 3, quantity: u_l2}}
      - {show: curves, against: unknowns, title: "", select: {study: lowest, degree: 0, quantity: sigma_l2}}
      - {show: curves, against: unknowns, title: "", select: {study: linear, degree: 1, quantity: sigma_l2}}
      - {show: curves, against: unknowns, title: "", select: {study: higher, degree: 2, quantity: sigma_l2}}
      - {show: curves, against: unknowns, title: "", select: {study: higher, degree: 3, quantity: sigma_l2}}
  seconds:
    caption: The smooth vortex. Errors of velocity and pseudostress against the time of the solve, by degree.
    columns: 4
    legend: method
    panels:
      - {show: curves, against: seconds, title: $k$ = 0, select: {study: lowest, degree: 0, quantity: u_l2}}
      - {show: curves, against: seconds, title: $k$ = 1, select: {study: linear, degree: 1, quantity: u_l2}}
      - {show: curves, against: seconds, title: $k$ = 2, select: {study: higher, degree: 2, quantity: u_l2}}
      - {show: curves, against: seconds, title: $k$ = 3, select: {study: higher, degree: 3, quantity: u_l2}}
      - {show: curves, against: seconds, title: "", select: {study: lowest, degree: 0, quantity: sigma_l2}}
      - {show: curves, against: seconds, title: "", select: {study: linear, degree: 1, quantity: sigma_l2}}
      - {show: curves, against: seconds, title: "", select: {study: higher, degree: 2, quantity: sigma_l2}}
      - {show: curves, against: seconds, title: "", select: {study: higher, degree: 3, quantity: sigma_l2}}
  viscosity:
    caption: The smooth vortex on 512 triangles, at degree 2. Errors against the viscosity.
    legend: method
    panels:
      - {show: curves, against: viscosity, select: {study: viscous, quantity: u_l2}, slopes: -1}
      - {show: curves, against: viscosity, select: {study: viscous, quantity: p_l2}}
  divergence:
    caption: >-
      Mass conservation at the corner singularity, at degree 2: the divergence
      within the triangles, the normal jumps between them, and the divergence after postprocessing.
    legend: method
    panels:
      - {show: curves, select: {study: corner, quantity: u_divergence}, slopes: []}
      - {show: curves, select: {study: corner, quantity: u_normal_jump}, slopes: []}
      - {show: curves, select: {study: corner, quantity: u_divfree_divergence}, slopes: []}
  corner:
    caption: The corner singularity under uniform refinement, at degree 2.
    legend: method
    panels:
      - {show: curves, against: unknowns, select: {study: corner, quantity: u_l2}, slopes: -0.544}
      - {show: curves, against: unknowns, select: {study: corner, quantity: sigma_l2}, slopes: -0.272}

claims:
  - item: viscosity
    kind: own
    claim: the velocity error does not depend on ν
    select: {study: viscous, method: [sdg-robust, hdiv-ipdg], quantity: u_l2}
    against: viscosity
    spread: 1e-3
  - item: viscosity
    kind: own
    claim: the velocity error grows like 1/ν
    select: {study: viscous, method: [sdg, sdg-pseudostress, ipdg, pseudostress-rt, pseudostress-bdm], quantity: u_l2}
    against: viscosity
    rate: -1
    tolerance: 0.05
    last: 2
