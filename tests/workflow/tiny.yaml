title: A tiny paper
studies:
  flow:
    problem: no-flow
    methods: [sdg, sdg-robust]
    meshes: {family: unstructured, n: [8, 16]}
    fields: true
figures:
  figure1:
    caption: One panel of each kind.
    panels:
      - {show: curves, select: {quantity: p_l2}, slopes: 1}
      - {show: mesh, select: {level: 8}}
      - {show: pressure, select: {method: sdg}}
tables:
  table1:
    caption: Errors.
    quantities: [u_l2]
    blocks:
      - {select: {method: sdg-robust}, published: {8: 1e-15 -}}
claims:
  - {item: figure1, claim: robust, select: {method: sdg-robust, quantity: u_l2}, at_most: 1e-12}
  - {item: figure1, claim: not true, select: {method: sdg, quantity: u_l2}, at_most: 1e-12}
