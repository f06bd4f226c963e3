"""This module turns blocks of elements, as meshio and the decks give them, into a `RawMesh`."""

from dataclasses import dataclass, field

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.faces import face_table, stacked
from stokeslab.meshfiles.high_order import curved_facets
from stokeslab.meshfiles.node_matching import matched
from stokeslab.meshfiles.node_orders import Shape
from stokeslab.meshfiles.node_sets import facets_of_node_sets
from stokeslab.meshfiles.raw import RawMesh, listed_cells
from stokeslab.meshfiles.tags import facets_from_arrays, named_facets
from stokeslab.runtime.arrays import Floats, Ints, Numbers


@dataclass(frozen=True)
class Elements:
    """These elements have one shape. Each lists its corners first, then any other nodes."""

    shape: Shape
    nodes: Ints  # (element, node), counted from 0

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def dimension(self) -> int:
        """Return the elements' dimension: 0 for points, 1 for lines, and so on."""
        return self.shape[0]

    @property
    def corners(self) -> Ints:
        """Return the corner nodes (element, corner)."""
        return self.nodes[:, : self.shape[1]]

    @property
    def side_count(self) -> int:
        """Return each element's number of edges in the plane, or of faces in space."""
        return len(face_table(self.shape[1])) if self.dimension == 3 else self.shape[1]

    def sides(self, which: Numbers, numbers: Ints | int, base_first: bool = False) -> Ints:
        """Return the nodes (element, corner) of one edge or face of each element in `which`.

        `numbers` says which edge or face, from 1. Edge 1 runs from the first corner to the second.
        Lateral faces come before the base and the lid, as in Exodus; with `base_first` they come
        after them, as in Abaqus.
        """
        corners, count, numbers = self.corners[which], self.shape[1], np.ravel(numbers)
        table = (np.arange(count)[:, None] + np.arange(2)) % count
        if self.dimension == 3:
            ends = 1 if count <= 5 else 2
            table = np.roll(face_table(count), ends if base_first else 0, axis=0)
        if len(beyond := numbers[(numbers < 1) | (numbers > len(table))]):
            raise InputError(f"it names side {beyond[0]} of an element with {len(table)} sides")
        chosen = np.broadcast_to(table[numbers - 1], (len(corners), table.shape[1]))
        return np.take_along_axis(corners, chosen, axis=1)


@dataclass
class Reading:
    """A reading holds nodes and elements, with the boundaries in any form that a format has."""

    points: Floats
    blocks: list[Elements]
    # Each array has one number for each element. With None, no array is to be taken for the tags.
    arrays: dict[str, Numbers] | None = None
    names: dict[int, str] = field(default_factory=dict)  # of the tags in those arrays
    tagged: dict[str, Ints] = field(default_factory=dict)  # name -> (facet, corner)
    node_sets: dict[str, Ints] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        """Return the dimension of the elements that are cells, 2 or 3."""
        return 3 if any(block.dimension == 3 and len(block) for block in self.blocks) else 2

    @property
    def facets(self) -> Ints:
        """Return the lines of a plane mesh, or the faces of a solid one, as (facet, corner)."""
        d = self.dimension
        blocks = [block.corners for block in self.blocks if block.dimension == d - 1]
        return stacked([np.empty((0, d), np.int64), *blocks])

    def raw_mesh(self) -> RawMesh:
        """Return the cells, with their wall and with all their boundaries as named facets.

        Refuse a reading without 2D or 3D cells.
        """
        d, points = self.dimension, np.asarray(self.points, float)[:, :3]
        cells = [block for block in self.blocks if block.dimension == d and len(block)]
        if not cells:
            raise InputError("it has no 2D or 3D cells")
        high_order = [
            matched(points, block.shape, block.nodes)
            for block in cells
            if block.nodes.shape[1] > block.shape[1]
        ]
        raw = RawMesh(points, *listed_cells([block.corners for block in cells], d))
        raw.curved = curved_facets(points, high_order, d)
        raw.tagged = self._facets_of_arrays(raw.notes) | self.tagged
        raw.tagged = facets_of_node_sets(raw, self.node_sets, high_order) | raw.tagged
        return raw

    def _facets_of_arrays(self, notes: list[str]) -> dict[str, Ints]:
        if self.arrays is None:
            return {}
        dimensions = np.concatenate([np.full(len(b), b.dimension) for b in self.blocks])
        arrays = {
            name: values for name, values in self.arrays.items() if len(values) == len(dimensions)
        }
        owners = np.flatnonzero(dimensions == self.dimension - 1)
        is_cell = dimensions == self.dimension
        tagged = facets_from_arrays(self.facets, owners, is_cell, arrays, notes)
        return named_facets(tagged, self.names) if self.names else tagged


def joined(blocks: dict[str, list[Ints]]) -> dict[str, Ints]:
    """Return each name's blocks of facets as one array."""
    return {name: stacked(facets) for name, facets in blocks.items() if facets}
