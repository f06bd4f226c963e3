title: Staggered DG methods for the pseudostress-velocity formulation of the Stokes equations on general meshes
authors: Kim, Zhao and Park
source: SIAM J. Sci. Comput., doi:10.1137/20M1322170
summary: >-
  The method converges as claimed, on distorted cells too. On random Voronoi cells, however, some errors
  are several times those on squares, where the paper sees no significant difference.
findings:
  theorems: {mark: all, says: "they hold"}
  orders: {mark: most, says: "in one case the stress converges faster than stated"}
  values: {mark: absent, says: "the paper has no table"}
notes:
  - The paper has no tables, and its figures were not at hand. They are redrawn from its captions and
    prose, and the verdicts judge what the prose says.
  - The paper writes Δu + ∇p = f, but its corner solution belongs to −Δu + ∇p = 0. All runs use the
    second sign. That moves Example 1's errors by a few percent and leaves its rates alone.
  - The runs condense polygon by polygon. That has the solution of the paper's hybridization on dual
    edges, which is run beside it under "Hybridization".
statements:
  Lemma 2.1: {says: The degrees of freedom determine σ_h and u_h., not_judged: "it defines the spaces, and states no quantity."}
  Theorem 3.1: {says: The local problems have unique solutions., not_judged: it states no quantity; every solve relies on it.}
  Lemma 3.2: {says: Two norms of the multiplier are equivalent., not_judged: &all-functions "it holds for all multipliers, with unknown constants."}
  Lemma 3.3: {says: The hybridized form is coercive., not_judged: *all-functions}
  Lemma 3.4: {says: An inf-sup constant is 1., not_judged: "it is an identity between two norms, and no solution shows it."}
  Lemma 4.1: {says: The interpolation error of 𝒜σ bounds the distances to both interpolants.}
  Lemma 4.2: {says: "In L2, u_h is one order closer to its interpolant."}
  Theorem 4.3: {says: Order k + 1 for u and σ.}
  Theorem 5.1: {says: Order k + 2 after the first postprocessing.}
  Theorem 5.2: {says: "At k = 0, the first postprocessing is divergence-free in each subtriangle."}
  Theorem 5.3: {says: The second postprocessing is divergence-free and in H(div).}
  Lemma A.1: {says: The deviator is an orthogonal projection., not_judged: it is an identity of algebra.}
  Lemma A.2: {says: Two norms of the stress are equivalent., not_judged: &all-stresses "it holds for all discrete functions, with unknown constants."}
  Lemma A.3: {says: The local form is coercive on the kernel., not_judged: *all-stresses}
  Lemma A.4: {says: A local inf-sup condition., not_judged: *all-stresses}
  Section 2: {says: Hybridization reduces the size of the system.}
  Figure 2: {says: Convergence for a smooth flow on squares.}
  Figure 3: {says: "At a corner, the regularity limits the orders."}
  Figure 4: {says: The meshes., not_judged: it shows no result.}
  Figure 5: {says: Distorted and non-convex cells cost neither order nor accuracy.}
labels:
  sigma_superclose: $\|J_h\sigma-\sigma_h\|$
  shortest_edge: shortest edge
  unknowns: $N$, polygons
  unknowns_dual: $N$, dual
  condition: $\kappa$, polygons
  condition_dual: $\kappa$, dual
  deviation_dual: deviation
  hybrid-squares: squares
  hybrid-voronoi: random Voronoi
  hybrid-l-cells: L-shaped cells

