title: Flow past a cylinder
source: Schäfer and Turek's benchmark 2D-1; values as in DuMux, test/freeflow/navierstokes/unstructured
labels:
  drag: drag $c_D$
  lift: lift $c_L$
  pressure_drop: $\Delta p$

studies:
  channel:
    problem: inputs/cylinder.yaml
    methods: [sdg, pseudostress-bdm]
    degrees: 5
    meshes: inputs/cylinder.geo
    fields: true
    measure:  # the coefficients are 2F/(U²D), with the mean inflow U = 0.2 and D = 0.1
      drag: {force: cylinder, direction: [1, 0], scale: 500}
      lift: {force: cylinder, direction: [0, 1], scale: 500}
      pressure_drop: {value: pressure, at: [0.15, 0.2], minus: [0.25, 0.2]}

figures:
  streamlines:
    caption: The graded mesh, and the flow near the cylinder at Re = 20.
    panels:
      - {show: mesh, select: {study: channel}, window: &near [[0, 1.2], [0, 0.41]]}
      - {show: streamlines, select: {method: sdg}, window: *near}
      - {show: streamlines, select: {method: pseudostress-bdm}, window: *near}

claims:
  - {item: streamlines, kind: observation, claim: drag coefficient, select: {quantity: drag}, value: 5.57953523384, tolerance: 1.0e-7}
  - {item: streamlines, kind: observation, claim: lift coefficient, select: {quantity: lift}, value: 0.010618948146, tolerance: 1.0e-5}
  - {item: streamlines, kind: observation, claim: pressure drop, select: {quantity: pressure_drop}, value: 0.11752016697, tolerance: 1.0e-5}
