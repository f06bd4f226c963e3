"""What must be done before and after meshio, so that a format's boundaries keep their names.

Nodes and cells are always read by meshio.
"""
