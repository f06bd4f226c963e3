title: Flow past a cylinder in 3D
source: Schäfer and Turek's benchmark 3D-1Z; Braack and Richter's values, as in FEATool, ex_navierstokes13.m
labels:
  drag: drag $c_D$
  lift: lift $c_L$
  pressure_drop: $\Delta p$

studies:
  channel:
    problem: ../inputs/cylinder-3d.yaml
    methods: sdg
    degrees: 3
    meshes: ../inputs/cylinder-3d.geo
    fields: true
    measure:  # 2F/(U²DH) with U = 0.2, D = 0.1 and H = 0.41, for twice the force on this half
      drag: {force: cylinder, direction: [1, 0, 0], scale: 2439.0243902439}
      lift: {force: cylinder, direction: [0, 1, 0], scale: 2439.0243902439}
      pressure_drop: {value: pressure, at: [0.45, 0.2, 0.205], minus: [0.55, 0.2, 0.205]}

figures:
  streamlines:
    caption: The flow in the plane of symmetry, at Re = 20.
    columns: 1
    panels:
      - {show: streamlines, select: {study: channel}, slice: {z: 0.205}, window: &near [[0.2, 1.4], [0, 0.41]]}
      - {show: pressure, select: {study: channel}, slice: {z: 0.205}, window: *near}

claims:
  - {item: streamlines, kind: observation, claim: drag coefficient, select: {quantity: drag}, value: 6.18533, tolerance: 0.001}
  - {item: streamlines, kind: observation, claim: lift coefficient, select: {quantity: lift}, value: 0.009401, tolerance: 0.1}
  - {item: streamlines, kind: observation, claim: pressure drop, select: {quantity: pressure_drop}, value: 0.171007, tolerance: 0.01}
