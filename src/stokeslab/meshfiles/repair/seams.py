"""This module finds parts that were meshed apart along a curve, and would not let the fluid pass.

The two polygons of one curve cross, or leave lens-shaped gaps between their common nodes.
"""

import warnings

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.polygons import Polygons
from stokeslab.meshfiles.repair.checks import nearby_sides, sides_cross
from stokeslab.meshfiles.repair.contacts import SAME_PLACE, along_sides, tagged_sides
from stokeslab.runtime.arrays import Bools, Ints, cross, dot, length

_FACING = -0.7  # the cosine between two sides
_NARROW = 0.1  # a gap, relative to the length of the sides along it
_REMEDY = "if the fluid is to pass, mesh both with one curve (in gmsh: BooleanFragments)"


def check_seams(mesh: Polygons, parts: Ints) -> None:
    """Refuse a seam whose two lips have different nodes, and warn of a narrow gap.

    `parts` numbers the connected part of each cell as the file had it, before any joining.
    """
    sides, others = nearby_sides(mesh, mesh.boundary_sides)
    lengths = length(mesh.side_vectors)
    products = dot(mesh.side_vectors[sides], mesh.side_vectors[others])
    facing = products < _FACING * lengths[sides] * lengths[others]
    facing &= mesh.side_cells[sides] != mesh.side_cells[others]
    sides, others = sides[facing], others[facing]

    is_tagged = tagged_sides(mesh)
    over_gap = np.isin(sides, _sides_over_gaps(mesh, sides, others, parts))
    is_seam = sides_cross(mesh, sides, others) | (over_gap & ~is_tagged[sides] & ~is_tagged[others])
    if is_seam.any():
        cell, other = mesh.side_cells[[sides[is_seam][0], others[is_seam][0]]]
        raise InputError(
            f"{mesh.describe_cell(cell)} and cell {other} overlap or leave a gap, along a seam "
            f"whose two sides have different nodes; {_REMEDY}"
        )
    apart = parts[mesh.side_cells[sides]] != parts[mesh.side_cells[others]]
    apart &= ~is_tagged[sides] & ~is_tagged[others]
    doubtful = sides[over_gap | (apart & _run_closely(mesh, sides, others))]
    if len(doubtful):
        place = mesh.describe_side(doubtful[0])
        warnings.warn(f"a seam with a narrow gap {place} stays a boundary; {_REMEDY}", stacklevel=1)


def _sides_over_gaps(mesh: Polygons, sides: Ints, others: Ints, parts: Ints) -> Ints:
    """Return the sides that span a lens-shaped gap: other sides face them and meet both their ends.

    `sides` and `others` are pairs that face each other, and `parts` labels each cell's part. A gap
    within one part counts only if it adjoins another, since a single one is a flat obstacle.
    """
    ends, other_ends = mesh.side_ends(sides), mesh.side_ends(others)
    reach = SAME_PLACE * length(mesh.side_vectors[sides])
    _, is_lip = along_sides(mesh, sides, others)  # of a slit that was kept
    at_start = ~is_lip & (length(ends[:, 0] - other_ends[:, 1]) <= reach)
    at_end = ~is_lip & (length(ends[:, 1] - other_ends[:, 0]) <= reach)
    hosts = np.intersect1d(sides[at_start & ~at_end], sides[at_end & ~at_start])
    # Within one part, a single such gap is a flat obstacle; a seam has them in a row.
    between_parts = parts[mesh.side_cells[sides]] != parts[mesh.side_cells[others]]
    segments = mesh.segments(hosts)
    in_a_row = (np.bincount(segments.ravel(), minlength=1)[segments] > 1).any(axis=1)
    return np.asarray(hosts[in_a_row | np.isin(hosts, sides[at_start & between_parts])])


def _run_closely(mesh: Polygons, sides: Ints, others: Ints) -> Bools:
    """Tell for each pair whether the other side's midpoint lies just off the side."""
    vectors = mesh.side_vectors[sides]
    offsets = mesh.side_ends(others).mean(axis=1) - mesh.side_ends(sides)[:, 0]
    along, off = dot(offsets, vectors), np.abs(cross(offsets, vectors))
    squares = dot(vectors, vectors)
    return np.asarray((along > 0) & (along < squares) & (off < _NARROW * squares))
