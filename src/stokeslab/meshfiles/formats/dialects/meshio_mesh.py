"""This module calls meshio's readers, and turns their meshes into a `Reading`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.meshfiles.elements import Elements, Reading

_CORNERS = {"triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}


def meshio_reader(name: str) -> Callable[[str], Any]:
    """Return meshio's reader of a format. Unlike `meshio.read`, it raises its errors."""
    from meshio._helpers import reader_map
    from meshio._mesh import topological_dimension

    topological_dimension.update(wedge15=3, pyramid13=3)  # its readers know them, its meshes do not
    return reader_map[name]


def read_copy(name: str, data: bytes, copy: Path) -> Any:
    """Return the mesh that meshio reads from these bytes, through a scratch file."""
    copy.write_bytes(data)
    return meshio_reader(name)(str(copy))


def elements_of(block: Any) -> Elements:
    """Return one of meshio's blocks of cells, of any order."""
    nodes = np.asarray(block.data, np.int64)
    counts = [count for name, count in _CORNERS.items() if name in block.type.lower()]
    corners = 2 if block.dim == 1 else min(counts, default=nodes.shape[-1])
    return Elements((block.dim, corners), nodes)


def reading_of(mesh: Any, uses_tags: bool = True) -> Reading:
    """Return meshio's nodes and cells; with `uses_tags`, its cell data may tag the facets."""
    reading = Reading(mesh.points, list(map(elements_of, mesh.cells)))
    if uses_tags:
        arrays = {
            name: np.concatenate(list(map(np.ravel, blocks)))
            for name, blocks in mesh.cell_data.items()
        }
        reading.arrays = {
            name: values for name, values in arrays.items() if values.dtype.kind in "iuf"
        }
    return reading


def text_of(data: bytes) -> str:
    """Return the bytes decoded as UTF-8, with invalid bytes replaced and CR LF turned into LF."""
    return data.decode(errors="replace").replace("\r\n", "\n")
