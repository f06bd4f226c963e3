title: Analysis of an SDG method for the incompressible Navier–Stokes equations
authors: Chung and Qiu
source: SIAM J. Numer. Anal. 55 (2017), doi:10.1137/15M1038694
summary: >-
  The scheme attains the proved orders, though only on meshes finer than the paper's. As stated, it does
  not give the paper's table. Most of the table is reproduced if we change the domain, the convecting
  velocity and the error measure. One more column matches if we divide its errors by √3.
findings:
  theorems: {mark: all, says: "they hold"}
  orders: {mark: some, says: "most of the table's orders agree only with inferred settings"}
  values: {mark: inferred, says: "three changes and a fitted factor √3; even so, one column differs"}
notes:
  - The paper prints λ with 64π² where Kovasznay's flow has 16π², so its flow needs a force.
  - It does not describe its meshes, and its one figure, a schematic, was not at hand. Here h⁻¹ = n means
    n × n squares, each cut into two triangles.
  - The theorems assume small data and no inflow. They are tested on the paper's own example, which meets
    neither assumption. Theorem 3.1 runs at μ = 1. The orders of the others are those from h⁻¹ = 32 to 64,
    one level beyond the table.
  - '"Inferred" means that a set-up gives the printed numbers; it is no statement of what the authors did.'