studies:
  smooth: &smooth
    problem: vortex
    methods: sdg-pseudostress
    degrees: [0, 1, 2, 3]
    meshes: {family: squares, n: [2, 4, 8, 16, 32]}
    analysis: true
  corner:
    <<: *smooth
    problem: stokes-corner
    analysis: false
  random-voronoi:
    <<: *smooth
    degrees: [0, 2]
    meshes: {family: voronoi-random, n: [4, 8, 16, 32, 64]}
    stand_in: &drawn the paper's is drawn in its Figure 4
  l-cells:
    <<: *smooth
    degrees: [0, 2]
    meshes: {family: l-cells, n: [4, 8, 16, 32, 64]}
    stand_in: *drawn
  hybrid-squares: &hybrid
    <<: *smooth
    degrees: [0, 2]
    meshes: {family: squares, n: [4, 8, 16]}
    setup: hybridization
  hybrid-voronoi: {<<: *hybrid, meshes: {family: voronoi-random, n: [4, 8, 16]}}
  hybrid-l-cells: {<<: *hybrid, meshes: {family: l-cells, n: [4, 8, 16]}}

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

tables:
  hybridization:
    caption: >-
      The paper's hybridization on dual edges beside condensation on polygons, on the meshes of Figure 5
      up to the size of Figure 4. The shortest edge is relative to its cell, N counts the global unknowns,
      κ is the condition number of the traces' matrix, and the deviation is the relative distance of the
      two σ_h, which are equal in exact arithmetic.
    quantities: [shortest_edge, unknowns, unknowns_dual, condition, condition_dual, deviation_dual]
    rows: cells
    orders: none
    note: >-
      At k = 2 a short edge costs the dual form its digits in this implementation; on the next finer
      Voronoi mesh its factorization fails. Such edges strain the paper's assumption h_e ≥ ρh, and its own
      meshes and solver may fare better.
    blocks:
      - {label: "squares, $k$ = 0", select: {study: hybrid-squares, degree: 0}}
      - {label: "squares, $k$ = 2", select: {study: hybrid-squares, degree: 2}}
      - {label: "L-shaped cells, $k$ = 0", select: {study: hybrid-l-cells, degree: 0}}
      - {label: "L-shaped cells, $k$ = 2", select: {study: hybrid-l-cells, degree: 2}}
      - {label: "random Voronoi cells, $k$ = 0", select: {study: hybrid-voronoi, degree: 0}}
      - {label: "random Voronoi cells, $k$ = 2", select: {study: hybrid-voronoi, degree: 2}}

