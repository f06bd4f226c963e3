"""This module holds a mesh as its file states it, before any repair."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.curved import CurvedFacets
from stokeslab.mesh.faces import faces_of_cells
from stokeslab.runtime.arrays import Floats, Ints, ranges


@dataclass
class RawMesh:
    """Every reader returns this: polygons and tagged lines, or polyhedra and tagged faces.

    Faces are as in `mesh/faces.py`.
    """

    points: Floats  # (point, 2 or 3)
    sizes: Ints  # (cell,): the number of corners, or in space of faces
    vertices: Ints  # counted from 0: (corner,), or in space (face, corner)
    tagged: dict[str, Ints] = field(default_factory=dict)  # name -> (line or face, corner)
    curved: CurvedFacets | None = None  # inner facets may be curved too
    notes: list[str] = field(default_factory=list)  # choices that the reader made
    mesher: str = "file"
    is_partitioned: bool = False  # the file says that its pieces are partitions of one mesh
    regions: dict[str, Ints] | None = None  # name -> its cells; None if they are not read

    @property
    def is_solid(self) -> bool:
        """Tell whether the cells are polyhedra."""
        return self.vertices.ndim == 2

    @property
    def dimension(self) -> int:
        """Return the dimension of the cells, 2 or 3."""
        return 3 if self.is_solid else 2


def listed_cells(blocks: Sequence[Ints], dimension: int) -> tuple[Ints, Ints]:
    """Return the cells' sizes and vertices, from arrays (cell, corner) of one kind of cell each.

    In 2D they are each cell's number of corners, and all corners in a row. In 3D they are each
    cell's number of faces, and all faces (face, corner).
    """
    if dimension == 3:
        return faces_of_cells(blocks)
    sizes = np.concatenate([np.full(len(block), block.shape[1]) for block in blocks])
    return sizes, np.concatenate([block.ravel() for block in blocks])


def counted_lists(numbers: Ints, count: int) -> tuple[Ints, Ints]:
    """Return the sizes and entries of `count` lists in `numbers`, each led by its length."""
    if count and numbers.size == count * (numbers[:1].sum() + 1):
        table = numbers.reshape(count, -1)
        if table.size and np.all(table[:, 0] == table[0, 0]):
            return table[:, 0], table[:, 1:].ravel()
    values, starts, place = numbers.tolist(), [], 0
    while place < len(values) and values[place] >= 0:
        starts.append(place)
        place += values[place] + 1
    if len(starts) != count or place != len(values):
        raise InputError(f"the list of {count} cells is truncated or longer than announced")
    heads = np.array(starts, np.int64)
    return numbers[heads], numbers[ranges(heads + 1, numbers[heads])]
