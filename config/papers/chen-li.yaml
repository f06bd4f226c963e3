title: Superconvergent pseudostress-velocity finite element methods for the Oseen and Navier–Stokes equations
authors: Chen and Li
notes:
  - Example 5.1 says g = 0, but its velocity does not vanish on the boundary. Here g = u.
  - The paper only draws its first meshes. Tables 1 and 2 use a stand-in that was chosen for being
    close to Table 1, so only its orders are evidence. The adaptive runs start from cut squares.
  - The paper refers to Bank and Li for the recovery; the details of the patches are this project's.
  - Table 3 appears twice, as stated and with an inferred set-up. "Inferred" means that the set-up
    gives the printed numbers; it is no statement of what the authors did.
labels:
  u_superclose: $\|e_h\|$
  sigma_superclose: $\|\xi_h\|$
  u_ritz_l2: $\|u-u_h^*\|$
  estimator: estimator

studies:
  smooth:
    problem: oseen-smooth
    methods: [pseudostress-rt, pseudostress-bdm]
    meshes: {file: inputs/nineteen-triangles.off, refinements: [0, 1, 2, 3, 4, 5]}
    stand_in: the paper only draws its 19 triangles
  corner:
    problem: oseen-corner
    methods: pseudostress-rt
    meshes: {family: triangles, n: 2}
    adapt: {marking: maximum, fraction: 0.7, max_cells: 20000}
    fields: true
  layer:
    problem: oseen-layer
    methods: pseudostress-rt
    meshes: {family: triangles, n: 2}
    adapt: {marking: maximum, fraction: 0.3, max_cells: 20000}
    fields: true
    measure:
      cells_in_layer: {cells_within: [[0.98, 1], [0, 1]]}
      top_speed: {max: speed}
  stated: &stated
    problem: kovasznay
    methods: pseudostress-rt
    meshes: {family: triangles, n: [16, 32, 64, 128]}
  inferred:
    <<: *stated
    setup: one-point-rule
    inferred: an off-centre one-point rule in the matrices and in the norm of ξ_h
  rectangles:
    problem: oseen-smooth
    methods: pseudostress-rt
    degrees: [0, 1, 2]
    meshes: {family: squares, n: [4, 8, 16, 32, 64]}

figures:
  figure1:
    caption: A piecewise uniform grid. The 19 triangles are a stand-in for the paper's.
    panels:
      - {show: mesh, select: {study: smooth, level: 0}}
      - {show: mesh, select: {study: smooth, level: 3}}
  figure2:
    caption: Example 5.2. The first mesh and the last adaptive one.
    panels:
      - {show: mesh, select: {study: corner, level: 2}}
      - {show: mesh, select: {study: corner}}
  figure3:
    caption: Example 5.2. Convergence of the adaptive method with RT0.
    panels:
      - show: curves
        against: cells
        select: {study: corner, quantity: [sigma_l2, estimator, u_l2, sigma_recovered_l2, u_ritz_l2]}
        slopes: [-0.5, -1]
  figure4:
    caption: Example 5.3. The first mesh and the last adaptive one.
    panels:
      - {show: mesh, select: {study: layer, level: 2}}
      - {show: mesh, select: {study: layer}}
  figure5:
    caption: Example 5.3. The velocity on the last mesh, and its second component in the layer at x = 1.
    panels:
      - {show: streamlines, select: {study: layer}}
      - {show: u2, select: {study: layer}, window: [[0.97, 1], [0.485, 0.515]]}
  rectangles:
    caption: Section 3 claims order k + 1.5 for ξ_h on uniform rectangles, and does not run it. Example 5.1 with RT_k.
    panels:
      - {show: curves, select: {study: rectangles, quantity: sigma_l2}}
      - {show: curves, select: {study: rectangles, quantity: sigma_superclose}, slopes: [2, 2.5, 3.5]}
      - {show: curves, select: {study: rectangles, quantity: u_ritz_l2}}

