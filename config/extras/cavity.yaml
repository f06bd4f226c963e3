title: The lid-driven cavity
source: Centreline extrema as in Sanderse's INS2D, case_files/LDC; those at Re = 1000 are credited to Botella and Peyret

studies:
  cavity:
    problem: inputs/cavity.yaml
    methods: [sdg, pseudostress-bdm]
    degrees: 3
    viscosities: [0.01, 0.001]
    meshes: {family: triangles, n: 24}
    fields: true
    measure:
      min_u: {min: u1, along: [[0.5, 0], [0.5, 1]]}
      max_v: {max: u2, along: [[0, 0.5], [1, 0.5]]}
      min_v: {min: u2, along: [[0, 0.5], [1, 0.5]]}

figures:
  streamlines:
    caption: Speed and streamlines at degree 3.
    columns: 2
    panels:
      - {show: streamlines, title: "sdg, Re = 100", select: {method: sdg, viscosity: 0.01}}
      - {show: streamlines, title: "sdg, Re = 1000", select: {method: sdg, viscosity: 0.001}}
      - {show: streamlines, title: "pseudostress-bdm, Re = 100", select: {method: pseudostress-bdm, viscosity: 0.01}}
      - {show: streamlines, title: "pseudostress-bdm, Re = 1000", select: {method: pseudostress-bdm, viscosity: 0.001}}

claims:
  - {item: streamlines, kind: observation, claim: "Re = 100, min u on x = ½", select: {viscosity: 0.01, quantity: min_u}, value: -0.2140424, tolerance: 0.005}
  - {item: streamlines, kind: observation, claim: "Re = 100, max v on y = ½", select: {viscosity: 0.01, quantity: max_v}, value: 0.1795728, tolerance: 0.005}
  - {item: streamlines, kind: observation, claim: "Re = 100, min v on y = ½", select: {viscosity: 0.01, quantity: min_v}, value: -0.2538030, tolerance: 0.005}
  - {item: streamlines, kind: observation, claim: "Re = 1000, min u on x = ½", select: {viscosity: 0.001, quantity: min_u}, value: -0.3885698, tolerance: 0.005}
  - {item: streamlines, kind: observation, claim: "Re = 1000, max v on y = ½", select: {viscosity: 0.001, quantity: max_v}, value: 0.3769447, tolerance: 0.005}
  - {item: streamlines, kind: observation, claim: "Re = 1000, min v on y = ½", select: {viscosity: 0.001, quantity: min_v}, value: -0.5270771, tolerance: 0.005}
