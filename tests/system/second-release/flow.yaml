exact: {velocity: [y^3, 0], pressure: x}
