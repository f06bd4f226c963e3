"""The order of an element's further nodes, found from where they lie.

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


def matched(points: Floats, shape: Shape, nodes: Ints) -> Block:
    """Return the kind of these elements (element, node), and their nodes in that kind's order."""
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
        return _closest_kind(samples, shape), nodes
    groups = [*needed, *optional]
    groups = groups[:further] if further in (len(edges), len(needed)) else groups
    columns = _columns_in_middles(samples, corners, groups)
    if min(columns[: len(edges)]) < 0:
        return None, nodes
    is_complete = further >= len(needed) and min(columns[: len(needed)]) >= 0
    order = [*range(corners), *columns[: len(needed if is_complete else edges)]]
    return Element(layout, 2, is_complete), nodes[:, order]


def _columns_in_middles(samples: Floats, corners: int, groups: list[str]) -> list[int]:
    """Return the column of the node in the middle of each group of corners, or −1 if it has none.

    The sum of the squared distances is least. A shift that the nodes of a thin, bent cell have in
    common does not change which assignment that is.
    """
    from scipy.optimize import linear_sum_assignment

    middles = np.stack([samples[:, list(map(int, group))].mean(axis=1) for group in groups], axis=1)
    distances = np.square(samples[:, corners:, None] - middles[:, None]).sum(axis=(0, 3))
    further_nodes, places = linear_sum_assignment(distances)
    columns = np.full(len(groups), -1)
    columns[places] = corners + further_nodes
    return [int(column) for column in columns]


def _closest_kind(samples: Floats, shape: Shape) -> Element | None:
    """Return the kind above order 2, Gmsh's or VTK's, whose nodes lie as these do, if any."""
    choices = [(GMSH, True), (GMSH, False), *([(VTK, True)] if shape[1] <= 4 else [])]
    kinds = [element_of(table[shape], shape, samples.shape[1], whole) for table, whole in choices]
    best = min(filter(None, kinds), key=lambda kind: _misfit_of_edges(samples, kind), default=None)
    if best and shape[0] == 3:  # a third order may agree with it on the edges alone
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
        s, t = face_steps(element.order, len(corners))[: len(nodes)].T / element.order
        bilinear = [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t]
        hats = np.transpose(bilinear if len(corners) == 4 else [1 - s - t, s, t])
        misfits.append(np.square(samples[:, nodes] - hats @ samples[:, corners]).sum(axis=2).mean())
    return float(np.mean(misfits))