# Single steps on random meshes are noisy, so fits that include them take four levels.
claims:
  - item: lemma4-1
    kind: theorem
    claim: ‖𝒜(J_h σ − σ_h)‖ over ‖𝒜(J_h σ − σ)‖ is at most 1
    select: {study: &meshes [smooth, random-voronoi, l-cells], quantity: deviator_superclose}
    per: &interpolation {quantity: deviator_interpolation}
    at_most: 1
  - &bounded
    item: lemma4-1
    kind: theorem
    claim: ‖J_h σ − σ_h‖ over its deviatoric part does not grow
    select: {study: *meshes, quantity: sigma_superclose}
    per: {quantity: deviator_superclose}
    rate: 0
    tolerance: 0.15
    last: 4
  - <<: *bounded
    claim: ‖I_h u − u_h‖_V over ‖𝒜(J_h σ − σ)‖ does not grow
    select: {study: *meshes, quantity: u_superclose_h1}
    per: *interpolation
  - <<: *bounded
    item: lemma4-2
    claim: ‖I_h u − u_h‖ over ‖𝒜(J_h σ − σ)‖ has first order
    select: {study: *meshes, quantity: u_superclose}
    per: *interpolation
    rate: 1
  - &bound
    item: theorem4-3
    kind: theorem
    claim: order k + 1
    select: {study: *meshes, quantity: [sigma_l2, u_l2]}
    rate: k + 1
    tolerance: 0.15
    last: 4
  - {<<: *bound, item: theorem5-1, claim: order k + 2, rate: k + 2, select: {study: *meshes, quantity: u_ritz_l2}}
  - &ritz-free
    item: theorem5-2
    kind: theorem
    claim: the first postprocessing is divergence-free at k = 0
    select: {study: *meshes, degree: 0, quantity: u_ritz_divergence}
    at_most: 1e-10
  - item: theorem5-3
    kind: theorem
    claim: the second postprocessing is divergence-free and in H(div)
    select: {study: *meshes, quantity: [u_divfree_divergence, u_divfree_normal_jump]}
    at_most: 1e-8  # round-off, which the random cells' short edges magnify

  - &optimal
    item: figure2
    kind: observation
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
    kind: observation
    claim: the two postprocessings are about as accurate, read as within a factor of 2
    select: {study: smooth, quantity: u_divfree_l2}
    ratio_to: {quantity: u_ritz_l2}
    within: [0.5, 2]
  - <<: *optimal
    claim: the first postprocessing's divergence has order k + 1
    select: {study: smooth, degree: [1, 2, 3], quantity: u_ritz_divergence}
  - {<<: *ritz-free, item: figure2, kind: observation, select: {study: smooth, degree: 0, quantity: u_ritz_divergence}}
  - &zero-divergence
    item: figure2
    kind: observation
    claim: the second postprocessing's divergence is zero
    select: {study: smooth, quantity: u_divfree_divergence}
    at_most: 1e-10

  - &singular
    item: corner-stress
    kind: own
    claim: the regularity limits σ to order α, a number that the text does not give
    select: {study: corner, quantity: sigma_l2}
    rate: 0.54448
    tolerance: 0.05
    last: 3
    note: The exponent is asymptotic; on these meshes the smooth part of the error is still visible.
  - &twice-alpha
    <<: *singular
    item: figure3
    kind: observation
    claim: the regularity limits u to order 2α
    select: {study: corner, degree: [1, 2, 3], quantity: u_l2}
    rate: 2*0.54448
    tolerance: 0.1
  - {<<: *optimal, item: figure3, claim: "at k = 0 the degree limits u to order 1", select: {study: corner, degree: 0, quantity: u_l2}}
  - <<: *twice-alpha
    claim: the regularity limits both postprocessings, read as to the same order
    select: {study: corner, quantity: [u_ritz_l2, u_divfree_l2]}
  - {<<: *ritz-free, item: figure3, kind: observation, select: {study: corner, degree: 0, quantity: u_ritz_divergence}}
  - {<<: *zero-divergence, item: figure3, select: {study: corner, quantity: u_divfree_divergence}}

  - <<: *optimal
    item: figure5
    last: 4
    select: {study: [random-voronoi, l-cells], quantity: [sigma_l2, u_l2]}
    note: A faster decay does not contradict Theorem 4.3.
  - {<<: *postprocessed, item: figure5, last: 4, select: {study: [random-voronoi, l-cells], quantity: [u_ritz_l2, u_divfree_l2]}}
  - item: figure5
    kind: observation
    claim: the accuracy is close to that on as many squares, read as within a factor of 3
    select: {study: [random-voronoi, l-cells], quantity: *errors}
    against: cells
    last: 3
    ratio_to: {study: smooth}
    interpolate: true
    within: [0.333, 3]
    note: The paper puts no number on "not significant".

  - item: section2
    kind: observation
    claim: the dual form has fewer unknowns than (2.3)–(2.4)
    select: {study: *meshes, degree: [0, 2], quantity: unknowns_dual}
    per: {quantity: unknowns_unhybridized}
    last: 3
    at_most: 1
  - item: hybridization
    kind: own
    claim: the dual form has at least twice the unknowns of condensation on polygons
    select: {study: &hybrids [hybrid-squares, hybrid-l-cells, hybrid-voronoi], quantity: unknowns_dual}
    per: {quantity: unknowns}
    at_least: 2
  - item: hybridization
    kind: own
    claim: both forms give the same σ_h to eight digits
    select: {study: *hybrids, quantity: deviation_dual}
    at_most: 1e-8
    note: The dual form's condition number grows like the cube of the ratio of cell to shortest edge.
