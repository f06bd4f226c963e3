"""Fields as a VTU file of Lagrange triangles, so that ParaView shows them at their full degree."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.inputs.files import StrPath, replacing


def check_vtu_name(path: StrPath) -> None:
    """Refuses a name that ParaView would not open as VTU."""
    if Path(path).suffix.lower() != ".vtu":
        raise InputError(f"cannot write {path}: the name must end in .vtu")


def write_fields(fields: Mapping[str, Field], path: StrPath) -> None:
    """Each triangle has nodes of its own, which keeps the jumps."""
    import meshio

    check_vtu_name(path)
    triangles = next(iter(fields.values())).triangles
    degree = max(max(field.degree for field in fields.values()), 1)
    nodes = np.array(_vtk_nodes(degree)) / degree
    points = np.column_stack([1 - nodes.sum(axis=1), nodes]) @ triangles.corners()
    data = {}
    for name, field in fields.items():
        values = field.sample(nodes).swapaxes(1, 2).reshape(len(triangles) * len(nodes), -1)
        data[name] = values[:, 0] if values.shape[1] == 1 else np.pad(values, [(0, 0), (0, 1)])
    kind = "triangle" if degree == 1 else "VTK_LAGRANGE_TRIANGLE"
    cells = [(kind, np.arange(len(triangles) * len(nodes)).reshape(len(triangles), -1))]
    in_space = np.pad(points.reshape(-1, 2), [(0, 0), (0, 1)])
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, meshio.Mesh(in_space, cells, data, {"cell": [triangles.cells]}))


def _vtk_nodes(degree: int) -> list[tuple[int, int]]:
    """VTK's order: the corners, the sides, then the interior as a triangle of its own."""
    if degree <= 0:
        return [(0, 0)] if degree == 0 else []
    steps = range(1, degree)
    rim = [(0, 0), (degree, 0), (0, degree), *((i, 0) for i in steps)]
    rim += [(degree - i, i) for i in steps] + [(0, degree - i) for i in steps]
    return rim + [(i + 1, j + 1) for i, j in _vtk_nodes(degree - 3)]
