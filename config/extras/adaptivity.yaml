title: Adaptivity with hanging nodes
source: Kim, Zhao and Park say that their method suits adaptive refinement, but do not run it; all results are this project's own
notes:
  - The estimator and its orders are measured, not proved. The optimal slope against the unknowns is −(k + 1)/2 in 2D.
  - In 3D the flow is singular along an edge, where isotropic cells cannot beat the slope −0.54, and uniform refinement gives −0.18.
  - The checks fit the order in the mean cell size h, which is (area/cells)^½ or (volume/cells)^⅓.
labels:
  squares: from squares
  voronoi: from Voronoi cells
  edge: adaptive
  uniform: uniform

studies:
  squares: &corner
    problem: stokes-corner
    methods: sdg-pseudostress
    degrees: [0, 1, 2, 3]
    meshes: {family: squares, n: 2}
    adapt: 500
    fields: true
  voronoi:
    <<: *corner
    meshes: {family: voronoi-random, n: 3}
  edge:
    problem: inputs/edge.yaml
    methods: sdg
    degrees: 1
    meshes: inputs/edge.vtk
    adapt: 1100
    fields: true
  uniform:
    problem: inputs/edge.yaml
    methods: sdg
    degrees: 1
    meshes: {file: inputs/edge.vtk, refinements: [0, 1, 2]}

figures:
  corner:
    caption: The gradient's error and the estimator's effectivity for sdg-pseudostress at a re-entrant corner.
    legend: degree
    columns: 2
    panels:
      - {show: curves, title: from squares, against: unknowns, select: {study: squares, quantity: grad_u_l2}, slopes: [-0.5, -2]}
      - {show: curves, title: from Voronoi cells, against: unknowns, select: {study: voronoi, quantity: grad_u_l2}, slopes: [-0.5, -2]}
      - {show: curves, title: from squares, against: unknowns, select: {study: squares, quantity: effectivity}}
      - {show: curves, title: from Voronoi cells, against: unknowns, select: {study: voronoi, quantity: effectivity}}
  meshes:
    caption: The last meshes at k = 1, and the error indicators on the second.
    panels:
      - {show: mesh, select: {study: squares, degree: 1}}
      - {show: mesh, select: {study: voronoi, degree: 1}}
      - {show: indicator, title: indicators, select: {study: voronoi, degree: 1}}
  edge:
    caption: The same flow in 3D, where it is singular along an edge, by sdg at k = 1.
    legend: study
    panels:
      - {show: curves, against: unknowns, select: {study: [edge, uniform], quantity: grad_u_l2}, slopes: [-0.18]}
      - {show: mesh, select: {study: edge}}

claims:
  - item: corner
    kind: own
    claim: at least 0.85 of the optimal order k + 1
    select: {study: [squares, voronoi], degree: [0, 1], quantity: grad_u_l2}
    rate_at_least: 0.85*(k + 1)
    tolerance: 0
    last: 6
  # On so few cells the higher degrees exceed their order, so a laxer bound would miss a lost one.
  - item: corner
    kind: own
    claim: at least the optimal order k + 1
    select: {study: [squares, voronoi], degree: [2, 3], quantity: grad_u_l2}
    rate_at_least: k + 1
    tolerance: 0
    last: 6
  - item: corner
    kind: own
    claim: effectivities of at most 3
    select: &effectivity {study: [squares, voronoi, edge], quantity: effectivity}
    at_most: 3
  - {item: corner, kind: own, claim: effectivities of at least 1/3, select: *effectivity, at_least: 0.3334}
  - item: edge
    kind: own
    claim: at least twice the order 0.5445 of uniform refinement
    select: {study: edge, quantity: grad_u_l2}
    rate_at_least: 2*0.5445
    tolerance: 0
    last: 6
