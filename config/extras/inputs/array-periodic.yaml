description: A cell of a square array of cylinders. The force stands for a pressure drop of 1.
force: [1, 0]
boundary:
  left: {periodic: right}
  bottom: {periodic: top}
  default: {velocity: [0, 0]}