tables:
  table1:
    caption: Example 5.1 with RT0 on stand-in meshes. The orders are fitted without the first row.
    quantities: &errors [u_l2, u_superclose, u_ritz_l2, sigma_l2, sigma_superclose, sigma_recovered_l2]
    rows: cells
    orders: fit
    fit_from: 1
    blocks:
      - select: {study: smooth, method: pseudostress-rt}
        published:
          19: 3.210e-1 3.851e-2 9.334e-2 1.372 2.505e-1 2.113
          76: 1.620e-1 1.027e-2 2.438e-2 6.849e-1 7.172e-2 6.108e-1
          304: 8.121e-2 2.621e-3 6.176e-3 3.418e-1 1.957e-2 1.724e-1
          1216: 4.063e-2 6.598e-4 1.550e-3 1.707e-1 5.242e-3 4.353e-2
          4864: 2.032e-2 1.653e-4 3.880e-4 8.530e-2 1.390e-3 1.088e-2
          19456: 1.016e-2 4.136e-5 9.703e-5 4.270e-2 3.659e-4 2.719e-3
          order: 0.9990 1.990 1.994 1.001 1.904 1.961
  table2:
    caption: Example 5.1 with BDM1 on stand-in meshes. The orders are fitted without the first row.
    quantities: [u_l2, u_superclose, u_ritz_l2, sigma_l2, sigma_superclose]
    rows: cells
    orders: fit
    fit_from: 1
    blocks:
      - select: {study: smooth, method: pseudostress-bdm}
        published:
          19: 3.192e-1 1.779e-2 6.316e-02 4.480e-1 4.755e-1
          76: 1.618e-1 6.026e-3 1.645e-02 1.249e-1 1.180e-1
          304: 8.118e-2 1.636e-3 4.155e-03 3.216e-2 2.928e-2
          1216: 4.062e-2 4.181e-4 1.042e-03 8.104e-3 7.288e-3
          4864: 2.032e-2 1.051e-4 2.606e-04 2.031e-3 1.818e-3
          19456: 1.016e-2 2.631e-5 6.515e-05 5.081e-4 4.541e-4
          order: 0.9986 1.964 1.996 1.987 2.005
  table3: &kovasznay
    caption: AS STATED. Kovasznay's flow with RT0 and exact integration. The orders are fitted to all rows.
    quantities: *errors
    rows: cells
    orders: fit
    tolerance: 0.001
    columns_from: 512
    blocks:
      - select: {study: stated}
        published: &printed
          512: 2.767e-1 1.717e-1 1.984e-1 1.572e-1 3.317e-2 1.311e-1
          2048: 1.225e-1 5.578e-2 6.133e-2 6.094e-2 8.866e-3 3.765e-2
          8192: 5.902e-2 2.233e-2 2.326e-2 2.716e-2 2.410e-3 1.063e-2
          32768: 2.920e-2 1.030e-2 1.043e-2 1.303e-2 6.509e-4 2.960e-3
          order: 1.079 1.350 1.415 1.194 1.889 1.823
  table3-inferred:
    <<: *kovasznay
    caption: >-
      INFERRED SET-UP. The mass and convection matrices use the single point (⅔, ⅙, ⅙), with the ⅔
      opposite the vertical edge; ξ_h is measured as ‖𝒜ξ_h‖ with that rule; Π_h takes fluxes at edge
      midpoints.
    blocks:
      - {select: {study: inferred}, published: *printed}

claims:
  - item: stated-scheme
    claim: as stated, Table 3's scheme superconverges at second order, faster than the printed 1.350 and 1.415
    select: {study: stated, quantity: [u_superclose, u_ritz_l2]}
    rate: 2
    tolerance: 0.15
  - item: recovery
    claim: the recovered pressure and symmetric stress have second order (Remark 4.1)
    select: {study: smooth, method: pseudostress-rt, quantity: [p_recovered_l2, stress_recovered_l2]}
    rate: 2
    tolerance: 0.15
    last: 3
    note: Theorem 4.2 allows a factor |log h|^½, which lowers the observed order.
  - &optimal
    item: figure3
    claim: optimal convergence, the slope −½ against the cells
    select: {study: corner, quantity: [sigma_l2, u_l2]}
    against: cells
    rate: -0.5
    tolerance: 0.05
    last: 10
  - item: figure3
    claim: the postprocessed errors superconverge, read as an order of at least 1.5 in cells^(−½)
    select: {study: corner, quantity: [sigma_recovered_l2, u_ritz_l2]}
    rate_at_least: 1.5
    tolerance: 0
    last: 10
  - item: figure3
    claim: the estimator is asymptotically exact, with effectivity 1 on the last mesh
    select: {study: corner, quantity: effectivity}
    value: 1
    tolerance: 0.03
  - item: figure4
    claim: the smallest cells are below the layer's width ν/|b| = 1/500
    select: {study: layer, quantity: smallest_cell}
    last: 1
    at_most: 0.002
  - item: figure5
    claim: the velocity is free of overshoots, read as a speed below |f|/|b| ≈ 14
    select: {study: layer, quantity: top_speed}
    last: 1
    at_most: 14
  - item: rectangles
    claim: ξ_h has at least order k + 1.5 on uniform rectangles
    select: {study: rectangles, quantity: sigma_superclose}
    rate_at_least: k + 1.5
    tolerance: 0.1
    last: 3
