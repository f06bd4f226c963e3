# `stokeslab reproduce` runs this file. `stokeslab list` shows the names to choose from.

# Uncomment to reproduce papers as well: all, or a list such as [zhao-park-chung, chen-li].
# papers: all

studies:
  example:
    problem: example-flow.yaml  # or a built-in name
    methods: [sdg, sdg-pseudostress]
    degrees: [1, 2]
    viscosities: [1]
    meshes: {family: voronoi, n: [4, 8, 16]}  # or a list of mesh files
