"""Reads back the VTU files that the workflow stores."""

from stokeslab.files import StrPath
from stokeslab.mesh.polygons import Mesh


def read_mesh(path: StrPath) -> Mesh:
    import meshio

    stored = meshio.vtu.read(path)
    blocks = [block.data for block in stored.cells if block.dim == 2]
    return Mesh.from_blocks(stored.points[:, :2], blocks)
