title: Superconvergent pseudostress-velocity finite element methods for the Oseen and Navier–Stokes equations
authors: Chen and Li
summary: >-
  The superconvergence holds. The values of Tables 1 and 2 need a mesh that we do not have. Table 3 does
  not reproduce as stated. Most of it does if we use an off-centre quadrature rule and measure one of the
  errors differently.
findings:
  theorems: {mark: all, says: "they hold"}
  orders: {mark: most, says: "for Tables 1 and 2 we guessed a mesh, and chose it by Table 1's errors"}
  values: {mark: some, says: "most of Table 3, but only with inferred settings; not Tables 1 and 2"}
notes:
  - Example 5.1 says g = 0, but its velocity does not vanish on the boundary. Here g = u.
  - The paper draws its first meshes, but its figures were not at hand. Tables 1 and 2 use a stand-in that
    was chosen for being close to Table 1, so only its orders are evidence. The adaptive runs start from
    cut squares.
  - The paper refers to Bank and Li for the recovery; the details of the patches are this project's.
  - '"Inferred" means that a set-up gives the printed numbers; it is no statement of what the authors did.'
statements:
  Lemma 2.1: {says: "u_h is one order closer to the projection of u."}
  Lemma 2.2: {says: A bound on the divergence of ξ_h.}
  Theorem 2.1: {says: "Optimal orders for u, σ and div σ, with a reaction too."}
  Corollary 1: {says: "On fine meshes, the method has one solution.", not_judged: it states no quantity; every solve relies on it.}
  Lemma 3.1: {says: An improved discrete Poincaré inequality., not_judged: &all-functions "it holds for all discrete functions, with an unknown constant."}
  Lemma 3.2: {says: A cancellation on piecewise uniform grids., not_judged: *all-functions}
  Theorem 3.1: {says: "On piecewise uniform grids, RT0's ξ_h falls like h²|log h|^½."}
  Theorem 4.1: {says: The lifted velocity gains an order.}
  Lemma 4.1: {says: The recovery of an interpolant superconverges., not_judged: "it concerns the recovery alone; Theorem 4.2 tests it on solutions."}
  Theorem 4.2: {says: The recovered σ falls like h²|log h|^½.}
  Remark 4.1: {says: The recovered pressure and symmetric stress fall as fast as the recovered σ.}
  Section 3: {says: "ξ_h has order k + 1.5 on uniform rectangles, and loses its extra order on unstructured grids."}
  Figure 1: {says: A piecewise uniform grid., not_judged: it shows no result.}
  Table 1: {says: Example 5.1 with RT0.}
  Table 2: {says: Example 5.1 with BDM1.}
  Figure 2: {says: The adaptive mesh at a corner., not_judged: the text makes no claim about it.}
  Figure 3: {says: "At a corner, adaptivity converges optimally and the estimator is exact."}
  Figure 4: {says: The adaptive mesh is graded into a boundary layer.}
  Figure 5: {says: The adaptive solution captures that layer.}
  Table 3: {says: "Kovasznay's flow with RT0, where the text sees superconvergence in the printed orders."}
labels:
  u_superclose: $\|e_h\|$
  sigma_superclose: $\|\xi_h\|$
  u_ritz_l2: $\|u-u_h^*\|$
  estimator: estimator
  layer: adaptive RT0
  layer-reference: reference
  top_speed: top speed
  jet: least $u_2$ across the layer

studies:
  smooth:
    problem: oseen-smooth
    methods: [pseudostress-rt, pseudostress-bdm]
    meshes: {file: inputs/nineteen-triangles.off, refinements: [0, 1, 2, 3, 4, 5]}
    analysis: true
    stand_in: the paper's is drawn in its Figure 1
  reaction:
    problem: inputs/oseen-reaction.yaml
    methods: pseudostress-rt
    degrees: [0, 1]
    meshes: {file: inputs/nineteen-triangles.off, refinements: [1, 2, 3, 4]}
    analysis: true
  unstructured:
    problem: oseen-smooth
    methods: pseudostress-rt
    meshes: {family: unstructured, n: [8, 16, 32, 64]}
    analysis: true
  corner:
    problem: oseen-corner
    methods: pseudostress-rt
    meshes: {family: triangles, n: 2}
    adapt: {marking: maximum, fraction: 0.7, max_cells: 20000}
    fields: true
    stand_in: the paper's first is drawn in its Figure 2
  layer:
    problem: oseen-layer
    methods: pseudostress-rt
    meshes: {family: triangles, n: 2}
    adapt: {marking: maximum, fraction: 0.3, max_cells: 20000}
    fields: true
    measure:
      cells_in_layer: {cells_within: [[0.98, 1], [0, 1]]}
      top_speed: &top-speed {max: speed}
      jet: &jet {min: u2, along: [[0.9, 0.499], [1, 0.499]]}
    stand_in: the paper's first is drawn in its Figure 4
  layer-reference:
    problem: oseen-layer
    methods: pseudostress-rt
    degrees: [4, 5]
    meshes: inputs/layer-rectangles.off
    fields: true
    measure: {top_speed: *top-speed, jet: *jet}
  stated: &stated
    problem: kovasznay
    methods: pseudostress-rt
    meshes: {family: triangles, n: [16, 32, 64, 128]}
  inferred:
    <<: *stated
    setup: one-point-rule
    inferred: >-
      an off-centre one-point rule in the matrices; ξ_h redefined as its deviatoric part, measured at that
      point, with Π_h from fluxes at edge midpoints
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
    caption: >-
      Example 5.3. The velocity on the last mesh, and its second component across the layer at y = 0.499,
      beside a reference of degree 5 on graded rectangles.
    panels:
      - {show: streamfunction, select: {study: layer}}
      - {show: u2, along: [[0.97, 0.499], [1, 0.499]], select: {study: [layer, layer-reference], degree: [0, 5]}}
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
    caption: Kovasznay's flow as stated, with RT0 and exact integration. The orders are fitted to all rows.
    quantities: *errors
    rows: cells
    orders: fit
    tolerance: 0.001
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
      In an inferred set-up: the mass and convection matrices use the single point (⅔, ⅙, ⅙), with the ⅔
      opposite the vertical edge; ξ_h is measured as ‖𝒜ξ_h‖ with that rule; Π_h takes fluxes at edge
      midpoints. As stated, ξ_h is several times the printed values.
    blocks:
      - {select: {study: inferred}, published: *printed}

