"""This module builds the iterative solver's stars and coarse space, for traces on facets.

A *star* has all facets around one *ridge*: a vertex in the plane, an edge in space. The coarse
functions are continuous, and linear on each facet; bilinear on the face of a box.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from stokeslab.fem import polynomials
from stokeslab.fem.quadrature import simplex_rule
from stokeslab.fem.reference import box
from stokeslab.hybrid.frames import NormalFrames
from stokeslab.hybrid.patches import Patches
from stokeslab.linalg.iterative.multilevel import Levels
from stokeslab.mesh.topology import Mesh, connected_parts
from stokeslab.runtime.arrays import Bools, Floats, all_but_one, row_keys, sorted_rows

_RIDGES_OF_A_SQUARE = np.array([[0, 1], [2, 3], [0, 2], [1, 3]])


def levels_of(mesh: Mesh, groups: Sequence[Patches], free: Bools, frames: NormalFrames) -> Levels:
    """Return the iterative solver's stars, and its prolongations from hat functions to traces.

    The patches must be cells. `free` (facet, component, mode) marks the unknowns not prescribed.
    """
    count, d, modes = free.shape
    # A facet is listed by each of its cells; across a period, those give it different nodes.
    facets = np.concatenate([group.facets.ravel() for group in groups])
    listed = [mesh.side_corners[g.sides] if g.corners is None else g.corners() for g in groups]
    corners = np.concatenate([of_group.reshape(-1, of_group.shape[2]) for of_group in listed])
    facet_corners = np.empty((count, corners.shape[1]), np.int64)
    facet_corners[facets] = corners
    nodes = connected_parts(corners.max() + 1, corners.ravel(), facet_corners[facets].ravel())[
        facet_corners
    ]

    ridges = nodes[:, all_but_one(d) if nodes.shape[1] == d else _RIDGES_OF_A_SQUARE]
    numbers = np.unique(row_keys(sorted_rows(ridges.reshape(-1, d - 1))), return_inverse=True)[1]
    owners = np.repeat(np.arange(count), ridges.shape[1])
    stars = csr_array((np.ones(len(numbers)), (numbers, owners)))

    hats, prolongations = _hats(modes, d, is_square=nodes.shape[1] > d), []
    unknowns = np.arange(free.size).reshape(free.shape)
    for component in range(d):
        # The coarse functions vanish where this component, or the normal one in its place, is
        # given.
        is_kept = np.ones(nodes.max() + 1, bool)
        is_kept[nodes[~free[:, component, 0]]] = False
        rows, columns, values = np.broadcast_arrays(
            unknowns[:, component, :, None], nodes[:, None], hats
        )
        is_entry = is_kept[columns] & (values != 0)
        places = rows[is_entry], (np.cumsum(is_kept) - 1)[columns[is_entry]]
        plain = csr_array((values[is_entry], places), (free.size, int(is_kept.sum())))
        prolongations.append(csr_array(frames.mirrored_rows(plain) * free.reshape(-1, 1)))
    return Levels(d * modes, stars, prolongations)


def _hats(modes: int, d: int, is_square: bool) -> Floats:
    """Return the coefficients (mode, corner) of a facet's hat functions."""
    if not is_square:
        linear = polynomials.hat_functions(d - 1)[:modes]
        return np.pad(linear, [(0, modes - len(linear)), (0, 0)])
    k = round(modes**0.5) - 1
    line = simplex_rule(1, k + 1)
    (s, t), weights = np.meshgrid(*[line.points[:, 0]] * 2), np.outer(line.weights, line.weights)
    s, t = s.ravel(), t.ravel()
    bilinear = np.column_stack([(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t])
    hats = box(2).own_basis(k, np.column_stack([s, t])).T * weights.ravel() @ bilinear
    return np.where(np.abs(hats) < 1e-12, 0.0, hats)
