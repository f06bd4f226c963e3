title: A pressure robust staggered discontinuous Galerkin method for the Stokes equations
authors: Zhao, Park and Chung
source: arXiv:2007.00298
summary: >-
  The method is pressure-robust, as claimed. The paper's tables reproduce, except for one entry, if the
  mesh is uniform and ν = 1. The paper, however, describes an unstructured mesh and gives no ν.
findings:
  theorems: {mark: all, says: "they hold"}
  orders: {mark: most, says: "in one case the pressure converges faster than stated"}
  values: {mark: inferred, says: "a uniform mesh and ν = 1; one entry still differs"}
notes:
  - SDG1 is sdg-robust with the paper's Wachspress reconstruction; SDG2 is sdg at degree 0; ω = ν∇u.
  - The paper draws its meshes, but its figures were not at hand. They are redrawn from its captions and
    prose, on generated meshes of the kinds that it names, and the verdicts judge what the prose says.
  - Three of Table 1's four columns are round-off, here and in the paper, so they match on any mesh.
statements:
  Lemma 2.1: {says: The Wachspress reconstruction is stable and approximates., not_judged: "it bounds an operator on all functions, by an unknown constant."}
  Lemma 2.2: {says: "A gradient force leaves the velocity alone, and the reconstruction is divergence-free."}
  Lemma 2.3: {says: The reconstruction is close to any discrete velocity., not_judged: "it bounds an operator on all functions, by an unknown constant."}
  Lemma 3.1: {says: Only the solenoidal part of the force bounds the discrete H1 norm.}
  Theorem 3.1: {says: "First order for ω, for p, and in the discrete H1 norm; the velocity's bound has no ν."}
  Theorem 3.2: {says: "First order for u, whatever ν and p are."}
  Theorem 3.3: {says: Second order for the distance to the edge means.}
  Remark 3.3: {says: SDG2's velocity error is bounded only by h/ν.}
  Figure 5: {says: The meshes., not_judged: it shows no result.}
  Figure 6: {says: Convergence on unstructured triangles.}
  Figure 7: {says: Errors against ν on unstructured triangles.}
  Figure 8: {says: "At ν = 1e-06, only SDG1's velocity is right."}
  Figure 9: {says: "Without flow, only SDG1's velocity is zero."}
  Table 1: {says: "No flow, with SDG1."}
  Table 2: {says: "No flow, with SDG2."}
  Figure 10: {says: Convergence on trapezoids.}
  Figure 11: {says: Errors against ν on trapezoids.}
  Figure 12: {says: Convergence on polygons.}
  Figure 13: {says: Errors against ν on polygons.}
labels:
  sdg-robust: SDG1
  sdg: SDG2
  nu*grad_u_l2: $\|\omega-\omega_h\|$

studies:
  triangular: &convergence
    problem: shifted-vortex
    methods: [sdg-robust, sdg]
    options: {reconstruction: wachspress}
    viscosities: [1, 1e-6]
    meshes: {family: unstructured, n: [4, 8, 16, 32, 64]}
    analysis: true
    stand_in: the paper's is drawn in its Figure 5
  triangular-sweep:
    <<: *convergence
    viscosities: &sweep [100, 10, 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6]
    meshes: {family: unstructured, n: 16}
  triangular-fields:
    <<: *convergence
    viscosities: 1e-6
    meshes: {family: unstructured, n: 32}
    fields: true
  no-flow-stated:
    <<: *convergence
    problem: no-flow
    viscosities: 1
    meshes: {family: unstructured, n: [2, 4, 8, 16, 32]}
    fields: true
  no-flow:
    problem: no-flow
    methods: [sdg-robust, sdg]
    options: {reconstruction: wachspress}
    viscosities: 1
    meshes: {family: triangles, n: [2, 4, 8, 16, 32]}
    fields: true
    inferred: uniform triangles and ν = 1, where the text says unstructured triangles and gives no ν
  trapezoidal:
    <<: *convergence
    problem: exponential
    meshes: {family: trapezoids, n: [4, 8, 16, 32, 64]}
  trapezoidal-sweep:
    <<: *convergence
    problem: exponential
    viscosities: *sweep
    meshes: {family: trapezoids, n: 32}
  polygonal:
    <<: *convergence
    viscosities: 1
    meshes: {family: voronoi, n: [4, 8, 16, 32, 64]}
  polygonal-sweep:
    <<: *convergence
    viscosities: [100, 10, 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5]
    meshes: {family: voronoi, n: 32}

figures:
  figure5:
    caption: The three kinds of mesh.
    panels:
      - {show: mesh, title: unstructured triangles, select: {study: triangular, level: 8}}
      - {show: mesh, title: trapezoids, select: {study: trapezoidal, level: 8}}
      - {show: mesh, title: polygons, select: {study: polygonal, level: 8}}
  figure6:
    caption: Example 4.1.1 on unstructured triangles. Convergence for ν = 1 and ν = 1e-06.
    columns: 4
    panels:
      - {show: curves, select: {study: triangular, viscosity: 1, quantity: u_l2}, slopes: 1}
      - {show: curves, select: {study: triangular, viscosity: 1, quantity: nu*grad_u_l2}, slopes: 1}
      - {show: curves, select: {study: triangular, viscosity: 1, quantity: p_l2}, slopes: 1}
      - {show: curves, select: {study: triangular, viscosity: 1, quantity: u_superclose}, slopes: 2}
      - {show: curves, select: {study: triangular, viscosity: 1e-6, quantity: u_l2}, slopes: 1}
      - {show: curves, select: {study: triangular, viscosity: 1e-6, quantity: nu*grad_u_l2}, slopes: 1}
      - {show: curves, select: {study: triangular, viscosity: 1e-6, quantity: p_l2}, slopes: 1}
      - {show: curves, select: {study: triangular, viscosity: 1e-6, quantity: u_superclose}, slopes: 2}
  figure7:
    caption: Example 4.1.1 on unstructured triangles of size 1/16. Errors against the viscosity.
    panels:
      - {show: curves, against: viscosity, select: {study: triangular-sweep, quantity: u_l2}, slopes: -1}
      - {show: curves, against: viscosity, select: {study: triangular-sweep, quantity: p_l2}}
      - {show: curves, against: viscosity, select: {study: triangular-sweep, quantity: nu*grad_u_l2}, slopes: 1}
  figure8:
    caption: Example 4.1.1 at ν = 1e-06 on unstructured triangles of size 1/32.
    panels:
      - {show: u1, select: {study: triangular-fields, method: sdg-robust}}
      - {show: u2, select: {study: triangular-fields, method: sdg-robust}}
      - {show: pressure, select: {study: triangular-fields, method: sdg-robust}}
      - {show: u1, select: {study: triangular-fields, method: sdg}}
      - {show: u2, select: {study: triangular-fields, method: sdg}}
      - {show: pressure, select: {study: triangular-fields, method: sdg}}
  figure9:
    caption: Example 4.1.2, no flow, on unstructured triangles of size 1/32. SDG1's velocity is round-off.
    panels:
      - {show: u1, select: {study: no-flow-stated, method: sdg-robust}}
      - {show: u2, select: {study: no-flow-stated, method: sdg-robust}}
      - {show: pressure, select: {study: no-flow-stated, method: sdg-robust}}
      - {show: u1, select: {study: no-flow-stated, method: sdg}}
      - {show: u2, select: {study: no-flow-stated, method: sdg}}
      - {show: pressure, select: {study: no-flow-stated, method: sdg}}
  figure10:
    caption: Example 4.2 on trapezoids. At ν = 1 the force vanishes, so the two methods coincide.
    columns: 4
    panels:
      - {show: curves, against: unknowns, select: {study: trapezoidal, viscosity: 1, quantity: u_l2}, slopes: -0.5}
      - {show: curves, against: unknowns, select: {study: trapezoidal, viscosity: 1, quantity: nu*grad_u_l2}, slopes: -0.5}
      - {show: curves, against: unknowns, select: {study: trapezoidal, viscosity: 1, quantity: p_l2}, slopes: -0.5}
      - {show: curves, against: unknowns, select: {study: trapezoidal, viscosity: 1, quantity: u_superclose}, slopes: -1}
      - {show: curves, against: unknowns, select: {study: trapezoidal, viscosity: 1e-6, quantity: u_l2}, slopes: -0.5}
      - {show: curves, against: unknowns, select: {study: trapezoidal, viscosity: 1e-6, quantity: nu*grad_u_l2}, slopes: -0.5}
      - {show: curves, against: unknowns, select: {study: trapezoidal, viscosity: 1e-6, quantity: p_l2}, slopes: -0.5}
      - {show: curves, against: unknowns, select: {study: trapezoidal, viscosity: 1e-6, quantity: u_superclose}, slopes: -1}
  figure11:
    caption: Example 4.2 on 32 × 32 trapezoids (the paper's 4993 unknowns). Errors against the viscosity.
    panels:
      - {show: curves, against: viscosity, select: {study: trapezoidal-sweep, quantity: u_l2}, slopes: -1}
      - {show: curves, against: viscosity, select: {study: trapezoidal-sweep, quantity: p_l2}}
      - {show: curves, against: viscosity, select: {study: trapezoidal-sweep, quantity: nu*grad_u_l2}, slopes: 1}
  figure12:
    caption: Section 4.3 on smoothed Voronoi meshes. Convergence for ν = 1.
    panels:
      - {show: curves, against: unknowns, select: {study: polygonal, quantity: &errors [u_l2, nu*grad_u_l2, p_l2, u_superclose]}, slopes: [-0.5, -1]}
  figure13:
    caption: Section 4.3 on 1024 Voronoi cells. Errors against the viscosity.
    panels:
      - {show: curves, against: viscosity, select: {study: polygonal-sweep, quantity: u_l2}, slopes: -1}
      - {show: curves, against: viscosity, select: {study: polygonal-sweep, quantity: p_l2}}
      - {show: curves, against: viscosity, select: {study: polygonal-sweep, quantity: nu*grad_u_l2}, slopes: 1}

tables:
  table1:
    caption: Example 4.1.2 with SDG1, in an inferred set-up. The printed orders of round-off errors are noise and are not judged.
    quantities: *errors
    row_label: $h^{-1}$
    blocks:
      - select: {study: no-flow, method: sdg-robust}
        published: &sdg1
          2: 1.94e-15 - 1.36e-14 - 66 - 1.94e-15 -
          4: 5.34e-16 1.86 5.00e-15 1.44 33 0.97 5.35e-16 1.86
          8: 3.95e-16 0.43 5.76e-15 -0.20 16 0.99 3.95e-16 0.43
          16: 3.73e-16 0.08 7.42e-15 -0.36 8.4 0.99 3.73e-16 0.08
          32: 2.63e-16 0.50 7.14e-15 0.05 4.2 0.99 2.63e-16 0.50
  table2:
    caption: Example 4.1.2 with SDG2, in an inferred set-up.
    quantities: *errors
    row_label: $h^{-1}$
    blocks:
      - select: {study: no-flow, method: sdg}
        published: &sdg2
          2: 8.75 - 51 - 75 - 8.75 -
          4: 3.60 1.27 34 0.57 38 0.95 3.60 1.27
          8: 1.12 1.68 19 0.83 18 1.05 1.12 1.68
          16: 0.30 1.88 10 0.93 8.9 1.06 0.30 1.88
          32: 0.08 1.95 5 0.97 4.3 1.04 0.07 1.96
  table1-stated:
    caption: Example 4.1.2 with SDG1 on unstructured triangles, as stated. The paper gives no ν; here it is 1.
    quantities: *errors
    row_label: $h^{-1}$
    blocks:
      - {select: {study: no-flow-stated, method: sdg-robust}, published: *sdg1}
  table2-stated:
    caption: Example 4.1.2 with SDG2 on unstructured triangles, as stated. The paper gives no ν; here it is 1.
    quantities: *errors
    row_label: $h^{-1}$
    blocks:
      - {select: {study: no-flow-stated, method: sdg}, published: *sdg2}

claims:
  - item: lemma2-2
    kind: theorem
    claim: a gradient force gives no velocity
    select: {study: no-flow-stated, method: sdg-robust, quantity: u_l2}
    at_most: 1e-12
  - item: lemma2-2
    kind: theorem
    claim: the reconstruction's divergence, from its edge fluxes, vanishes
    select: {study: &meshes [triangular, trapezoidal, polygonal], method: sdg-robust, viscosity: 1, quantity: u_rt_divergence}
    at_most: 1e-10
  - &free-of-nu
    item: lemma3-1
    kind: theorem
    claim: ‖u_h‖_h does not grow as the force becomes a gradient, with ν → 0
    select: {study: &sweeps [triangular-sweep, trapezoidal-sweep, polygonal-sweep], method: sdg-robust, quantity: u_h1}
    against: viscosity
    spread: 1e-3
  - &bound
    item: theorem3-1
    kind: theorem
    claim: first order
    select: {study: *meshes, method: sdg-robust, quantity: [nu*grad_u_l2, u_superclose_h1, p_l2]}
    rate: 1
    tolerance: 0.15
    last: 3
  - {<<: *free-of-nu, item: theorem3-1, claim: ‖I_h u − u_h‖_h does not depend on ν, select: {study: *sweeps, method: sdg-robust, quantity: u_superclose_h1}}
  - {<<: *bound, item: theorem3-2, select: {study: *meshes, method: sdg-robust, quantity: u_l2}}
  - {<<: *free-of-nu, item: theorem3-2, claim: the error does not depend on ν, select: {study: *sweeps, method: sdg-robust, quantity: u_l2}}
  - {<<: *bound, item: theorem3-3, claim: second order, rate: 2, select: {study: *meshes, method: sdg-robust, quantity: u_superclose}}
  - {<<: *bound, item: remark3-3, select: {study: *meshes, method: sdg, viscosity: 1, quantity: u_superclose_h1}}
  - item: remark3-3
    kind: theorem
    claim: it grows at most like 1/ν
    select: {study: *sweeps, method: sdg, quantity: u_superclose_h1}
    against: viscosity
    rate: -1
    tolerance: 0.05
    last: 3

  - &first-order
    item: figure6
    kind: observation
    claim: first order at ν = 1
    select: {study: triangular, viscosity: 1, quantity: &first [u_l2, nu*grad_u_l2, p_l2]}
    rate: 1
    tolerance: 0.15
    last: 3
  - &second-order
    <<: *first-order
    claim: second order of ‖I_h u − u_h‖ at ν = 1
    select: {study: triangular, viscosity: 1, quantity: u_superclose}
    rate: 2
  - &keeps-first
    <<: *first-order
    claim: SDG1 keeps first order at ν = 1e-06
    select: {study: triangular, method: sdg-robust, viscosity: 1e-6, quantity: *first}
  - &keeps-second
    <<: *second-order
    claim: SDG1 keeps second order of ‖I_h u − u_h‖ at ν = 1e-06
    select: {study: triangular, method: sdg-robust, viscosity: 1e-6, quantity: u_superclose}

  - &independent
    item: figure7
    kind: observation
    claim: SDG1's velocity error does not depend on ν
    select: {study: triangular-sweep, method: sdg-robust, quantity: u_l2}
    against: viscosity
    spread: 1e-3
  - &grows
    item: figure7
    kind: observation
    claim: SDG2's velocity error is asymptotically proportional to 1/ν, fitted on its range ν ≤ 1
    select: {study: triangular-sweep, method: sdg, viscosity: &small [1, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6], quantity: u_l2}
    against: viscosity
    rate: -1
    tolerance: 0.05
    note: The paper says "asymptotically". Here the error is still flat at ν = 1; an own check has the limit.
  - &shrinks
    item: figure7
    kind: observation
    claim: SDG1's ‖ω − ω_h‖ is proportional to ν
    select: {study: triangular-sweep, method: sdg-robust, quantity: nu*grad_u_l2}
    against: viscosity
    rate: 1
    tolerance: 0.05
  - &levels-off
    <<: *grows
    claim: SDG2's ‖ω − ω_h‖ tends to a constant, read on the three smallest ν
    select: {study: triangular-sweep, method: sdg, viscosity: *small, quantity: nu*grad_u_l2}
    rate: 0
    last: 3
    note: It still falls there.
  - &similar
    item: figure7
    kind: observation
    claim: the pressure errors are similar, read as within a factor of 2
    select: {study: triangular-sweep, method: sdg-robust, quantity: p_l2}
    against: viscosity
    ratio_to: {method: sdg}
    within: [0.5, 2]

  - item: figure8
    kind: observation
    claim: SDG1's velocity is right, read as an error below 1% of ‖u‖ ≈ 1.4
    select: {study: triangular-fields, method: sdg-robust, quantity: u_l2}
    at_most: 0.014
  - item: figure8
    kind: observation
    claim: SDG2's velocity is wrong, read as an error above ‖u‖
    select: {study: triangular-fields, method: sdg, quantity: u_l2}
    at_least: 1.4
  - item: figure8
    kind: observation
    claim: the pressure is right, read as an error below 5% of ‖p‖ ≈ 0.22
    select: {study: triangular-fields, quantity: p_l2}
    at_most: 0.011
  - item: figure9
    kind: observation
    claim: SDG1's velocity is zero
    select: {study: no-flow-stated, method: sdg-robust, quantity: u_l2, level: 32}
    at_most: 1e-12
  - item: figure9
    kind: observation
    claim: SDG2's velocity is far from zero, read as above 0.01
    select: {study: no-flow-stated, method: sdg, quantity: u_l2, level: 32}
    at_least: 0.01

  - {<<: *first-order, item: figure10, select: {study: trapezoidal, viscosity: 1, quantity: *first}}
  - {<<: *second-order, item: figure10, select: {study: trapezoidal, viscosity: 1, quantity: u_superclose}}
  - {<<: *keeps-first, item: figure10, select: {study: trapezoidal, method: sdg-robust, viscosity: 1e-6, quantity: *first}}
  - {<<: *keeps-second, item: figure10, select: {study: trapezoidal, method: sdg-robust, viscosity: 1e-6, quantity: u_superclose}}
  - {<<: *independent, item: figure11, select: {study: trapezoidal-sweep, method: sdg-robust, quantity: u_l2}}
  - {<<: *grows, item: figure11, select: {study: trapezoidal-sweep, method: sdg, viscosity: *small, quantity: u_l2}}
  - {<<: *shrinks, item: figure11, select: {study: trapezoidal-sweep, method: sdg-robust, quantity: nu*grad_u_l2}}
  - {<<: *levels-off, item: figure11, select: {study: trapezoidal-sweep, method: sdg, viscosity: *small, quantity: nu*grad_u_l2}}
  - <<: *similar
    item: figure11
    claim: the pressure errors are within a factor of 2; the text says "similar" of Figure 7, and likens this figure to it
    select: {study: trapezoidal-sweep, method: sdg-robust, quantity: p_l2}

  - <<: *first-order
    item: figure12
    select: {study: polygonal, quantity: *first}
    note: A faster decay does not contradict Theorem 3.1.
  - {<<: *second-order, item: figure12, select: {study: polygonal, quantity: u_superclose}}
  - {<<: *independent, item: figure13, select: {study: polygonal-sweep, method: sdg-robust, quantity: u_l2}}
  - {<<: *grows, item: figure13, select: {study: polygonal-sweep, method: sdg, viscosity: *small, quantity: u_l2}}
  - {<<: *shrinks, item: figure13, select: {study: polygonal-sweep, method: sdg-robust, quantity: nu*grad_u_l2}}
  - {<<: *levels-off, item: figure13, select: {study: polygonal-sweep, method: sdg, viscosity: *small, quantity: nu*grad_u_l2}}
  - {<<: *similar, item: figure13, select: {study: polygonal-sweep, method: sdg-robust, quantity: p_l2}}

  - item: small-viscosity
    kind: own
    claim: on the three smallest ν, SDG2's velocity error grows like 1/ν
    select: {study: *sweeps, method: sdg, quantity: u_l2}
    against: viscosity
    rate: -1
    tolerance: 0.05
    last: 3
