"""Readers that turn a file's bytes into a `RawMesh`, whole or not at all.

They are not meshio's, because those keep only the last piece of a VTU and the first physical group
of a Gmsh curve, trust the sizes in a header, and read neither POLYDATA nor polygons in OFF.
"""
