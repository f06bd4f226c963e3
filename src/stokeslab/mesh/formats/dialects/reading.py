"""A mesh from meshio with the boundaries that were found for it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.runtime.arrays import Ints

_NO_LINES = np.empty((0, 2), np.int64)


@dataclass
class Reading:
    """meshio's mesh, and the boundaries in each form that a format may give them."""

    mesh: Any  # meshio's
    uses_tags: bool = True  # whether its cell data tag the lines
    names: dict[int, str] = field(default_factory=dict)  # of those tags
    curves: dict[str, Ints] = field(default_factory=dict)  # name -> (segment, 2)
    node_sets: dict[str, Ints] = field(default_factory=dict)


def meshio_reader(name: str) -> Callable[[str], Any]:
    """Unlike `meshio.read`, it raises its errors."""
    from meshio._helpers import reader_map

    return reader_map[name]


def read_copy(name: str, data: bytes, copy: Path) -> Any:
    """Has meshio read these bytes, through a scratch file."""
    copy.write_bytes(data)
    return meshio_reader(name)(str(copy))


def corners_of(block: Any) -> Ints:
    """(cell, corner) of a block of lines or faces of any order."""
    kind = block.type.lower()
    count = 2 if block.dim == 1 else 3 if "triangle" in kind else 4 if "quad" in kind else None
    return np.asarray(block.data, np.int64)[:, :count]


def lines_of(mesh: Any) -> Ints:
    """(line, 2): the ends of all line cells, in their order."""
    return np.concatenate([_NO_LINES, *(corners_of(b) for b in mesh.cells if b.dim == 1)])


def text_of(data: bytes) -> str:
    """The content as text, whatever its code page and its line ends."""
    return data.decode(errors="replace").replace("\r\n", "\n")


def joined(blocks: dict[str, list[Ints]]) -> dict[str, Ints]:
    """Each name's blocks as one array."""
    return {name: np.concatenate(segments) for name, segments in blocks.items() if segments}


def side_of(corners: Ints, sides: Ints | int) -> Ints:
    """(cell, 2): side 1 runs from the first corner to the second, in Abaqus as in Exodus."""
    ends = (np.reshape(sides, (-1, 1)) + np.array([-1, 0])) % corners.shape[1]
    return np.take_along_axis(corners, np.broadcast_to(ends, (len(corners), 2)), axis=1)
