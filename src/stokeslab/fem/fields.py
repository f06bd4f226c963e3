"""Piecewise polynomials on triangles: the form in which every method hands over its results."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, Ints, length, turn_right
from stokeslab.runtime.parallel import chunks, map_parallel


def apply_last(array: Floats, matrix: Floats) -> Floats:
    """`array @ matrix` along the last axis, as one matrix product rather than many small ones."""
    rows = int(np.prod(array.shape[:-1]))
    return (array.reshape(rows, len(matrix)) @ matrix).reshape(*array.shape[:-1], matrix.shape[1])


def by_chunks(work: Callable[[slice], Floats], count: int, numbers_per_item: int) -> Floats:
    """The results of `work` on slices of a range, computed in parallel and joined."""
    return np.concatenate(map_parallel(work, chunks(count, numbers_per_item)))


@dataclass(frozen=True, eq=False)
class Field:
    """A tensor's components are stored row by row.

    A projected formula keeps what the projection left out, so distances to it are true errors.
    """

    triangles: Triangulation
    coefficients: Floats  # (triangle, component, orthonormal polynomial)
    remainder: Floats | None = None  # (triangle, component): mean square of what was left out

    @property
    def degree(self) -> int:
        """The highest degree of its polynomials."""
        return polynomials.degree_of(self.coefficients.shape[2])

    def with_coefficients(self, coefficients: Floats) -> "Field":
        """Another field on the same triangles, with no remainder."""
        return Field(self.triangles, coefficients)

    def to_degree(self, degree: int) -> "Field":
        """The L2 projection onto a lower degree, or the same field in a higher one."""
        size, own = polynomials.dimension(degree), self.coefficients.shape[2]
        if size <= own:
            return self.with_coefficients(self.coefficients[:, :, :size])
        return self.with_coefficients(np.pad(self.coefficients, [(0, 0), (0, 0), (0, size - own)]))

    def components(self, which: slice | list[int]) -> "Field":
        """The field of some of its components, with their remainders."""
        remainder = None if self.remainder is None else self.remainder[:, which]
        return Field(self.triangles, self.coefficients[:, which], remainder)

    def scaled(self, factor: float) -> "Field":
        """The field times a number."""
        remainder = None if self.remainder is None else factor**2 * self.remainder
        return Field(self.triangles, factor * self.coefficients, remainder)

    def __sub__(self, other: "Field") -> "Field":
        degree = max(self.degree, other.degree)
        difference = self.to_degree(degree).coefficients - other.to_degree(degree).coefficients
        return Field(self.triangles, difference, self.remainder)

    def squares(self) -> Floats:
        """The squared L2 norm on each triangle."""
        means = np.einsum("tca,tca->t", self.coefficients, self.coefficients)
        if self.remainder is not None:
            means += np.einsum("tc->t", self.remainder)
        return means * self.triangles.areas

    def norm(self) -> float:
        """The L2 norm over the whole mesh, remainder included."""
        return float(np.sqrt(self.squares().sum()))

    def part_means(self) -> Floats:
        """For each connected part of the mesh, the mean of a scalar field."""
        parts, areas = self.triangles.mesh.parts[self.triangles.cells], self.triangles.areas
        return np.bincount(parts, areas * self.coefficients[:, 0, 0]) / np.bincount(parts, areas)

    def shifted(self, constants: Floats) -> "Field":
        """A scalar field plus one constant for each connected part."""
        coefficients = self.coefficients.copy()
        coefficients[:, 0, 0] += constants[self.triangles.mesh.parts[self.triangles.cells]]
        return replace(self, coefficients=coefficients)

    def gradient(self) -> "Field":
        """Triangle by triangle; component 2i + j is ∂_j of component i."""
        size = polynomials.dimension(max(self.degree - 1, 0))
        # (polynomial, reference axis · polynomial of the derivative)
        matrix = polynomials.derivative_matrices(self.degree)[:, :size].reshape(2 * size, -1).T
        components = self.coefficients.shape[1]

        def differentiate(part: slice) -> Floats:
            """∇u = J⁻ᵀ∇_ξ u for each component u."""
            in_reference = apply_last(self.coefficients[part], matrix)
            in_reference = in_reference.reshape(-1, components, 2, size)
            inverse_transposed = self.triangles.inverse_jacobians(part).swapaxes(1, 2)
            return (inverse_transposed[:, None] @ in_reference).reshape(-1, 2 * components, size)

        numbers = 4 * components * size
        return self.with_coefficients(by_chunks(differentiate, len(self.triangles), numbers))

    def sample(self, reference_points: Floats) -> Floats:
        """Values (triangle, component, point) at the same reference points in every triangle."""
        return apply_last(self.coefficients, polynomials.basis(self.degree, reference_points).T)

    def traces(self, part: Ints | slice = slice(None)) -> Floats:
        """Legendre coefficients (triangle, side, component, mode) along the sides."""
        matrices = polynomials.trace_matrices(self.degree)
        flat = apply_last(self.coefficients[part], matrices.reshape(-1, matrices.shape[2]).T)
        return flat.reshape(*flat.shape[:2], 3, self.degree + 1).swapaxes(1, 2)

    def fluxes(self) -> Floats:
        """As `traces`, for the product with the outward normal and the side's length."""

        def multiply(part: slice) -> Floats:
            return times_normals(self.traces(part), turn_right(self.triangles.side_vectors(part)))

        return by_chunks(multiply, len(self.triangles), 8 * self.coefficients[0].size)

    def jump_norm(self) -> float:
        """(Σ_e ‖[v]‖²/|e|)^½ over the interior edges of the triangles."""
        traces = self.traces()
        jumps = traces - across(self.triangles, traces, boundary=1)
        return float(np.sqrt(np.vdot(jumps, jumps) / 2))

    def normal_jump_norm(self) -> float:
        """(Σ_e ‖[v·n]‖²/|e|)^½ over the interior edges of the triangles."""
        fluxes = self.fluxes()
        jumps = fluxes + across(self.triangles, fluxes, boundary=-1)
        jumps /= length(self.triangles.side_vectors())[:, :, None, None]
        return float(np.sqrt(np.vdot(jumps, jumps) / 2))


def times_normals(traces: Floats, normals: Floats) -> Floats:
    """Tn as (..., row, mode), for T as (..., row · column, mode) and n as (..., axis)."""
    d = normals.shape[-1]
    product = traces[..., 0::d, :] * normals[..., 0, None, None]
    for column in range(1, d):
        product += traces[..., column::d, :] * normals[..., column, None, None]
    return product


def across(triangles: Triangulation, traces: Floats, boundary: float) -> Floats:
    """The neighbours' values of (triangle, side, component, mode), in each side's own direction.

    A boundary side gets its own value times `boundary`.
    """
    twins = triangles.twins.ravel()
    own = traces.reshape(len(twins), *traces.shape[2:])
    others = own.take(twins, axis=0) * polynomials.reversal_signs(traces.shape[-1] - 1)
    others[twins < 0] = boundary * own[twins < 0]
    return others.reshape(traces.shape)
