title: A square array of cylinders
source: Sangani and Acrivos's Table 1, as in Basilisk, src/test/cylinders.c
notes:
  - The converged values were computed with NGSolve on curved cells, where degrees 6 and 8 agree in all their digits.
  - The quarter cell needs a normal flow at its ends. With σn = −pn alone, its drag at φ = 0.05 is 3.4% too low.
labels:
  drag_5: $\phi = 0.05$
  drag_10: $\phi = 0.1$
  drag_20: $\phi = 0.2$
  drag_30: $\phi = 0.3$
  drag_40: $\phi = 0.4$
  drag_50: $\phi = 0.5$
  drag_60: $\phi = 0.6$
  drag_70: $\phi = 0.7$
  drag_75: $\phi = 0.75$

studies:
  periodic:
    problem: inputs/array-periodic.yaml
    methods: sdg
    degrees: 4
    meshes: inputs/array-cells.geo
    fields: true
    measure: &drags  # Δp/(νQ)
      drag_5: {flux: exit-5, reciprocal: true}
      drag_10: {flux: exit-10, reciprocal: true}
      drag_20: {flux: exit-20, reciprocal: true}
      drag_30: {flux: exit-30, reciprocal: true}
      drag_40: {flux: exit-40, reciprocal: true}
      drag_50: {flux: exit-50, reciprocal: true}
      drag_60: {flux: exit-60, reciprocal: true}
      drag_70: {flux: exit-70, reciprocal: true}
      drag_75: {flux: exit-75, reciprocal: true}
  quarter:
    problem: inputs/array-quarter.yaml
    methods: sdg
    degrees: 4
    meshes: inputs/array-quarters.geo
    fields: true
    measure: *drags

tables:
  table1:
    caption: The drag Δp/(νQ) against the solid fraction φ.
    quantities: [drag_5, drag_10, drag_20, drag_30, drag_40, drag_50, drag_60, drag_70, drag_75]
    row_label: mesh
    orders: none
    tolerance: 0.001
    blocks:
      - label: periodic cell
        select: {study: periodic}
        published: &printed
          0: 15.56 24.83 51.53 102.90 217.89 532.55 1.763e3 1.352e4 1.263e5
      - {label: quarter cell, select: {study: quarter}, published: *printed}

figures:
  flow:
    caption: The periodic cell at φ = 0.05, the mesh of the quarter cell at φ = 0.75, and the pressure in its gap. The cells of all nine fractions are the parts of one mesh.
    panels:
      - {show: streamlines, title: "φ = 0.05", select: {study: periodic}, window: [[-0.5, 0.5], [-0.5, 0.5]]}
      - {show: mesh, title: "φ = 0.75", select: {study: quarter}, window: [[0, 0.5], [16, 16.5]]}
      - {show: pressure, title: its narrow gap, select: {study: quarter}, window: [[0, 0.1], [16.4, 16.5]]}

claims:
  - {item: table1, kind: own, claim: converged drag, select: {quantity: drag_5}, value: 15.557822, tolerance: 1.0e-5}
  - {item: table1, kind: own, claim: converged drag, select: {quantity: drag_10}, value: 24.831675, tolerance: 1.0e-5}
  - {item: table1, kind: own, claim: converged drag, select: {quantity: drag_20}, value: 51.526949, tolerance: 1.0e-5}
  - {item: table1, kind: own, claim: converged drag, select: {quantity: drag_30}, value: 102.88130, tolerance: 1.0e-5}
  - {item: table1, kind: own, claim: converged drag, select: {quantity: drag_40}, value: 217.89432, tolerance: 1.0e-5}
  - {item: table1, kind: own, claim: converged drag, select: {quantity: drag_50}, value: 532.54812, tolerance: 1.0e-5}
  - {item: table1, kind: own, claim: converged drag, select: {quantity: drag_60}, value: 1763.5731, tolerance: 1.0e-5}
  - {item: table1, kind: own, claim: converged drag, select: {quantity: drag_70}, value: 13519.150, tolerance: 1.0e-5}
  - {item: table1, kind: own, claim: converged drag, select: {quantity: drag_75}, value: 127531.59, tolerance: 1.0e-5}
