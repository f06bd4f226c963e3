"""This module holds the reference cells, cut into equal simplices so that all share one code."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import factorial

import basix
import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.quadrature import SIMPLICES
from stokeslab.mesh.boxes import kuhn_paths
from stokeslab.runtime.arrays import Floats, Ints, all_but_one, inverses

_BOXES = {2: basix.CellType.quadrilateral, 3: basix.CellType.hexahedron}


@dataclass(frozen=True, eq=False)
class ReferenceCell:
    """A reference cell is a simplex or a box, divided into one or more simplices, its `pieces`.

    Its *own* polynomials of order k are P_k or Q_k. Functions on it are polynomials on each piece,
    stored as arrays (function, piece, component, polynomial).
    """

    is_box: bool
    pieces: Floats  # (piece, corner, coordinate)
    faces: Ints  # (face, piece of the face, 2): the cell's piece there, and that piece's side

    @property
    def dimension(self) -> int:
        """Return the cell's dimension: 1, 2 or 3."""
        return int(self.pieces.shape[2])

    @property
    def kind(self) -> basix.CellType:
        """Return the cell's type in basix."""
        return (_BOXES if self.is_box else SIMPLICES)[self.dimension]

    @property
    def face(self) -> "ReferenceCell":
        """Return the reference cell of this cell's faces."""
        return box(self.dimension - 1) if self.is_box else simplex(self.dimension - 1)

    @property
    def _inverse_jacobians(self) -> Floats:
        """Return the pieces' inverse Jacobians as (piece, the piece's axis, the cell's axis)."""
        return inverses(self.pieces[:, 1:] - self.pieces[:, :1]).swapaxes(1, 2)

    @property
    def normals(self) -> Floats:
        """Return the outward normals (face, axis), each as long as its face's area."""
        d, inverse = self.dimension, self._inverse_jacobians
        volumes = 1 / np.abs(np.linalg.det(inverse)) / factorial(d)
        of_sides = -d * volumes[:, None, None] * (polynomials.barycentric_gradients(d) @ inverse)
        return np.asarray(of_sides[self.faces[..., 0], self.faces[..., 1]].sum(axis=1))

    def total_degree(self, order: int) -> int:
        """Return the total degree of the cell's own polynomials of this order."""
        return self.dimension * order if self.is_box else order

    def own_basis(self, order: int, points: Floats) -> Floats:
        """Return the values (point, function) of an orthogonal basis of P_order or Q_order.

        It is Q_order on a box. Each function has the mean square one on the cell.
        """
        if not self.is_box:
            return polynomials.basis(order, points)
        legendre = basix.PolynomialType.legendre
        return basix.tabulate_polynomials(
            legendre, self.kind, order, np.ascontiguousarray(points)
        ).T

    def own_polynomials(self, order: int, degree: int) -> Floats:
        """Return the cell's orthonormal basis of P_order or Q_order as polynomials on its pieces.

        The axes are (function, piece, polynomial). On each piece it is projected onto `degree`.
        """
        d = self.dimension
        if len(self.pieces) == 1:
            return np.eye(polynomials.count(order, d), polynomials.count(degree, d))[:, None]
        excess = max(self.total_degree(order) - degree, 0)
        projected = self.expand(
            lambda points: self.own_basis(order, points)[..., None], degree, excess
        )
        return projected[:, :, 0]

    def expand(
        self, polynomial: Callable[[Floats], Floats], degree: int, excess: int = 0
    ) -> Floats:
        """Return the coefficients (function, piece, component, polynomial) of some polynomials.

        `polynomial` maps points of the cell to values (point, function, component). If their degree
        exceeds `degree` by up to `excess`, the result is their L2 projection on each piece.
        """

        def on_piece(corners: Floats) -> Floats:
            origin, spokes = corners[0], corners[1:] - corners[0]
            return polynomials.expand(
                lambda points: polynomial(origin + points @ spokes), degree, self.dimension, excess
            )

        return np.einsum("pafc->fpca", np.stack([on_piece(corners) for corners in self.pieces]))

    def traces(self, functions: Floats, degree: int, order: int) -> Floats:
        """Return the means of functions times each face's own polynomials of this order.

        The axes are (function, face, component, mode).
        """
        matrices = polynomials.trace_matrices(degree, self.dimension)
        modes = self.face.own_polynomials(order, degree)
        on_faces = [
            sum(
                functions[:, piece] @ (modes[:, part] @ matrices[side]).T
                for part, (piece, side) in enumerate(face)
            )
            for face in self.faces
        ]
        return np.stack(on_faces, axis=1) / self.faces.shape[1]

    def divergences(self, functions: Floats, degree: int) -> Floats:
        """Return vector fields' divergences (function, piece, polynomial) in the cell's axes."""
        slopes = polynomials.derivative_matrices(degree, self.dimension)
        along_axes = self._inverse_jacobians @ functions  # (function, piece, the piece's axis, ·)
        return np.tensordot(along_axes, slopes, ([2, 3], [0, 2]))


@cache
def simplex(d: int) -> ReferenceCell:
    """Return the reference simplex as one piece. Face j is opposite corner j."""
    faces = np.array([[[0, side]] for side in range(d + 1)])
    return ReferenceCell(is_box=False, pieces=polynomials.corners(d)[None], faces=faces)


@cache
def split_simplex(d: int) -> ReferenceCell:
    """Return the reference simplex cut as by `subtriangulate`: piece j is the cone over face j."""
    centres = np.full((d + 1, 1, d), 1 / (d + 1))
    pieces = np.concatenate([centres, polynomials.corners(d)[all_but_one(d + 1)]], axis=1)
    faces = np.array([[[piece, 0]] for piece in range(d + 1)])
    return ReferenceCell(is_box=False, pieces=pieces, faces=faces)


@cache
def box(d: int) -> ReferenceCell:
    """Return the unit box cut as by `triangulate`. Face 2i is x_i = 0, and 2i + 1 is x_i = 1."""
    if d == 1:
        return simplex(1)
    pieces = (kuhn_paths(d)[:, :, None] >> np.arange(d) & 1).astype(float)
    faces = []
    for axis in range(d):  # a path is on x_i = 0 until it steps along that axis
        steps_last, steps_first = pieces[:, d - 1, axis] == 0, pieces[:, 1, axis] == 1
        faces.append([[piece, d] for piece in np.flatnonzero(steps_last)])
        faces.append([[piece, 0] for piece in np.flatnonzero(steps_first)])
    return ReferenceCell(is_box=True, pieces=pieces, faces=np.array(faces))
