title: The symmetric stress
source: The method sdg-stress, which Kim, Zhao and Park leave to future work; all results are this project's own
notes:
  - No order is proved. Each check asks for the order k + 1 as a bound, between the last two meshes. They are coarse, so an order may fall short by 0.3.
  - The power law has the floor 1e-4 under its shear rate. Its closed form has none.
labels:
  graded: graded viscosity
  carreau: Carreau fluid
  jump: jump of $10^6$
  solid: tetrahedra
  happel: Happel's cell
  very-thinning: n = 0.2
  thinning: n = 0.5
  thickening: n = 1.5
  peak: top speed

studies:
  graded: &graded
    problem: graded-viscosity
    methods: sdg-stress
    degrees: [1, 2, 3]
    meshes: {family: triangles, n: [4, 8, 16]}
  carreau:
    <<: *graded
    problem: carreau
    meshes: {family: voronoi, n: [3, 6, 12]}
  jump:
    <<: *graded
    problem: inputs/viscosity-jump.yaml
  solid:
    <<: *graded
    problem: inputs/graded-beltrami.yaml
    degrees: 1
    meshes: {family: tetrahedra, n: [2, 4, 6]}
  very-thinning: &channel
    problem: inputs/power-law-0.2.yaml
    methods: sdg-stress
    degrees: 2
    meshes: {family: squares, n: 8}
    fields: true
    measure:
      flux: {flux: right}
      peak: {value: u1, at: [0.3, 0]}
  thinning: {<<: *channel, problem: inputs/power-law-0.5.yaml}
  thickening: {<<: *channel, problem: inputs/power-law-1.5.yaml}
  happel:
    <<: *graded
    problem: inputs/happel.yaml
    meshes: {file: inputs/happel.geo, refinements: [0, 1, 2]}
    fields: true
    measure:
      drag: {force: cylinder, direction: [-1, 0]}

figures:
  orders:
    caption: The errors of the velocity and of the symmetric stress under a viscosity that varies. The Carreau fluid is on Voronoi cells, and the others are on triangles.
    legend: degree
    columns: 3
    panels:
      - {show: curves, title: "$\\nu = 10^{x+y}$", select: {study: graded, quantity: u_l2}, slopes: [2, 3, 4]}
      - {show: curves, title: Carreau fluid, select: {study: carreau, quantity: u_l2}, slopes: [2, 3, 4]}
      - {show: curves, title: jump of $10^6$, select: {study: jump, quantity: u_l2}, slopes: [2, 3, 4]}
      - {show: curves, title: "$\\nu = 10^{x+y}$", select: {study: graded, quantity: stress_l2}, slopes: [2, 3, 4]}
      - {show: curves, title: Carreau fluid, select: {study: carreau, quantity: stress_l2}, slopes: [2, 3, 4]}
      - {show: curves, title: jump of $10^6$, select: {study: jump, quantity: stress_l2}, slopes: [2, 3, 4]}
  channel:
    caption: The velocity of power-law fluids of index n between two plates, under the same pressure gradient.
    legend: study
    panels:
      - {show: u1, along: [[0.3, -1], [0.3, 1]], select: {study: [very-thinning, thinning, thickening]}}
  happel:
    caption: Happel's cell. The cylinder moves to the right, and the fluid slips along the outer circle.
    legend: degree
    panels:
      - {show: streamlines, select: {study: happel, degree: 3}}
      - {show: curves, select: {study: happel, quantity: u_l2}, slopes: [2, 3, 4]}
      - {show: curves, select: {study: happel, quantity: stress_l2}, slopes: [2, 3, 4]}

tables:
  solid:
    caption: The Beltrami flow on tetrahedra at k = 1, with the viscosity exp(x + y + z).
    quantities: [u_l2, p_l2, stress_l2]
    blocks:
      - {select: {study: solid}}
  power-law:
    caption: The power-law channel at k = 2. Its flux is 2n/(2n + 1), and its top speed is n/(n + 1).
    quantities: [flux, peak]
    orders: none
    blocks:
      - {label: n = 0.2, select: {study: very-thinning}}
      - {label: n = 0.5, select: {study: thinning}}
      - {label: n = 1.5, select: {study: thickening}}
  drag:
    caption: The drag in Happel's cell. Its closed form is 4π/(γ⁴/(1 + γ⁴) − 1/2 − ln γ) = 49.8723, with γ = 1/2.
    quantities: drag
    rows: cells
    orders: none
    blocks:
      - {label: k = 1, select: {study: happel, degree: 1}}
      - {label: k = 2, select: {study: happel, degree: 2}}
      - {label: k = 3, select: {study: happel, degree: 3}}

claims:
  - &order
    item: orders
    kind: own
    claim: order k + 1
    select: {study: [graded, carreau, jump], quantity: &errors [u_l2, p_l2, stress_l2]}
    rate_at_least: k + 1
    tolerance: 0.3
    last: 2
  - {<<: *order, item: solid, select: {study: solid, quantity: *errors}}
  - {<<: *order, item: happel, select: {study: happel, quantity: *errors}}
  - &flux {item: power-law, kind: own, claim: flux at n = 0.2, select: {study: very-thinning, quantity: flux}, value: 0.2857142857, tolerance: 1.0e-4}
  - {<<: *flux, claim: flux at n = 0.5, select: {study: thinning, quantity: flux}, value: 0.5}
  - {<<: *flux, claim: flux at n = 1.5, select: {study: thickening, quantity: flux}, value: 0.75}
  - &peak {<<: *flux, claim: top speed at n = 0.2, select: {study: very-thinning, quantity: peak}, value: 0.1666666667, tolerance: 1.0e-3}
  - {<<: *peak, claim: top speed at n = 0.5, select: {study: thinning, quantity: peak}, value: 0.3333333333}
  - {<<: *peak, claim: top speed at n = 1.5, select: {study: thickening, quantity: peak}, value: 0.6}
  - {item: drag, kind: own, claim: Happel's drag, select: {study: happel, quantity: drag}, value: 49.87234673, tolerance: 1.0e-4}
