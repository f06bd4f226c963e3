"""This package reads, repairs and writes meshes, as files, arrays and meshio objects."""
