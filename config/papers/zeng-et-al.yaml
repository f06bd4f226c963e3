title: Low regularity error analysis for an H(div)-conforming discontinuous Galerkin approximation of Stokes problem
authors: Zeng, Zhong, Wang, Cai and Zhang
summary: >-
  The method attains the proved orders, but we could not reproduce the tables. We had to guess the grids
  and the penalty, and some printed gradient errors fall faster than linear elements allow.
findings:
  theorems: {mark: all, says: "they hold"}
  orders: {mark: some, says: "about half of the tables' orders, on guessed grids"}
  values: {mark: none, says: "not with our guessed grids and penalty"}
notes:
  - The paper draws its grids, but its figures were not at hand, so all grids here are stand-ins. Uniform
    grid g has 2^(g−1) × 2^(g−1) cut squares on each of the three blocks.
  - It states neither its penalty nor how it takes its norms. Here the penalty is 10k², and errors are
    true errors, integrated with a rule graded to the corner.
  - The paper analyses the standard method ipdg too, but does not run it.
statements:
  Lemma 3.1: {says: "The forms are bounded, and coercive for a large penalty.", not_judged: &all-functions "it holds for all discrete functions, with unknown constants."}
  Lemma 3.2: {says: An inf-sup condition., not_judged: *all-functions}
  Theorem 3.3: {says: The H(div) method is stable., not_judged: *all-functions}
  Lemma 4.1: {says: The indicator η is efficient.}
  Lemma 4.2: {says: A bound with the enrichment operator., not_judged: &proof "it is a step of the proof, for all discrete functions."}
  Lemma 4.3: {says: A bound on the divergence form., not_judged: *proof}
  Lemma 4.4: {says: A bound on the pressure term., not_judged: *proof}
  Lemma 4.5: {says: A bound on the residual., not_judged: *proof}
  Theorem 4.6: {says: "The H(div) method has order min(s, k) for any regularity s > 0."}
  Theorem 5.1: {says: The standard method is stable., not_judged: *all-functions}
  Lemma 5.2: {says: The indicator η_s is efficient.}
  Lemma 5.3: {says: Lemma 4.2 for the standard method., not_judged: *proof}
  Lemma 5.4: {says: Lemma 4.3 for the standard method., not_judged: *proof}
  Lemma 5.5: {says: Lemma 4.4 for the standard method., not_judged: *proof}
  Lemma 5.6: {says: Lemma 4.5 for the standard method., not_judged: *proof}
  Theorem 5.7: {says: The standard method has the same order.}
  Section 1: {says: "The H(div) method is pressure-robust, at low regularity too."}
  Figure 1: {says: The uniform grids., not_judged: it shows no result.}
  Figure 2: {says: The singular flow on a uniform grid., not_judged: "the text only compares it with Figure 4, where that is judged."}
  Table 1: {says: Optimal orders for a smooth flow on uniform grids.}
  Table 2: {says: "Orders 0.11 and 0.778 for a singular flow on uniform grids."}
  Table 3: {says: "Optimal orders, but less accuracy, on irregular grids."}
  Table 4: {says: "On irregular grids, the singular flow's velocity converges faster."}
  Figure 3: {says: The irregular grids., not_judged: it shows no result.}
  Figure 4: {says: "On an irregular grid, the corner's error spreads further and oscillates more."}
labels:
  grad_u_l2: $\|\nabla(u-u_h)\|$
  corner-adaptive: adaptive
  corner-uniform: uniform
  p_jump: $\|[p_h]\|$

