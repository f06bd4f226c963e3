"""Reference cells cut into triangles of equal area, so that one set of tools serves them all."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.runtime.arrays import Floats, turn_right

Corners = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class ReferenceCell:
    """A triangle or a square, as the triangles that make it up."""

    name: str  # basix's
    pieces: tuple[Corners, ...]
    sides: tuple[tuple[int, int], ...]  # counterclockwise, each as (piece, the piece's side)

    @property
    def normals(self) -> Floats:
        """Outward, and as long as their sides."""
        corners = np.array(self.pieces)
        vectors = np.roll(corners, -1, axis=1) - corners
        return turn_right(np.array([vectors[piece, side] for piece, side in self.sides]))

    def expand(self, polynomial: Callable[[Floats], Floats], degree: int) -> Floats:
        """From values (point, function, component) to (function, piece, component, polynomial)."""

        def on_piece(corners: Floats) -> Floats:
            origin, spokes = corners[0], corners[1:] - corners[0]
            return polynomials.expand(lambda points: polynomial(origin + points @ spokes), degree)

        pieces = np.stack([on_piece(corners) for corners in np.array(self.pieces)])
        return np.einsum("pafc->fpca", pieces)

    def traces(self, functions: Floats, degree: int) -> Floats:
        """From (function, piece, component, polynomial) to (function, side, component, mode)."""
        matrices = polynomials.trace_matrices(degree)
        return np.stack([functions[:, piece] @ matrices[side].T for piece, side in self.sides], 1)

    def gradients(self, functions: Floats, degree: int) -> Floats:
        """In the cell's coordinates: (function, piece, component, axis, polynomial)."""
        corners = np.array(self.pieces)
        inverses = np.linalg.inv(corners[:, 1:] - corners[:, :1])
        slopes = polynomials.derivative_matrices(degree)
        return np.einsum("pdr,rab,fpcb->fpcda", inverses, slopes, functions, optimize=True)


_A, _B, _C, _CENTRE = (0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1 / 3, 1 / 3)
TRIANGLE = ReferenceCell("triangle", ((_A, _B, _C),), ((0, 0), (0, 1), (0, 2)))
# The pieces are numbered as `subtriangulate` and `triangulate` number them.
SPLIT_TRIANGLE = ReferenceCell(
    "triangle", ((_CENTRE, _A, _B), (_CENTRE, _B, _C), (_CENTRE, _C, _A)), ((0, 1), (1, 1), (2, 1))
)
SQUARE = ReferenceCell(
    "quadrilateral", ((_A, _B, (1.0, 1.0)), (_A, (1.0, 1.0), _C)), ((0, 0), (0, 1), (1, 1), (1, 2))
)
