"""These readers turn a file's bytes into a `RawMesh`, whole or not at all.

`detection.py` lists the formats. The most common have readers here, because meshio's keep only the
last piece of a VTU and the first physical group of a Gmsh curve, trust the sizes in a header, and
read neither POLYDATA nor polygons in OFF, and skip the cards of a deck that they do not know. All
others go to meshio or gmsh, in a child process.
"""
