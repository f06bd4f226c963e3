"""The generators of the mesh families that `mesh/families.py` lists."""
