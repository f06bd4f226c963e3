"""This package generates the mesh families that `registry.py` lists."""
