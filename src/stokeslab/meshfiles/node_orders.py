"""This module states where Gmsh and VTK list the nodes of an element of high order.

After the corners come the nodes within each edge, and then those within each face. A face lists
its inner nodes as a smaller face would: corners, edges, and so on inwards.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Ints

Shape = tuple[int, int]  # dimension, corners


class Layout(NamedTuple):
    """A layout lists the corners of an element's edges and faces, with one digit per corner."""

    edges: str
    faces: str = ""


_FLAT = {
    (1, 2): Layout("01"),
    (2, 3): Layout("01 12 20", "012"),
    (2, 4): Layout("01 12 23 30", "0123"),
}
GMSH = _FLAT | {
    (3, 4): Layout("01 12 20 30 32 31", "021 013 032 312"),
    (3, 5): Layout("01 03 04 12 14 23 24 34", "014 304 124 234 0321"),
    (3, 6): Layout("01 02 03 12 14 25 34 35 45", "021 345 0143 0352 1254"),
    (3, 8): Layout("01 03 04 12 15 23 26 37 45 47 56 67", "0321 0154 0473 1265 2376 4567"),
}
VTK = _FLAT | {
    (2, 4): Layout("01 12 32 03", "0123"),
    (3, 4): Layout("01 12 20 03 13 23", "013 231 032 021"),
    (3, 5): Layout("01 12 23 30 04 14 24 34", "0321 014 124 234 304"),
    (3, 6): Layout("01 12 20 34 45 53 03 14 25", "012 345 0143 1254 2035"),
    (3, 8): Layout("01 12 23 30 45 56 67 74 04 15 26 37", "0473 1265 0154 3762 0321 4567"),
}


class Element(NamedTuple):
    """A kind of element of high order is given by its layout, order and completeness."""

    layout: Layout
    order: int
    is_complete: bool  # it has nodes within its faces, if its order has room for any

    def edge_nodes(self) -> dict[tuple[int, int], list[int]]:
        """Return for each edge (a, b) the element's local node indices from corner a to corner b.

        The ends are included, and each edge is listed in both directions.
        """
        edges = [(int(edge[0]), int(edge[1])) for edge in self.layout.edges.split()]
        first, nodes = 1 + max(map(max, edges)), {}
        for a, b in edges:
            nodes[a, b] = [a, *range(first, first + self.order - 1), b]
            nodes[b, a] = nodes[a, b][::-1]
            first += self.order - 1
        return nodes

    def face_nodes(self) -> list[tuple[list[int], list[int]]]:
        """Return for each face its corners and all its nodes, as indices within the element.

        The nodes are the corners, then those within the edges, and then those within the face.
        """
        edges, faces = self.edge_nodes(), []
        first = 1 + max(map(max, edges.values()))
        for face in self.layout.faces.split():
            corners = [int(corner) for corner in face]
            rim = zip(corners, [*corners[1:], corners[0]], strict=True)
            nodes = corners + [node for edge in rim for node in edges[edge][1:-1]]
            inner = len(face_steps(self.order, len(face))) - len(nodes) if self.is_complete else 0
            faces.append((corners, [*nodes, *range(first, first + inner)]))
            first += inner
        return faces


Block = tuple[Element | None, Ints]  # a kind, if it is known, and the nodes (element, node)


def element_of(layout: Layout, shape: Shape, nodes: int, is_complete: bool) -> Element | None:
    """Return the kind of element of this shape that has so many nodes, or None if none has."""
    for order in range(2, 11):
        if _node_count(layout, shape, order, is_complete) == nodes:
            return Element(layout, order, is_complete)
    return None


def node_counts(shape: Shape) -> list[int]:
    """Return the numbers of nodes that an element of this shape may have, up to order 10."""
    kinds = [(order, is_complete) for order in range(1, 11) for is_complete in (True, False)]
    return sorted({_node_count(GMSH[shape], shape, *kind) for kind in kinds})


def _node_count(layout: Layout, shape: Shape, order: int, is_complete: bool) -> int:
    if not is_complete:
        return shape[1] + len(layout.edges.split()) * (order - 1)
    n = order + 1
    triangle = n * (n + 1) // 2
    counts = {(1, 2): n, (2, 3): triangle, (2, 4): n**2, (3, 4): triangle * (n + 2) // 3}
    counts |= {(3, 5): triangle * (2 * n + 1) // 3, (3, 6): triangle * n, (3, 8): n**3}
    return counts[shape]


@cache
def face_steps(order: int, corners: int) -> Ints:
    """Return the integer grid coordinates (node, 2) of a triangle's or quadrilateral's nodes.

    The first corner is (0, 0), the second (order, 0), and the last (0, order). The corners come
    first, then the nodes within the edges, and then the inner nodes in the same manner.
    """
    if order <= 0:
        return np.zeros((1 if order == 0 else 0, 2), np.int64)
    ring = np.array([[0, 0], [1, 0], [1, 1], [0, 1]] if corners == 4 else [[0, 0], [1, 0], [0, 1]])
    along = np.arange(1, order)[:, None]
    edges = (order - along) * ring[:, None] + along * np.roll(ring, -1, axis=0)[:, None]
    inner = 1 + face_steps(order - (2 if corners == 4 else 3), corners)
    return np.concatenate([order * ring, edges.reshape(-1, 2), inner])