# Each series starts one grid before the printed ones, for the first printed order.
studies:
  smooth-uniform-1: &uniform-1
    problem: lshape-quartic
    methods: [hdiv-ipdg, ipdg]
    degrees: 1
    meshes: {family: triangles, n: [4, 8, 16, 32]}
    stand_in: the paper's is drawn in its Figure 1
  smooth-uniform-2: &uniform-2
    <<: *uniform-1
    degrees: 2
    meshes: {family: triangles, n: [2, 4, 8, 16]}
  smooth-irregular-1: &irregular-1
    <<: *uniform-1
    meshes: {file: inputs/irregular-l-shape.off, refinements: [2, 3, 4, 5]}
    stand_in: the paper's is drawn in its Figure 3
  smooth-irregular-2: &irregular-2
    <<: *irregular-1
    degrees: 2
    meshes: {file: inputs/irregular-l-shape.off, refinements: [0, 1, 2, 3, 4]}
  singular-uniform-1: {<<: *uniform-1, problem: lshape-singular}
  singular-uniform-2: {<<: *uniform-2, problem: lshape-singular, fields: true, analysis: true}
  singular-irregular-1: {<<: *irregular-1, problem: lshape-singular}
  singular-irregular-2: {<<: *irregular-2, problem: lshape-singular, fields: true, analysis: true}
  singular-sweep:
    <<: *uniform-1
    problem: lshape-singular
    viscosities: [1, 1e-2, 1e-4, 1e-6]
    meshes: {family: triangles, n: 8}
  corner-uniform: &corner
    problem: stokes-corner
    methods: hdiv-ipdg
    degrees: 2
    meshes: {family: triangles, n: [1, 2, 4, 8, 16, 32]}
  corner-adaptive:
    <<: *corner
    meshes: {family: triangles, n: 1}
    adapt: {marking: bulk, fraction: 0.5, max_cells: 8000}
    fields: true

figures:
  figure1:
    caption: The first two uniform grids, stand-ins for the paper's.
    panels:
      - {show: mesh, title: grid 1, select: {study: corner-uniform, level: 1}}
      - {show: mesh, title: grid 2, select: {study: corner-uniform, level: 2}}
  figure2:
    caption: The singular problem (43) with hdiv-ipdg at k = 2 on uniform grid 5, a stand-in. Below, the errors near the corner.
    panels:
      - {show: u1, select: &uniform-fields {study: singular-uniform-2, method: hdiv-ipdg}}
      - {show: u2, select: *uniform-fields}
      - {show: pressure, select: *uniform-fields}
      - {show: u1, error: true, window: &corner-window [[-0.25, 0.25], [-0.25, 0.25]], select: *uniform-fields}
      - {show: u2, error: true, window: *corner-window, select: *uniform-fields}
      - {show: pressure, error: true, window: *corner-window, select: *uniform-fields}
  figure3:
    caption: The first two irregular grids, stand-ins for the paper's.
    panels:
      - {show: mesh, title: grid 1, select: {study: smooth-irregular-2, level: 0}}
      - {show: mesh, title: grid 2, select: {study: smooth-irregular-2, level: 1}}
  figure4:
    caption: The singular problem (43) with hdiv-ipdg at k = 2 on irregular grid 5, a stand-in. Below, the errors near the corner.
    panels:
      - {show: u1, select: &irregular-fields {study: singular-irregular-2, method: hdiv-ipdg}}
      - {show: u2, select: *irregular-fields}
      - {show: pressure, select: *irregular-fields}
      - {show: u1, error: true, window: *corner-window, select: *irregular-fields}
      - {show: u2, error: true, window: *corner-window, select: *irregular-fields}
      - {show: pressure, error: true, window: *corner-window, select: *irregular-fields}
  adaptivity:
    caption: >-
      The paper's indicator η drives adaptive refinement for hdiv-ipdg at k = 2 on
      stokes-corner, beside uniform refinement. The error is that in the DG norm and the pressure.
    panels:
      - show: curves
        against: cells
        select: {study: [corner-adaptive, corner-uniform], quantity: [energy_error, estimator]}
        slopes: [-1, -0.272]
      - {show: mesh, select: {study: corner-adaptive}}

