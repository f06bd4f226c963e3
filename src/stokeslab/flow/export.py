"""This module writes fields as VTU Lagrange simplices, which ParaView shows at full degree."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.inputs.files import StrPath, replacing
from stokeslab.meshfiles.writing import region_flags
from stokeslab.runtime.arrays import Floats, Ints, determinants

# By dimension: meshio's names at degree 1 and above, and VTK's order of the edges and faces.
_KINDS = {2: ("triangle", "VTK_LAGRANGE_TRIANGLE"), 3: ("tetra", "VTK_LAGRANGE_TETRAHEDRON")}
_EDGES = {2: [(0, 1), (1, 2), (2, 0)], 3: [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]}
_FACES = {2: [], 3: [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]]}


def check_vtu_name(path: StrPath) -> None:
    """Refuse a file name that ParaView would not open as VTU."""
    if Path(path).suffix.lower() != ".vtu":
        raise InputError(f"cannot write {path}: the name must end in .vtu")


def write_fields(fields: Mapping[str, Field], path: StrPath) -> None:
    """Write the fields as a VTU file. Each simplex has its own nodes, which keeps the jumps."""
    import meshio

    check_vtu_name(path)
    simplices = next(iter(fields.values())).simplices
    d, degree = simplices.dimension, max(max(field.degree for field in fields.values()), 1)
    nodes = _vtk_nodes(degree, d) / degree
    # VTK wants positive Jacobians. Where one is negative, two corners change places.
    mirrored = nodes[:, [1, 0, *range(2, d + 1)]]
    is_negative = determinants(simplices.jacobians())[:, None, None] < 0
    points = np.where(is_negative, mirrored, nodes) @ simplices.corners()
    data = {}
    for name, field in fields.items():
        values = np.where(is_negative, field.sample(mirrored[:, 1:]), field.sample(nodes[:, 1:]))
        values = values.swapaxes(1, 2).reshape(len(simplices) * len(nodes), -1)
        data[name] = values[:, 0] if values.shape[1] == 1 else _in_space(values, d)
    numbers = np.arange(len(simplices) * len(nodes)).reshape(len(simplices), -1)
    cells = [(_KINDS[d][degree > 1], numbers)]
    by_cell = {name: [flag[simplices.cells]] for name, flag in region_flags(simplices.mesh).items()}
    places = _in_space(points.reshape(-1, d), d)
    grid = meshio.Mesh(places, cells, data, {"cell": [simplices.cells]} | by_cell)
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, grid)


def _in_space(values: Floats, d: int) -> Floats:
    """Return vectors or tensors (point, component) with zeros for a missing third dimension."""
    if values.shape[1] == d:
        return np.pad(values, [(0, 0), (0, 3 - d)])
    return np.pad(values.reshape(-1, d, d), [(0, 0), (0, 3 - d), (0, 3 - d)]).reshape(-1, 9)


def _vtk_nodes(degree: int, d: int) -> Ints:
    """Return VTK's Lagrange nodes (node, corner), as barycentric coordinates times the degree.

    The corners come first, then the edges, then the faces and the interior, each in the same order.
    """
    if degree <= 0:
        return np.zeros((1 if degree == 0 else 0, d + 1), np.int64)
    corner, steps = np.eye(d + 1, dtype=np.int64), np.arange(1, degree)[:, None]
    edges = [(degree - steps) * corner[a] + steps * corner[b] for a, b in _EDGES[d]]
    faces = [(_vtk_nodes(degree - 3, 2) + 1) @ corner[face] for face in _FACES[d]]
    return np.vstack([degree * corner, *edges, *faces, _vtk_nodes(degree - d - 1, d) + 1])