claims:
  - &bound
    item: lemma2-1
    kind: theorem
    claim: ‖e_h‖ has one order more than u
    select: {study: &meshes [smooth, reaction, unstructured], quantity: u_superclose}
    per: {quantity: u_l2}
    rate: 1
    tolerance: 0.15
    last: 3
  - &optimal-bound
    item: lemma2-2
    kind: theorem
    claim: RT_k has order k + 1
    select: {study: *meshes, method: pseudostress-rt, quantity: sigma_superclose_div}
    rate: k + 1
    tolerance: 0.15
    last: 3
  - {<<: *optimal-bound, item: theorem2-1, select: {study: *meshes, method: pseudostress-rt, quantity: [u_l2, sigma_l2, sigma_div_l2]}}
  - {<<: *optimal-bound, item: theorem2-1, claim: BDM1 has first order, rate: 1, select: {study: smooth, method: pseudostress-bdm, quantity: [u_l2, sigma_div_l2]}}
  - {<<: *optimal-bound, item: theorem2-1, claim: "BDM1's σ has second order, (2.27)", rate: 2, select: {study: smooth, method: pseudostress-bdm, quantity: sigma_l2}}
  - &with-logarithm
    <<: *optimal-bound
    item: theorem3-1
    claim: over |log h|^½ it has second order
    select: {study: [smooth, reaction], method: pseudostress-rt, degree: 0, quantity: sigma_superclose}
    log_power: 0.5
    rate: 2
  - {<<: *bound, item: theorem4-1, claim: u* has one order more than u, select: {study: *meshes, quantity: u_ritz_l2}}
  - {<<: *with-logarithm, item: theorem4-2, select: {study: [smooth, reaction], method: pseudostress-rt, degree: 0, quantity: sigma_recovered_l2}}
  - {<<: *with-logarithm, item: remark4-1, select: {study: smooth, method: pseudostress-rt, quantity: [p_recovered_l2, stress_recovered_l2]}}
  - <<: *optimal-bound
    item: section3
    claim: ξ_h has order k + 1.5 on uniform rectangles
    select: {study: rectangles, quantity: sigma_superclose}
    rate: k + 1.5
    tolerance: 0.1

  - item: section3
    kind: observation
    claim: on unstructured grids ξ_h is not superclose, read as the first order of σ
    select: {study: unstructured, quantity: sigma_superclose}
    rate: 1
    tolerance: 0.25
  - item: figure3
    kind: observation
    claim: optimal convergence, the slope −½ against the cells
    select: {study: corner, quantity: [sigma_l2, u_l2]}
    against: cells
    rate: -0.5
    tolerance: 0.05
    last: 10
  - item: figure3
    kind: observation
    claim: the postprocessed errors superconverge, read as an order of at least 1.5 in h
    select: {study: corner, quantity: [sigma_recovered_l2, u_ritz_l2]}
    rate_at_least: 1.5
    tolerance: 0
    last: 10
  - item: figure3
    kind: observation
    claim: the estimator is asymptotically exact, with effectivity 1 on the last mesh
    select: {study: corner, quantity: effectivity}
    value: 1
    tolerance: 0.03
  - item: figure4
    kind: observation
    claim: the mesh is graded into the layer, read as cells below its width ν/|b| = 1/500
    select: {study: layer, quantity: smallest_cell}
    last: 1
    at_most: 0.002
  - item: figure5
    kind: observation
    claim: the layer is captured, read as within 5% of a resolved reference
    select: {study: layer, quantity: [top_speed, jet]}
    last: 1
    ratio_to: {study: layer-reference, degree: 5}
    within: [0.95, 1.05]

  - item: layer-reference
    kind: own
    claim: Figure 5's reference has converged; degrees 4 and 5 agree
    select: {study: layer-reference, degree: 4, quantity: [top_speed, jet]}
    ratio_to: {degree: 5}
    within: [0.995, 1.005]
  - item: stated-scheme
    kind: own
    claim: as stated, Table 3's scheme has second order, where 1.350 and 1.415 are printed
    select: {study: stated, quantity: [u_superclose, u_ritz_l2]}
    rate: 2
    tolerance: 0.15
