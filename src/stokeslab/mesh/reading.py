"""Reads back the meshes that the workflow stores or ships."""

from stokeslab.files import StrPath
from stokeslab.mesh.polygons import Mesh


def read_mesh(path: StrPath) -> Mesh:
    import meshio

    stored = meshio.read(path)
    blocks = [block.data for block in stored.cells if block.dim == 2]
    return Mesh.from_blocks(stored.points[:, :2], blocks)
