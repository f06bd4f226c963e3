"""This module recovers the wall from the nodes of elements of high order."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from stokeslab.mesh.curved import CurvedFacets, lagrange, lattice, together
from stokeslab.mesh.topology import near
from stokeslab.meshfiles.node_orders import Block, Element, face_steps
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, length

HIGHEST_ORDER = 8  # equispaced nodes gain no more digits beyond it
_STRAIGHT = 1e-6  # of an edge's length
# A node may be this far from its place on the straight edge, along the edge and across it.
_MOST_ALONG, _MOST_ACROSS = 0.3, 0.6


def curved_facets(points: Floats, blocks: Iterable[Block], d: int) -> CurvedFacets | None:
    """Return the curved edges (d = 2) or faces (d = 3) of elements of high order, or None.

    Each block is a kind of element and its nodes (element, node). Inner facets are included. Warn
    of elements whose nodes cannot be used for the wall.
    """
    curved: list[CurvedFacets] = []
    heights, points = points[:, d:], np.asarray(points[:, :d], float)
    losses = {}
    for element, nodes in blocks:
        exist = points.shape[1] == d and nodes.min() >= 0 and nodes.max() < len(points)
        if not (element and exist and _is_known(element, d) and np.isfinite(points[nodes]).all()):
            losses["kind"] = "it has curved cells of an unknown kind; only their corners are used"
            continue
        is_far = _is_far(element, points, nodes)
        if not is_far.all():
            curved += (_edges if d == 2 else _faces)(element, points, nodes[~is_far])
        if is_far.any() and not (heights.size and np.ptp(heights[nodes])):  # a surface is refused
            place = near(points[nodes[is_far.argmax()]].mean(axis=0))
            losses["far"] = (
                f"it curves too far from some edges, as {place}; there, only their corners are "
                "used. Shorter edges would follow the wall"
            )
    for message in losses.values():
        warnings.warn(message, stacklevel=1)
    return together(curved)


def _is_known(element: Element, d: int) -> bool:
    """Tell whether the nodes of this kind of element determine its curved edges or faces."""
    has_triangles = any(len(face) == 3 for face in element.layout.faces.split())
    return element.is_complete or element.order == 2 or not (d == 3 and has_triangles)


def _is_far(element: Element, points: Floats, nodes: Ints) -> Bools:
    """Tell for each element whether a node on an edge is too far from its place on the chord.

    The cause may be a strong curve, or nodes that are listed in another order than `element` says.
    """
    is_far = np.zeros(len(nodes), bool)
    for edge in element.edge_nodes().values():
        along, across = _offsets(points[nodes[:, edge]])
        is_far |= (along > _MOST_ALONG) | (across > _MOST_ACROSS)
    return is_far


def _offsets(edges: Floats) -> tuple[Floats, Floats]:
    """Return each edge's largest shift of a node along its chord, and the largest across it.

    `edges` (edge, node, coordinate) runs from end to end. Shifts are measured from equispaced
    points on the chord, relative to its length. Round-off is subtracted from those across.
    """
    chords = edges[:, -1:] - edges[:, :1]
    shifts = edges - edges[:, :1] - np.linspace(0, 1, edges.shape[1])[:, None] * chords
    lengths = np.maximum(length(chords), 1e-300)  # a collapsed cell has edges of no length
    along = dot(shifts, chords) / lengths
    across = length(shifts - (along / lengths)[..., None] * chords) - _rounding(edges)
    return (np.abs(along) / lengths).max(axis=1), (across / lengths).max(axis=1)


def _rounding(nodes: Floats) -> float:
    """Return how far single or double precision may have moved these coordinates."""
    is_single = np.array_equal(nodes, nodes.astype(np.float32))
    return float((2e-7 if is_single else 1e-14) * np.abs(nodes).max())


def _edges(element: Element, points: Floats, nodes: Ints) -> Iterator[CurvedFacets]:
    """Yield the wall behind the curved edges of these elements (element, node)."""
    hats = lattice(element.order, 2) / element.order  # from the second corner to the first
    for (a, b), edge in element.edge_nodes().items():
        if a < b:
            on_wall = points[nodes[:, edge]]
            on_wall = on_wall[_offsets(on_wall)[1] > _STRAIGHT]
            corners = on_wall[:, [-1, 0]]
            yield CurvedFacets(corners, on_wall - hats @ corners)


def _faces(element: Element, points: Floats, nodes: Ints) -> Iterator[CurvedFacets]:
    """Yield the wall behind the curved faces of these elements (element, node), as triangles."""
    order, edges = element.order, element.edge_nodes()
    for corners, face in element.face_nodes():
        on_wall = points[nodes[:, face]]
        is_curved = _is_warped(on_wall, len(corners))
        for edge in zip(corners, [*corners[1:], corners[0]], strict=True):
            is_curved |= _offsets(points[nodes[:, edges[edge]]])[1] > _STRAIGHT
        on_wall = on_wall[is_curved]
        grid = np.zeros((len(on_wall), order + 1, order + 1, 3))
        i, j = face_steps(order, len(corners))[: len(face)].T
        grid[:, i, j] = on_wall
        if len(corners) == 4:
            yield from _quarters(grid if element.is_complete else _blended(grid))
        else:
            steps, straight = lattice(order, 3), on_wall[:, :3]
            yield CurvedFacets(
                straight, grid[:, steps[:, 1], steps[:, 2]] - steps / order @ straight
            )


def _is_warped(faces: Floats, corners: int) -> Bools:
    """Tell for each face (face, node, coordinate) whether a node is off its corners' plane.

    The first `corners` nodes of a face are its corners.
    """
    spokes = faces - faces[:, :1]
    normals = np.cross(spokes[:, 1], spokes[:, corners - 1])
    allowed = _STRAIGHT * length(spokes).max(axis=1) + _rounding(faces)
    return np.asarray(np.abs(dot(spokes, normals[:, None])).max(axis=1) > allowed * length(normals))


def _blended(grid: Floats) -> Floats:
    """Return the nodes (face, row, column, coordinate) with the inner ones interpolated anew.

    They follow from the outer rows and columns by transfinite interpolation, as in a Coons patch.
    """
    t = np.linspace(0, 1, grid.shape[1])[:, None]
    along_j = (1 - t) * grid[:, :, :1] + t * grid[:, :, -1:]
    rest, s = grid - along_j, t[:, None]
    return np.asarray(along_j + (1 - s) * rest[:, :1] + s * rest[:, -1:])


def _quarters(grid: Floats) -> Iterator[CurvedFacets]:
    """Yield four `CurvedFacets`, each with one triangle of every curved quadrilateral.

    `grid` (face, row, column, coordinate) holds the quadrilaterals' nodes. As in the mesh, a
    triangle joins one edge to the mean of the four corners.
    """
    own_order = grid.shape[1] - 1
    order, square = min(2 * own_order, HIGHEST_ORDER), face_steps(1, 4)
    hats, corners = lattice(order, 3) / order, grid[:, *(own_order * square).T]
    for side in range(4):
        ends = [side, (side + 1) % 4]
        places = hats @ np.vstack([[0.5, 0.5], square[ends]])
        along_i, along_j = (lagrange(own_order, np.stack([t, 1 - t], axis=1)) for t in places.T)
        on_wall = np.einsum("ni,nj,fijx->fnx", along_i, along_j, grid, optimize=True)
        straight = np.concatenate([corners.mean(axis=1, keepdims=True), corners[:, ends]], axis=1)
        yield CurvedFacets(straight, on_wall - hats @ straight)
