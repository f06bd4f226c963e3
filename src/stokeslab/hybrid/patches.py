"""This module holds the patches, whose interior unknowns a hybrid method condenses together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Patches:
    """This group holds patches of one shape. Usually the patches are the mesh's cells."""

    cells: Ints  # (patch,): the mesh's cell that it is, or overlaps
    sides: Ints  # (patch, ·): the mesh's sides that belong to it
    facets: Ints  # (patch, facet): those that carry its traces
    volumes: Floats  # (patch,)
    interior: int  # the number of interior unknowns
    # If the facets are not its `sides`, this gives their corners (patch, facet, corner).
    corners: Callable[[], Ints] | None = None

    def __getitem__(self, part: slice | Ints) -> "Patches":
        corners = self.corners
        return Patches(
            cells=self.cells[part],
            sides=self.sides[part],
            facets=self.facets[part],
            volumes=self.volumes[part],
            interior=self.interior,
            corners=corners and (lambda: corners()[part]),
        )


def cell_blocks(mesh: Mesh) -> list[tuple[Ints, Ints]]:
    """Return the pairs of cells (cell,) and their sides (cell, side), grouped by side count.

    On a mesh of simplices there is one pair, with the sides in the reference simplex's order.
    """
    if mesh.is_simplicial:
        return [(np.arange(mesh.cell_count), mesh.simplex_sides)]
    return mesh.blocks()


def cell_patches(mesh: Mesh, interior: Callable[[Ints], int]) -> list[Patches]:
    """Return the mesh's cells as patches, in groups of cells with equally many sides.

    `interior` gives the number of interior unknowns from the sides (1, ·) of one cell.
    """
    return [
        Patches(
            cells=cells,
            sides=sides,
            facets=mesh.side_facets[sides],
            volumes=mesh.volumes[cells],
            interior=interior(sides[:1]),
        )
        for cells, sides in cell_blocks(mesh)
    ]
