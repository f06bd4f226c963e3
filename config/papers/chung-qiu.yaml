title: Analysis of an SDG method for the incompressible Navier–Stokes equations
authors: Chung and Qiu
source: SIAM J. Numer. Anal. 55 (2017), doi:10.1137/15M1038694
notes:
  - The paper prints λ with 64π² where Kovasznay's flow has 16π², so its flow needs a force.
  - It does not describe its meshes. Here h⁻¹ = n means n × n squares, each cut into two triangles.
  - Table 1 appears twice, as stated and with an inferred set-up. "Inferred" means that the set-up
    gives the printed numbers; it is no statement of what the authors did.
labels:
  grad_u_l2: $\|L-L_h\|$
  u_divfree_l2: $\|u-u_h^*\|$

studies:
  stated: &stated
    problem: kovasznay-printed
    methods: sdg
    degrees: [1, 2]
    meshes: {family: triangles, n: [1, 2, 4, 8, 16, 32, 64]}
  inferred:
    <<: *stated
    problem: inputs/kovasznay-shrunk.yaml
    meshes: {family: triangles, n: [1, 2, 4, 8, 16, 32]}
    setup: convected-by-postprocessing
    inferred: the flow shrunk to the unit square, u* as the wind, distances to nodal interpolants

tables:
  table1:
    caption: AS STATED. Scheme (2.16) for the flow (3.9) at μ = 0.02, with true L2 errors.
    quantities: &errors [u_l2, grad_u_l2, p_l2, u_divfree_l2]
    row_label: $h^{-1}$
    tolerance: 0.003
    columns_from: 8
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
      INFERRED SET-UP. The flow is shrunk to the unit square; the wind is u* instead of the
      Raviart–Thomas projection; errors are distances to equispaced nodal interpolants; the error of
      u* is divided by √3.
    quantities: *errors
    row_label: $h^{-1}$
    tolerance: 0.003
    columns_from: 8
    blocks:
      - {label: $k$ = 1, select: {study: inferred, degree: 1}, published: *linear}
      - {label: $k$ = 2, select: {study: inferred, degree: 2}, published: *quadratic}

claims:
  - &optimal
    item: rates
    claim: order k + 1 as stated
    select: {study: stated, quantity: [u_l2, grad_u_l2, p_l2]}
    rate: k + 1
    tolerance: 0.15
    last: 2
    note: The rate is that of the step from 32 to 64, one level beyond the paper's table.
  - {<<: *optimal, claim: order k + 2 of u* as stated, select: {study: stated, quantity: u_divfree_l2}, rate: k + 2}
  - item: rates
    claim: u* is divergence-free and in H(div)
    select: {study: stated, quantity: [u_divfree_divergence, u_divfree_normal_jump]}
    at_most: 1e-10