statements:
  Lemma 2.1: {says: The Raviart–Thomas projection of u_h is divergence-free and in H(div).}
  Lemma 2.2: {says: That projection is stable., not_judged: &all-functions "it holds for all discrete functions, with an unknown constant."}
  Theorem 3.1: {says: "For small data there is one solution, and it is bounded. The proof is by Picard iteration."}
  Theorem 3.2: {says: Order k + 1 in the energy norm and for the pressure.}
  Theorem 3.3: {says: Order k + 2 for the distance of u_h to its projection.}
  Lemma 4.1: {says: The Oseen step is stable for any wind., not_judged: *all-functions}
  Lemma 4.2: {says: The Oseen step is Lipschitz in the wind., not_judged: *all-functions}
  Lemma 5.1: {says: Bounds on the convection's error terms., not_judged: *all-functions}
  Lemma 5.2: {says: A bound on the error of the convective flux., not_judged: it is a step towards Theorem 3.2 in an unknown that is eliminated here.}
  Lemma 6.1: {says: An error identity., not_judged: it involves the solution of the dual problem.}
  Section 3.2: {says: "From zero, the Picard iteration solves the example, with orders k + 1, and k + 2 for u*."}
  Table 1: {says: Errors and orders for Kovasznay's flow.}
labels:
  grad_u_l2: $\|L-L_h\|$
  u_superclose: $\|\Pi_U\,u-u_h\|$
  u_divfree_unfitted: $\|u-u_h^*\|$
  u_divfree_l2: $\|u-u_h^*\|$

studies:
  stated: &stated
    problem: kovasznay-printed
    methods: sdg
    degrees: [1, 2]
    meshes: {family: triangles, n: [1, 2, 4, 8, 16, 32, 64]}
    analysis: true
    stand_in: the paper does not describe its meshes
  picard:
    <<: *stated
    options: {iteration: picard}
    meshes: {family: triangles, n: [1, 2, 4, 8, 16, 32]}
  small-data:
    <<: *stated
    options: {iteration: picard}
    viscosities: 1
    meshes: {family: triangles, n: [4, 8, 16]}
  inferred:
    problem: inputs/kovasznay-shrunk.yaml
    methods: sdg
    degrees: [1, 2]
    meshes: {family: triangles, n: [1, 2, 4, 8, 16, 32]}
    setup: convected-by-postprocessing
    inferred: the flow shrunk to the unit square and on cut squares, u* as the wind, distances to nodal interpolants

tables:
  table1:
    caption: Scheme (2.16) as stated, for the flow (3.9) at μ = 0.02, with true L2 errors.
    quantities: [u_l2, grad_u_l2, p_l2, u_divfree_l2]
    row_label: $h^{-1}$
    tolerance: 0.003
    blocks:
      - label: $k$ = 1
        select: {study: stated, degree: 1}
        published: &linear
          1: 8.4614e-01 - 7.8514e+00 - 6.5830e-01 - 5.7762e-01 -
          2: 5.9473e-01 0.51 4.7425e+00 0.73 3.7482e-01 0.81 2.6868e-01 1.10
          4: 1.3188e-01 2.17 5.2739e+00 -0.15 9.1298e-02 2.04 7.8287e-02 1.78
          8: 7.2896e-02 0.86 1.5283e+00 1.79 1.7270e-02 2.40 1.6481e-02 2.25
          16: 1.8930e-02 1.95 4.7643e-01 1.68 4.8762e-03 1.82 2.4540e-03 2.75
          32: 4.8487e-03 1.96 1.2956e-01 1.88 1.3110e-03 1.90 3.3624e-04 2.87
      - label: $k$ = 2
        select: {study: stated, degree: 2}
        published: &quadratic
          1: 4.0832e-01 - 5.8908e+00 - 3.3072e-01 - 1.5437e-01 -
          2: 1.6002e-01 1.35 4.8678e+00 0.28 1.2206e-01 1.44 1.4223e-01 0.12
          4: 5.5665e-02 1.52 1.2010e+00 2.02 1.7931e-02 2.77 2.0182e-02 2.82
          8: 5.9827e-03 3.22 3.0338e-01 1.99 3.6898e-03 2.28 2.1581e-03 3.23
          16: 7.0311e-04 3.09 3.3325e-02 3.19 3.8700e-04 3.25 1.3734e-04 3.97
          32: 8.6765e-05 3.02 4.1195e-03 3.02 4.7171e-05 3.04 9.5710e-06 3.84
  table1-inferred:
    caption: >-
      In an inferred set-up: the flow is shrunk to the unit square; the wind is u* instead of the
      Raviart–Thomas projection; errors are distances to equispaced nodal interpolants.
    quantities: [u_l2, grad_u_l2, p_l2, u_divfree_unfitted]
    row_label: $h^{-1}$
    tolerance: 0.003
    blocks:
      - {label: $k$ = 1, select: {study: inferred, degree: 1}, published: *linear}
      - {label: $k$ = 2, select: {study: inferred, degree: 2}, published: *quadratic}
  table1-fitted:
    caption: The last column in the inferred set-up, divided by √3. That constant is fitted, at k = 1.
    inferred: a fitted division by √3
    quantities: u_divfree_l2
    row_label: $h^{-1}$
    tolerance: 0.003
    blocks:
      - label: $k$ = 1
        select: {study: inferred, degree: 1}
        published:
          1: 5.7762e-01 -
          2: 2.6868e-01 1.10
          4: 7.8287e-02 1.78
          8: 1.6481e-02 2.25
          16: 2.4540e-03 2.75
          32: 3.3624e-04 2.87
      - label: $k$ = 2
        select: {study: inferred, degree: 2}
        published:
          1: 1.5437e-01 -
          2: 1.4223e-01 0.12
          4: 2.0182e-02 2.82
          8: 2.1581e-03 3.23
          16: 1.3734e-04 3.97
          32: 9.5710e-06 3.84
  picard:
    caption: The linear solves that the Picard iteration takes from zero to round-off.
    quantities: iterations
    row_label: $h^{-1}$
    orders: none
    blocks:
      - {label: "$k$ = 1, $\\nu$ = 0.02", select: {study: picard, degree: 1}}
      - {label: "$k$ = 2, $\\nu$ = 0.02", select: {study: picard, degree: 2}}

claims:
  - item: lemma2-1
    kind: theorem
    claim: it is divergence-free and in H(div)
    select: {study: stated, quantity: [u_rt_divergence, u_rt_normal_jump]}
    at_most: 1e-10
  - &converges
    item: theorem3-1
    kind: theorem
    claim: at μ = 1 the Picard iteration converges from zero, with no restart
    select: {study: small-data, quantity: continuations}
    at_most: 0
  - item: theorem3-1
    kind: theorem
    claim: at μ = 1, the discrete H1 norm does not grow as h falls
    select: {study: small-data, quantity: u_h1}
    rate: 0
    tolerance: 0.15
    last: 2
  - &bound
    item: theorem3-2
    kind: theorem
    claim: order k + 1, with ‖p − p_h‖ as a bound on the pressure's distance to its projection
    select: {study: stated, quantity: [energy_superclose, p_l2]}
    rate: k + 1
    tolerance: 0.15
    last: 2
  - {<<: *bound, item: theorem3-3, claim: order k + 2, rate: k + 2, select: {study: stated, quantity: u_superclose}}

  - <<: *converges
    item: section3-2
    kind: observation
    claim: the Picard iteration converges from zero, with no restart
    select: {study: picard, quantity: continuations}
    note: On a mesh too coarse for the flow it needed continuation in μ.
  - &optimal
    <<: *bound
    item: section3-2
    kind: observation
    claim: order k + 1, in the table's last step
    select: {study: stated, level: [16, 32], quantity: [u_l2, grad_u_l2, p_l2]}
    note: The order is not yet asymptotic there; an own check takes the next step.
  - {<<: *optimal, claim: "order k + 2 of u*, in the table's last step", select: {study: stated, level: [16, 32], quantity: u_divfree_l2}, rate: k + 2}

  - {<<: *bound, item: one-level-finer, kind: own, claim: order k + 1 from h⁻¹ = 32 to 64, select: {study: stated, quantity: [u_l2, grad_u_l2, p_l2]}}
  - {<<: *bound, item: one-level-finer, kind: own, claim: order k + 2 of u* from h⁻¹ = 32 to 64, select: {study: stated, quantity: u_divfree_l2}, rate: k + 2}
  - item: picard
    kind: own
    claim: Picard's and Newton's iterations give the same error
    select: {study: picard, level: [8, 16, 32], quantity: u_l2}
    ratio_to: {study: stated}
    within: [0.999999, 1.000001]
  - item: postprocessing
    kind: own
    claim: u* is divergence-free and in H(div)
    select: {study: stated, quantity: [u_divfree_divergence, u_divfree_normal_jump]}
    at_most: 1e-10
