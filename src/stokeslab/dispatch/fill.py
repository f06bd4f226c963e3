"""This module sizes a given mesh, with the fronts that its nested dissection really has."""

import numpy as np

from stokeslab.dispatch.cost import Fill, MeshSize
from stokeslab.linalg.direct.dissection import dissect
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.mesh.topology import Mesh


def size_of(mesh: Mesh) -> MeshSize:
    """Return a mesh's counts for cost estimates, in 3D with the size of its Cholesky factors.

    That comes from the mesh's own dissection, since a duct has far smaller fronts than a cube.
    """
    size = MeshSize(mesh.cell_count, float(mesh.sizes.mean()), mesh.dimension)
    if mesh.dimension == 2:
        return size
    groups = [(mesh.side_facets[sides], mesh.centroids[cells]) for cells, sides in mesh.blocks()]
    matrix = ElementMatrix(len(mesh.facet_sides), groups)  # only its pattern is used
    is_inner = mesh.twins[mesh.facet_sides] >= 0
    tree = dissect(matrix, is_inner, np.zeros(matrix.size, bool))
    pivots, borders = np.diff(tree.pivot_offsets[::2]) * 1.0, np.diff(tree.border_offsets) * 1.0
    fill = Fill(
        entries=float(pivots @ (pivots + borders)),
        flops=float(np.sum(pivots * (pivots**2 / 3 + pivots * borders + borders**2))),
        updates=float(np.sort(borders**2)[-8:].sum()),
    )
    return size._replace(fill=fill, is_curved=bool(mesh.curved))
