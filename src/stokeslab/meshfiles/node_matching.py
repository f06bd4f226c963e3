"""This module finds the order of an element's further nodes from where they lie.

Formats agree on the corners of an element but not on its other nodes, and programs do not keep to
the order of the format that they write. So no format's order is taken on trust.
"""

import numpy as np

from stokeslab.meshfiles.node_orders import (
    GMSH,
    VTK,
    Block,
    Element,
    Shape,
    element_of,
    face_steps,
)
from stokeslab.runtime.arrays import Floats, Ints

_MOST_SAMPLES = 1000  # elements of a block that are looked at
_FACES_TO_EDGES = 10  # a wall bends its faces about as much as their edges; this is in squares
_MOST_MISFIT = 0.1  # of the edges' nodes, in squares of the element's size


def matched(points: Floats, shape: Shape, nodes: Ints) -> Block:
    """Return the kind of these elements of high order, and their nodes in that kind's order.

    The kind is inferred from where the `nodes` (element, node) lie; nodes that it has no use for
    are dropped. If no kind fits, return None and the nodes as they are.
    """
    if shape not in VTK or nodes.min() < 0 or nodes.max() >= len(points):
        return None, nodes
    samples = np.asarray(points[nodes[:: 1 + len(nodes) // _MOST_SAMPLES]], float)
    samples -= samples[:, :1]
    samples /= np.maximum(np.abs(samples).max(axis=(1, 2), keepdims=True), 1e-300)
    layout, corners, further = VTK[shape], shape[1], nodes.shape[1] - shape[1]
    edges, faces = layout.edges.split(), layout.faces.split()
    if further < len(edges) or not np.isfinite(samples).all():
        return None, nodes
    # A node of second order lies in the middle of one of these groups of corners.
    needed = [*edges, *(face for face in faces if len(face) == 4)]
    optional = [*(face for face in faces if len(face) == 3), "01234567"[:corners]]
    if further > len(needed) + len(optional):
        complete = element_of(GMSH[shape], shape, nodes.shape[1], is_complete=True)
        if complete and shape in ((3, 6), (3, 8)):
            columns = _nearest_columns(samples, _weights_in_prism(complete, corners)[corners:])
            return complete, nodes[:, [*range(corners), *columns]]
        return _closest_kind(samples, shape), nodes
    groups = [*needed, *optional]
    groups = groups[:further] if further in (len(edges), len(needed)) else groups
    middles = [np.bincount(list(map(int, group)), None, corners) / len(group) for group in groups]
    columns = _nearest_columns(samples, np.array(middles))
    if min(columns[: len(edges)]) < 0:
        return None, nodes
    is_complete = further >= len(needed) and min(columns[: len(needed)]) >= 0
    order = [*range(corners), *columns[: len(needed if is_complete else edges)]]
    return Element(layout, 2, is_complete), nodes[:, order]


def _nearest_columns(samples: Floats, weights: Floats) -> list[int]:
    """Return for each expected place the index of the element's node matched to it, or −1.

    `samples` (element, node, coordinate) lists the corners first, and only the other nodes are
    matched. The places are means of the corners with `weights` (place, corner). The matching is one
    to one and minimizes the sum of squared distances, so a shift that the nodes of a thin, bent
    cell have in common does not change it.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    corners = weights.shape[1]
    by_node = samples.swapaxes(0, 1).reshape(samples.shape[1], -1)
    distances = cdist(by_node[corners:], weights @ by_node[:corners], "sqeuclidean")
    further_nodes, places = linear_sum_assignment(distances)
    columns = np.full(len(weights), -1)
    columns[places] = corners + further_nodes
    return [int(column) for column in columns]


def _weights_in_prism(element: Element, corners: int) -> Floats:
    """Return the nodes of a straight prism or hexahedron as weights (node, corner) of corners."""
    order, base, faces = element.order, corners // 2, element.face_nodes()
    on_faces = np.zeros((1 + max(faces[-1][1]), corners))
    for face, nodes in faces:
        on_faces[np.ix_(nodes, face)] = _weights_in_face(order, len(face))
    heights = np.arange(1, order)[:, None] / order
    within_base = _weights_in_face(order, base)[base * order :]
    return np.vstack([on_faces, np.kron(np.hstack([1 - heights, heights]), within_base)])


def _weights_in_face(order: int, corners: int) -> Floats:
    """Return the nodes of a straight face as weights (node, corner) of its corners."""
    s, t = face_steps(order, corners).T / order
    bilinear = [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t]
    return np.transpose(bilinear if corners == 4 else [1 - s - t, s, t])


def _closest_kind(samples: Floats, shape: Shape) -> Element | None:
    """Return the kind above order 2, Gmsh's or VTK's, that fits the samples' nodes, if any does."""
    choices = [(GMSH, True), (GMSH, False), *([(VTK, True)] if shape[1] <= 4 else [])]
    kinds = [element_of(table[shape], shape, samples.shape[1], whole) for table, whole in choices]
    best = min(filter(None, kinds), key=lambda kind: _misfit_of_edges(samples, kind), default=None)
    if not best or _misfit_of_edges(samples, best) > _MOST_MISFIT:
        return None
    if shape[0] == 3:  # some other order of nodes may agree on the edges alone
        allowed = _FACES_TO_EDGES * _misfit_of_edges(samples, best) + np.finfo(np.float32).eps
        return best if _misfit_of_faces(samples, best) <= allowed else None
    return best


def _misfit_of_edges(samples: Floats, element: Element) -> float:
    """Return the mean square distance of the edges' nodes from their places on straight edges."""
    on_edges = samples[:, list(element.edge_nodes().values())]
    straight = np.linspace(on_edges[:, :, 0], on_edges[:, :, -1], element.order + 1, axis=2)
    return float(np.square(on_edges - straight).sum(axis=3).mean())


def _misfit_of_faces(samples: Floats, element: Element) -> float:
    """Return the mean square distance of the faces' nodes from their places on straight faces."""
    misfits = []
    for corners, nodes in element.face_nodes():
        hats = _weights_in_face(element.order, len(corners))[: len(nodes)]
        misfits.append(np.square(samples[:, nodes] - hats @ samples[:, corners]).sum(axis=2).mean())
    return float(np.mean(misfits))
