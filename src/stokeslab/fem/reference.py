"""Reference cells cut into simplices of equal volume, so that one set of tools serves them all."""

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
    """A simplex or a box. Its *own* polynomials of order k are P_k or Q_k.

    Functions on it are arrays (function, piece, component, polynomial).
    """

    is_box: bool
    pieces: Floats  # (piece, corner, coordinate)
    faces: Ints  # (face, the face's own piece, 2): the piece that it bounds, and that one's side

    @property
    def dimension(self) -> int:
        """1, 2 or 3."""
        return int(self.pieces.shape[2])

    @property
    def kind(self) -> basix.CellType:
        """Its name in basix."""
        return (_BOXES if self.is_box else SIMPLICES)[self.dimension]

    @property
    def face(self) -> "ReferenceCell":
        """The reference cell of each of its faces."""
        return box(self.dimension - 1) if self.is_box else simplex(self.dimension - 1)

    @property
    def _inverse_jacobians(self) -> Floats:
        """(piece, the piece's axis, the cell's axis)."""
        return inverses(self.pieces[:, 1:] - self.pieces[:, :1]).swapaxes(1, 2)

    @property
    def normals(self) -> Floats:
        """(face, axis): outward, and as long as the face's area."""
        d, inverse = self.dimension, self._inverse_jacobians
        volumes = 1 / np.abs(np.linalg.det(inverse)) / factorial(d)
        of_sides = -d * volumes[:, None, None] * (polynomials.barycentric_gradients(d) @ inverse)
        return np.asarray(of_sides[self.faces[..., 0], self.faces[..., 1]].sum(axis=1))

    def total_degree(self, order: int) -> int:
        """Of its own polynomials."""
        return self.dimension * order if self.is_box else order

    def own_basis(self, order: int, points: Floats) -> Floats:
        """Values (point, function) of its own polynomials, with a mean square of one."""
        if not self.is_box:
            return polynomials.basis(order, points)
        legendre = basix.PolynomialType.legendre
        return basix.tabulate_polynomials(
            legendre, self.kind, order, np.ascontiguousarray(points)
        ).T

    def own_polynomials(self, order: int, degree: int) -> Floats:
        """(function, piece, polynomial): `own_basis`, projected onto this degree on each piece."""
        d = self.dimension
        if len(self.pieces) == 1:
            return np.eye(polynomials.count(order, d), polynomials.count(degree, d))[:, None]
        excess = max(self.total_degree(order) - degree, 0)
        found = self.expand(lambda points: self.own_basis(order, points)[..., None], degree, excess)
        return found[:, :, 0]

    def expand(
        self, polynomial: Callable[[Floats], Floats], degree: int, excess: int = 0
    ) -> Floats:
        """Functions from their values (point, function, component); see `polynomials.expand`."""

        def on_piece(corners: Floats) -> Floats:
            origin, spokes = corners[0], corners[1:] - corners[0]
            return polynomials.expand(
                lambda points: polynomial(origin + points @ spokes), degree, self.dimension, excess
            )

        return np.einsum("pafc->fpca", np.stack([on_piece(corners) for corners in self.pieces]))

    def traces(self, functions: Floats, degree: int, order: int) -> Floats:
        """(function, face, component, mode): the means with each face's own polynomials."""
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
        """Of vector fields, in the cell's coordinates: (function, piece, polynomial)."""
        slopes = polynomials.derivative_matrices(degree, self.dimension)
        along_axes = self._inverse_jacobians @ functions  # (function, piece, the piece's axis, ·)
        return np.tensordot(along_axes, slopes, ([2, 3], [0, 2]))


@cache
def simplex(d: int) -> ReferenceCell:
    """Face j is opposite corner j."""
    faces = np.array([[[0, side]] for side in range(d + 1)])
    return ReferenceCell(is_box=False, pieces=polynomials.corners(d)[None], faces=faces)


@cache
def split_simplex(d: int) -> ReferenceCell:
    """As `subtriangulate` cuts it: piece j is the centroid and face j."""
    centres = np.full((d + 1, 1, d), 1 / (d + 1))
    pieces = np.concatenate([centres, polynomials.corners(d)[all_but_one(d + 1)]], axis=1)
    faces = np.array([[[piece, 0]] for piece in range(d + 1)])
    return ReferenceCell(is_box=False, pieces=pieces, faces=faces)


@cache
def box(d: int) -> ReferenceCell:
    """As `triangulate` cuts it. Face 2i is x_i = 0, and face 2i + 1 is x_i = 1."""
    if d == 1:
        return simplex(1)
    pieces = (kuhn_paths(d)[:, :, None] >> np.arange(d) & 1).astype(float)
    faces = []
    for axis in range(d):  # a path is on x_i = 0 until it steps along that axis
        steps_last, steps_first = pieces[:, d - 1, axis] == 0, pieces[:, 1, axis] == 1
        faces.append([[piece, d] for piece in np.flatnonzero(steps_last)])
        faces.append([[piece, 0] for piece in np.flatnonzero(steps_first)])
    return ReferenceCell(is_box=True, pieces=pieces, faces=np.array(faces))