tables:
  table1:
    caption: The smooth problem (42) on uniform grids, with hdiv-ipdg.
    quantities: &errors [u_l2, grad_u_l2, p_l2]
    row_label: grid
    note: >-
      The printed gradient errors at k = 1 cannot be true errors on these grids: they are below those
      of the best piecewise linear approximation, and fall faster than first order.
    blocks:
      - label: $k$ = 1
        select: {study: smooth-uniform-1, method: hdiv-ipdg}
        numbered_from: 3
        published:
          4: 0.4792E-01 1.84 0.1381E+01 1.28 0.5224E+01 1.26
          5: 0.1285E-01 1.90 0.5325E+00 1.38 0.2414E+01 1.11
          6: 0.3344E-02 1.94 0.1975E+00 1.43 0.1177E+01 1.04
      - label: $k$ = 2
        select: {study: smooth-uniform-2, method: hdiv-ipdg}
        numbered_from: 2
        published:
          3: 0.5836E-02 2.96 0.2696E+00 1.85 0.3837E+00 2.14
          4: 0.7401E-03 2.98 0.7093E-01 1.93 0.9239E-01 2.05
          5: 0.9355E-04 2.98 0.1819E-01 1.96 0.2271E-01 2.02
  table1-ipdg:
    caption: The smooth problem (42) on uniform grids, with ipdg.
    quantities: *errors
    row_label: grid
    blocks:
      - label: $k$ = 1
        select: {study: smooth-uniform-1, method: ipdg}
        numbered_from: 3
      - label: $k$ = 2
        select: {study: smooth-uniform-2, method: ipdg}
        numbered_from: 2
  table2:
    caption: The singular problem (43) on uniform grids, with hdiv-ipdg.
    quantities: *errors
    row_label: grid
    order_tolerance: 0.05  # the orders themselves are as small as 0.1
    blocks:
      - label: $k$ = 1
        select: {study: singular-uniform-1, method: hdiv-ipdg}
        numbered_from: 3
        published:
          4: 0.6606E-01 0.68 0.1517E+01 0.10 0.1271E+01 0.33
          5: 0.3931E-01 0.75 0.1400E+01 0.12 0.1097E+01 0.21
          6: 0.2299E-01 0.77 0.1287E+01 0.12 0.9767E+00 0.17
      - label: $k$ = 2
        select: {study: singular-uniform-2, method: hdiv-ipdg}
        numbered_from: 2
        published:
          3: 0.2989E-01 0.82 0.1109E+01 0.12 0.7899E+00 0.20
          4: 0.1679E-01 0.83 0.1017E+01 0.12 0.7061E+00 0.16
          5: 0.9498E-02 0.82 0.9312E+00 0.13 0.6385E+00 0.15
  table2-ipdg:
    caption: The singular problem (43) on uniform grids, with ipdg.
    quantities: *errors
    row_label: grid
    blocks:
      - label: $k$ = 1
        select: {study: singular-uniform-1, method: ipdg}
        numbered_from: 3
      - label: $k$ = 2
        select: {study: singular-uniform-2, method: ipdg}
        numbered_from: 2
  table3:
    caption: The smooth problem (42) on irregular stand-in grids, with hdiv-ipdg.
    quantities: *errors
    row_label: grid
    blocks:
      - label: $k$ = 1
        select: {study: smooth-irregular-1, method: hdiv-ipdg}
        numbered_from: 3
        published:
          4: 0.1955E-01 2.06 0.2277E+01 1.09 0.1590E+01 0.91
          5: 0.4811E-02 2.02 0.1098E+01 1.05 0.8227E+00 0.95
          6: 0.1196E-02 2.01 0.5388E+00 1.03 0.4189E+00 0.97
      - label: $k$ = 2
        select: {study: smooth-irregular-2, method: hdiv-ipdg}
        numbered_from: 1
        published:
          3: 0.2473E-01 2.98 0.1496E+01 1.95 0.7366E+00 2.16
          4: 0.3107E-02 2.99 0.3802E+00 1.98 0.1720E+00 2.10
          5: 0.3895E-03 3.00 0.9579E-01 1.99 0.4146E-01 2.05
  table3-ipdg:
    caption: The smooth problem (42) on irregular stand-in grids, with ipdg.
    quantities: *errors
    row_label: grid
    blocks:
      - label: $k$ = 1
        select: {study: smooth-irregular-1, method: ipdg}
        numbered_from: 3
      - label: $k$ = 2
        select: {study: smooth-irregular-2, method: ipdg}
        numbered_from: 1
  table4:
    caption: The singular problem (43) on irregular stand-in grids, with hdiv-ipdg.
    quantities: *errors
    row_label: grid
    order_tolerance: 0.05  # the orders themselves are as small as 0.1
    blocks:
      - label: $k$ = 1
        select: {study: singular-irregular-1, method: hdiv-ipdg}
        numbered_from: 3
        published:
          4: 0.7066E-01 0.77 0.3414E+01 0.12 0.1972E+01 0.19
          5: 0.3976E-01 0.83 0.3135E+01 0.12 0.1780E+01 0.15
          6: 0.2206E-01 0.85 0.2873E+01 0.13 0.1621E+01 0.14
      - label: $k$ = 2
        select: {study: singular-irregular-2, method: hdiv-ipdg}
        numbered_from: 1
        published:
          3: 0.2283E+00 1.00 0.1037E+02 0.12 0.6581E+01 0.18
          4: 0.1117E+00 1.03 0.9494E+01 0.13 0.5967E+01 0.14
          5: 0.5514E-01 1.02 0.8679E+01 0.13 0.5441E+01 0.13
  table4-ipdg:
    caption: The singular problem (43) on irregular stand-in grids, with ipdg.
    quantities: *errors
    row_label: grid
    blocks:
      - label: $k$ = 1
        select: {study: singular-irregular-1, method: ipdg}
        numbered_from: 3
      - label: $k$ = 2
        select: {study: singular-irregular-2, method: ipdg}
        numbered_from: 1

