"""A section is a named curve or surface inside the domain, through which the fluid passes."""

import warnings

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose
from stokeslab.mesh.topology import Mesh, connected_parts
from stokeslab.runtime.arrays import Ints, all_but_one, dot, length, partners, row_keys, turn_right

_TIE = 1e-6  # components of a section's normal that differ by less count as equal


def section_names(mesh: Mesh) -> list[str]:
    """Return the names that have facets inside the domain, and none on its boundary."""
    on_boundary = mesh.unjoined.boundaries
    return [n for n, facets in mesh.tagged.items() if len(facets) and n not in on_boundary]


def check_on_facets(mesh: Mesh, name: str) -> None:
    """Refuse a name of which a part runs across cells."""
    if name in mesh.strays:
        raise InputError(f"the {mesh.words.tagged} '{name}' runs across cells; mesh along it")


def warn_if_partly_inside(mesh: Mesh, typed: str | int) -> None:
    """Warn of a boundary that also has facets inside the domain, which no value includes."""
    mesh = mesh.unjoined
    for name in mesh.boundaries:
        is_meant = name.lower() == str(typed).strip().lower()
        if is_meant and (mesh.twins[mesh.sides_on(mesh.tagged[name])] >= 0).any():
            warnings.warn(
                f"only the part of '{name}' on the boundary counts, and not that inside the "
                f"domain; a section must have no {mesh.words.facet} on the boundary",
                stacklevel=2,
            )


def section_sides(mesh: Mesh, typed: str | int) -> Ints | None:
    """Return one side of each facet of a section, whose normal is the section's; else None.

    All normals of a connected piece point to one side of it. That is the side of increasing x, y or
    z, whichever the piece faces most; for a closed piece it is the outside.
    """
    name = choose(typed, mesh.tagged, "boundary or section")
    if name not in section_names(mesh):
        return None
    check_on_facets(mesh, name)
    mesh, d = mesh.unjoined, mesh.dimension
    sides = mesh.sides_on(mesh.tagged[name])
    sides = sides[~mesh.flipped[sides]]
    ridges = row_keys(mesh.side_corners[sides][:, all_but_one(d)].reshape(-1, d - 1))
    if np.unique(ridges, return_counts=True)[1].max() > 2:
        raise InputError(f"the section '{name}' branches, so it has no two sides; name each branch")
    others, count = partners(ridges), len(sides)
    paired = np.flatnonzero(others >= 0)
    first, second = paired // d, others[paired] // d

    # Two facets agree if they run through their common ridge in opposite directions.
    edges = np.diff(mesh.side_points(sides), axis=1)
    by_corners = turn_right(edges[:, 0]) if d == 2 else np.cross(edges[:, 0], edges[:, 1])
    turns = np.outer(np.sign(dot(by_corners, mesh.normals[sides])), (-1) ** np.arange(d)).ravel()
    disagree = turns[paired] == turns[others[paired]]
    # In a graph of each facet and its reverse, each piece has two components. The lower is kept.
    labels = connected_parts(
        2 * count,
        np.append(first, first + count),
        np.append(second + count * disagree, second + count * ~disagree),
    )
    sides = np.where(labels[:count] < labels[count:], sides, mesh.twins[sides])
    pieces = np.minimum(labels[:count], labels[count:])
    for piece in np.unique(pieces):
        own = pieces == piece
        is_closed = bool((others.reshape(-1, d)[own] >= 0).all())
        if _points_back(mesh, sides[own], is_closed):
            sides[own] = mesh.twins[sides[own]]
    return sides


def _points_back(mesh: Mesh, sides: Ints, is_closed: bool) -> bool:
    normals = mesh.normals[sides]
    if is_closed:
        centres = mesh.side_points(sides).mean(axis=1)
        return bool(dot(centres - centres[0], normals).sum() < 0)
    total = normals.sum(axis=0)
    return bool(total[np.argmax(np.abs(total) >= np.abs(total).max() - _TIE * length(total))] < 0)


def cells_behind(mesh: Mesh, sides: Ints) -> Ints | None:
    """Return the cells that a section's sides cut off from those ahead; None if there are none."""
    is_link = mesh.twins >= 0
    is_link[sides] = is_link[mesh.twins[sides]] = False
    cells = mesh.side_cells
    parts = connected_parts(mesh.cell_count, cells[is_link], cells[mesh.twins[is_link]])
    behind, ahead = parts[cells[sides]], parts[cells[mesh.twins[sides]]]
    return None if np.isin(behind, ahead).any() else np.flatnonzero(np.isin(parts, behind))
