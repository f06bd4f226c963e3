description: >-
  A quarter of that cell. It has half the pressure drop and half the flux, so with a drop of 1 its
  flux is that of the whole cell. By the fore-and-aft symmetry, the flow crosses both ends at right angles.
boundary:
  inlet: {pressure: 1, normal_flow: true}
  outlet: {pressure: 0, normal_flow: true}
  symmetry: slip
  default: {velocity: [0, 0]}
