"""A mesh from meshio with the boundaries that were found for it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.mesh.faces import face_table, stacked
from stokeslab.runtime.arrays import Ints, Numbers

_CORNERS = {"triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}


@dataclass
class Reading:
    """meshio's mesh, and the boundaries in each form that a format may give them."""

    mesh: Any  # meshio's
    uses_tags: bool = True  # whether its cell data tag the facets
    names: dict[int, str] = field(default_factory=dict)  # of those tags
    tagged: dict[str, Ints] = field(default_factory=dict)  # name -> (facet, corner)
    node_sets: dict[str, Ints] = field(default_factory=dict)


def meshio_reader(name: str) -> Callable[[str], Any]:
    """Unlike `meshio.read`, it raises its errors."""
    from meshio._helpers import reader_map
    from meshio._mesh import topological_dimension

    topological_dimension.update(wedge15=3, pyramid13=3)  # its readers know them, its meshes do not
    return reader_map[name]


def read_copy(name: str, data: bytes, copy: Path) -> Any:
    """Has meshio read these bytes, through a scratch file."""
    copy.write_bytes(data)
    return meshio_reader(name)(str(copy))


def corners_of(block: Any) -> Ints:
    """(cell, corner) of a block of any order."""
    kind = block.type.lower()
    counts = [count for name, count in _CORNERS.items() if name in kind]
    return np.asarray(block.data, np.int64)[:, : 2 if block.dim == 1 else min(counts, default=None)]


def dimension_of(mesh: Any) -> int:
    """That of its cells."""
    return 3 if any(block.dim == 3 and len(block) for block in mesh.cells) else 2


def facets_of(mesh: Any) -> Ints:
    """(facet, corner): all lines of a plane mesh, or all faces of a solid one, in their order."""
    d = dimension_of(mesh)
    blocks = [corners_of(block) for block in mesh.cells if block.dim == d - 1]
    return stacked([np.empty((0, d), np.int64), *blocks])


def text_of(data: bytes) -> str:
    """The content as text, whatever its code page and its line ends."""
    return data.decode(errors="replace").replace("\r\n", "\n")


def joined(blocks: dict[str, list[Ints]]) -> dict[str, Ints]:
    """Each name's blocks as one array."""
    return {name: stacked(facets) for name, facets in blocks.items() if facets}


def sides_of(block: Any, which: Numbers, sides: Ints | int, base_first: bool = False) -> Ints:
    """(cell, corner): one side of each of these cells, counted from 1.

    In the plane, side 1 runs from the first corner to the second. In space Exodus counts as
    `face_table` does, and Abaqus has the base and the lid first.
    """
    corners = corners_of(block)[which]
    count = corners.shape[1]
    table = (np.arange(count)[:, None] + np.arange(2)) % count
    if block.dim == 3:
        ends = 1 if count <= 5 else 2
        table = np.roll(face_table(count), ends if base_first else 0, axis=0)
    chosen = np.broadcast_to(table[np.ravel(sides) - 1], (len(corners), table.shape[1]))
    return np.take_along_axis(corners, chosen, axis=1)