claims:
  - &efficient
    item: lemma4-1
    kind: theorem
    claim: the indicator over the error does not grow
    select:
      study: &all [smooth-uniform-1, smooth-uniform-2, singular-uniform-1, singular-uniform-2, singular-irregular-1, singular-irregular-2]
      method: hdiv-ipdg
      quantity: effectivity
    rate: 0
    tolerance: 0.05
    last: 2
  - &smooth-bound
    item: theorem4-6
    kind: theorem
    claim: order k for the smooth flow
    select: {study: &smooth [smooth-uniform-1, smooth-uniform-2, smooth-irregular-1, smooth-irregular-2], method: hdiv-ipdg, quantity: energy_error}
    rate: k
    tolerance: 0.15
    last: 2
  - &singular-bound
    <<: *smooth-bound
    claim: order 1/9 for the singular flow
    select: {study: &singular [singular-uniform-1, singular-uniform-2, singular-irregular-1, singular-irregular-2], method: hdiv-ipdg, quantity: energy_error}
    rate: 1/9
    tolerance: 0.03
  - {<<: *efficient, item: lemma5-2, select: {study: *all, method: ipdg, quantity: effectivity}}
  - {<<: *smooth-bound, item: theorem5-7, select: {study: *smooth, method: ipdg, quantity: energy_error}}
  - {<<: *singular-bound, item: theorem5-7, select: {study: *singular, method: ipdg, quantity: energy_error}}

  - item: section1
    kind: observation
    claim: the velocity error of the singular flow does not depend on ν
    select: {study: singular-sweep, method: hdiv-ipdg, quantity: [u_l2, grad_u_l2]}
    against: viscosity
    spread: 1e-3
  - &optimal
    item: table1
    kind: observation
    claim: order k of the gradient and the pressure
    select: {study: [smooth-uniform-1, smooth-uniform-2], method: hdiv-ipdg, quantity: [grad_u_l2, p_l2]}
    rate: k
    tolerance: 0.15
    last: 2
  - &velocity
    <<: *optimal
    claim: order k + 1 of the velocity
    select: {study: [smooth-uniform-1, smooth-uniform-2], method: hdiv-ipdg, quantity: u_l2}
    rate: k + 1
  - <<: *optimal
    item: table2
    claim: order 0.11 of the gradient
    select: {study: [singular-uniform-1, singular-uniform-2], method: hdiv-ipdg, quantity: grad_u_l2}
    rate: 1/9
    tolerance: 0.03
  - <<: *optimal
    item: table2
    claim: the velocity's order should be 0.778
    select: {study: [singular-uniform-1, singular-uniform-2], method: hdiv-ipdg, quantity: u_l2}
    rate: 1/9 + 2/3
    tolerance: 0.05
    note: The paper argues this order and does not prove it. It too finds a slightly higher one at k = 2.
  - {<<: *optimal, item: table3, select: {study: [smooth-irregular-1, smooth-irregular-2], method: hdiv-ipdg, quantity: [grad_u_l2, p_l2]}}
  - {<<: *velocity, item: table3, select: {study: [smooth-irregular-1, smooth-irregular-2], method: hdiv-ipdg, quantity: u_l2}}
  # The irregular grids have more cells, so they are read at the uniform grids' numbers of cells.
  - &less-accurate
    item: table3
    kind: observation
    claim: at k = 1, uniform grids are more accurate than irregular ones of as many cells
    select: {study: smooth-uniform-1, method: hdiv-ipdg, quantity: *errors}
    per: {study: smooth-irregular-1}
    against: cells
    interpolate: true
    last: 3
    at_most: 1
    note: That depends on the grid.
  - <<: *less-accurate
    claim: at k = 2, uniform grids are more accurate than irregular ones of as many cells
    select: {study: smooth-uniform-2, method: hdiv-ipdg, quantity: *errors}
    per: {study: smooth-irregular-2}
  - &faster
    item: table4
    kind: observation
    claim: at k = 1, the velocity's order is higher than on uniform grids, so uniform over irregular grows
    select: {study: singular-uniform-1, method: hdiv-ipdg, quantity: u_l2}
    per: {study: singular-irregular-1}
    against: cells
    interpolate: true
    last: 2
    rate_at_least: 0
    tolerance: 0
  - <<: *faster
    claim: at k = 2, the velocity's order is higher than on uniform grids, so uniform over irregular grows
    select: {study: singular-uniform-2, method: hdiv-ipdg, quantity: u_l2}
    per: {study: singular-irregular-2}
  - &spreads
    <<: *less-accurate
    item: figure4
    claim: the error spreads further; beyond 0.1 from the corner, Figure 2's is the smaller at as many cells
    select: {study: singular-uniform-2, method: hdiv-ipdg, quantity: u_l2_far}
    per: {study: singular-irregular-2}
    last: 1
  - <<: *spreads
    claim: the error oscillates more; Figure 2's pressure has the smaller jumps at as many cells
    select: {study: singular-uniform-2, method: hdiv-ipdg, quantity: p_jump}

  - item: mass-and-robustness
    kind: own
    claim: hdiv-ipdg is divergence-free
    select: {study: [smooth-uniform-1, smooth-uniform-2], method: hdiv-ipdg, quantity: u_divergence}
    at_most: 1e-10
  - item: mass-and-robustness
    kind: own
    claim: ipdg is not pressure-robust; its velocity error grows like 1/ν
    select: {study: singular-sweep, method: ipdg, quantity: u_l2}
    against: viscosity
    rate: -1
    tolerance: 0.05
    last: 2
  - &adaptive
    item: adaptivity
    kind: own
    claim: adaptive refinement restores the slope −k/2 against the cells
    select: {study: corner-adaptive, quantity: energy_error}
    against: cells
    rate: -k/2
    tolerance: 0.1
    last: 8
  - <<: *adaptive
    claim: uniform refinement is limited to the slope −α/2
    select: {study: corner-uniform, quantity: energy_error}
    rate: -0.54448/2
    tolerance: 0.03
    last: 3
