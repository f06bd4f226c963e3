title: Staggered DG methods for the pseudostress-velocity formulation of the Stokes equations on general meshes
authors: Kim, Zhao and Park
source: SIAM J. Sci. Comput., doi:10.1137/20M1322170
notes:
  - The paper has no tables, and its figures were not at hand. The verdicts judge the rates and
    divergences that its prose claims.
  - The paper writes Δu + ∇p = f, but its corner solution belongs to −Δu + ∇p = 0. All runs use the
    second sign. That moves Example 1's errors by a few percent and leaves its rates alone.

studies:
  smooth: &smooth
    problem: vortex
    methods: sdg-pseudostress
    degrees: [0, 1, 2, 3]
    meshes: {family: squares, n: [2, 4, 8, 16, 32]}
  corner:
    <<: *smooth
    problem: stokes-corner
  random-voronoi:
    <<: *smooth
    degrees: [0, 2]
    meshes: {family: voronoi-random, n: [4, 8, 16, 32, 64]}
  l-cells:
    <<: *smooth
    degrees: [0, 2]
    meshes: {family: l-cells, n: [4, 8, 16, 32, 64]}

figures:
  figure2:
    caption: Example 1 on squares. Errors, and the divergences of the two postprocessed velocities.
    panels:
      - {show: curves, select: {study: smooth, quantity: sigma_l2}, slopes: [1, 2, 3, 4]}
      - {show: curves, select: {study: smooth, quantity: u_ritz_l2}, slopes: [2, 3, 4, 5]}
      - {show: curves, select: {study: smooth, quantity: u_ritz_divergence}, slopes: [2, 4]}
      - {show: curves, select: {study: smooth, quantity: u_l2}, slopes: [1, 2, 3, 4]}
      - {show: curves, select: {study: smooth, quantity: u_divfree_l2}, slopes: [2, 3, 4, 5]}
      - {show: curves, select: {study: smooth, quantity: u_divfree_divergence}, slopes: []}
  figure3:
    caption: Example 2, the corner singularity with α = 0.544, on squares. The slopes shown are α and 2α.
    panels:
      - {show: curves, select: {study: corner, quantity: sigma_l2}, slopes: 0.544}
      - {show: curves, select: {study: corner, quantity: u_ritz_l2}, slopes: 1.089}
      - {show: curves, select: {study: corner, quantity: u_ritz_divergence}, slopes: []}
      - {show: curves, select: {study: corner, quantity: u_l2}, slopes: 1.089}
      - {show: curves, select: {study: corner, quantity: u_divfree_l2}, slopes: 1.089}
      - {show: curves, select: {study: corner, quantity: u_divfree_divergence}, slopes: []}
  figure4:
    caption: The meshes, at a size of about 1/16.
    columns: 2
    panels:
      - {show: mesh, title: squares, select: {study: smooth, level: 16}}
      - {show: mesh, title: squares on the L-shape, select: {study: corner, level: 16}}
      - {show: mesh, title: random Voronoi cells, select: {study: random-voronoi, level: 16}}
      - {show: mesh, title: L-shaped cells, select: {study: l-cells, level: 16}}
  figure5:
    caption: Example 1 on distorted and non-convex cells.
    columns: 2
    panels:
      - show: curves
        title: random Voronoi cells, $k$ = 0
        select: {study: random-voronoi, degree: 0, quantity: &errors [sigma_l2, u_l2, u_ritz_l2, u_divfree_l2]}
        slopes: [1, 2]
      - {show: curves, title: "random Voronoi cells, $k$ = 2", select: {study: random-voronoi, degree: 2, quantity: *errors}, slopes: [3, 4]}
      - {show: curves, title: "L-shaped cells, $k$ = 0", select: {study: l-cells, degree: 0, quantity: *errors}, slopes: [1, 2]}
      - {show: curves, title: "L-shaped cells, $k$ = 2", select: {study: l-cells, degree: 2, quantity: *errors}, slopes: [3, 4]}

claims:
  - &optimal
    item: figure2
    claim: order k + 1
    select: {study: smooth, quantity: [sigma_l2, u_l2]}
    rate: k + 1
    tolerance: 0.15
    last: 3
  - &postprocessed
    <<: *optimal
    claim: order k + 2 after postprocessing
    select: {study: smooth, quantity: [u_ritz_l2, u_divfree_l2]}
    rate: k + 2
  - item: figure2
    claim: the two postprocessings are about as accurate, read as within a factor of 2
    select: {study: smooth, quantity: u_divfree_l2}
    ratio_to: {quantity: u_ritz_l2}
    within: [0.5, 2]
  - <<: *optimal
    claim: the first postprocessing's divergence has order k + 1
    select: {study: smooth, degree: [1, 2, 3], quantity: u_ritz_divergence}
  - &ritz-free
    item: figure2
    claim: the first postprocessing is divergence-free at k = 0
    select: {study: smooth, degree: 0, quantity: u_ritz_divergence}
    at_most: 1e-10
  - &divergence-free
    item: figure2
    claim: the second postprocessing is divergence-free and in H(div)
    select: {study: smooth, quantity: [u_divfree_divergence, u_divfree_normal_jump]}
    at_most: 1e-10

  - &singular
    item: figure3
    claim: the regularity limits σ to order α
    select: {study: corner, quantity: sigma_l2}
    rate: 0.54448
    tolerance: 0.05
    last: 3
    note: The exponent is asymptotic; on these meshes the smooth part of the error is still visible.
  - <<: *singular
    claim: the regularity limits u to order 2α
    select: {study: corner, degree: [1, 2, 3], quantity: u_l2}
    rate: 2*0.54448
    tolerance: 0.1
  - {<<: *optimal, item: figure3, claim: "at k = 0 the degree limits u to order 1", select: {study: corner, degree: 0, quantity: u_l2}}
  - <<: *singular
    claim: the regularity limits both postprocessings to order 2α
    select: {study: corner, quantity: [u_ritz_l2, u_divfree_l2]}
    rate: 2*0.54448
    tolerance: 0.1
  - {<<: *ritz-free, item: figure3, select: {study: corner, degree: 0, quantity: u_ritz_divergence}}
  - <<: *divergence-free
    item: figure3
    select: {study: corner, quantity: [u_divfree_divergence, u_divfree_normal_jump]}

  # Single steps on random meshes are noisy, so these fits take four levels.
  - <<: *optimal
    item: figure5
    last: 4
    select: {study: [random-voronoi, l-cells], quantity: [sigma_l2, u_l2]}
    note: A rate above the claimed one does not contradict the theorem, which is an upper bound.
  - {<<: *postprocessed, item: figure5, last: 4, select: {study: [random-voronoi, l-cells], quantity: [u_ritz_l2, u_divfree_l2]}}
  - item: figure5
    claim: the accuracy is close to that on squares, read as within a factor of 3 at n = 32
    select: {study: [random-voronoi, l-cells], level: 32, quantity: [sigma_l2, u_l2]}
    ratio_to: {study: smooth}
    within: [0.333, 3]
    note: The paper puts no number on "not significant". At equal n these meshes have larger cells than the squares.
