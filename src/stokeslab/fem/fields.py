"""Piecewise polynomials on simplices: the form in which every method hands over its results."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, Ints, length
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

    simplices: Triangulation
    coefficients: Floats  # (simplex, component, orthonormal polynomial)
    remainder: Floats | None = None  # (simplex, component): mean square of what was left out

    @property
    def dimension(self) -> int:
        """Of the space that it lives in."""
        return self.simplices.dimension

    @property
    def degree(self) -> int:
        """The highest degree of its polynomials."""
        return polynomials.degree_of(self.coefficients.shape[2], self.dimension)

    def with_coefficients(self, coefficients: Floats) -> "Field":
        """Another field on the same simplices, with no remainder."""
        return Field(self.simplices, coefficients)

    def to_degree(self, degree: int) -> "Field":
        """The L2 projection onto a lower degree, or the same field in a higher one."""
        size, own = polynomials.count(degree, self.dimension), self.coefficients.shape[2]
        if size <= own:
            return self.with_coefficients(self.coefficients[:, :, :size])
        return self.with_coefficients(np.pad(self.coefficients, [(0, 0), (0, 0), (0, size - own)]))

    def components(self, which: slice | list[int]) -> "Field":
        """The field of some of its components, with their remainders."""
        remainder = None if self.remainder is None else self.remainder[:, which]
        return Field(self.simplices, self.coefficients[:, which], remainder)

    def scaled(self, factor: float) -> "Field":
        """The field times a number."""
        remainder = None if self.remainder is None else factor**2 * self.remainder
        return Field(self.simplices, factor * self.coefficients, remainder)

    def __sub__(self, other: "Field") -> "Field":
        degree = max(self.degree, other.degree)
        difference = self.to_degree(degree).coefficients - other.to_degree(degree).coefficients
        return Field(self.simplices, difference, self.remainder)

    def distance(self, other: "Field") -> float:
        """The norm of the difference, without the memory for that."""
        shared, volumes = min(self.degree, other.degree), self.simplices.volumes
        size = polynomials.count(shared, self.dimension)

        def square(part: slice) -> float:
            own, others = self.coefficients[part], other.coefficients[part]
            difference = (own if self.degree >= other.degree else others).copy()
            difference[:, :, :size] -= (others if self.degree >= other.degree else own)[:, :, :size]
            flat = difference.reshape(len(own), -1)
            total = np.sum(volumes[part] @ np.square(flat, out=flat))
            if self.remainder is not None:
                total += np.sum(volumes[part] @ self.remainder[part])
            return float(total)

        parts = chunks(len(volumes), 4 * max(self.coefficients[0].size, other.coefficients[0].size))
        return float(np.sqrt(sum(map_parallel(square, parts))))

    def squares(self) -> Floats:
        """The squared L2 norm on each simplex."""
        means = np.einsum("tca,tca->t", self.coefficients, self.coefficients)
        if self.remainder is not None:
            means += np.einsum("tc->t", self.remainder)
        return means * self.simplices.volumes

    def norm(self) -> float:
        """The L2 norm over the whole mesh, remainder included."""
        return float(np.sqrt(self.squares().sum()))

    def part_means(self) -> Floats:
        """For each connected part of the mesh, the mean of a scalar field."""
        parts, volumes = self.simplices.mesh.parts[self.simplices.cells], self.simplices.volumes
        return np.bincount(parts, volumes * self.coefficients[:, 0, 0]) / np.bincount(
            parts, volumes
        )

    def shifted(self, constants: Floats) -> "Field":
        """A scalar field plus one constant for each connected part."""
        coefficients = self.coefficients.copy()
        coefficients[:, 0, 0] += constants[self.simplices.mesh.parts[self.simplices.cells]]
        return replace(self, coefficients=coefficients)

    def gradient(self) -> "Field":
        """Simplex by simplex; component d·i + j is ∂_j of component i."""
        d, components = self.dimension, self.coefficients.shape[1]
        size = polynomials.count(max(self.degree - 1, 0), d)
        # (polynomial, reference axis · polynomial of the derivative)
        matrix = polynomials.derivative_matrices(self.degree, d)[:, :size].reshape(d * size, -1).T

        def differentiate(part: slice) -> Floats:
            """∇u = J⁻ᵀ∇_ξ u for each component u."""
            in_reference = apply_last(self.coefficients[part], matrix)
            in_reference = in_reference.reshape(-1, components, d, size)
            inverse_transposed = self.simplices.inverse_jacobians(part).swapaxes(1, 2)
            return (inverse_transposed[:, None] @ in_reference).reshape(-1, d * components, size)

        numbers = 2 * d * components * size
        return self.with_coefficients(by_chunks(differentiate, len(self.simplices), numbers))

    def sample(self, reference_points: Floats, which: Ints | slice = slice(None)) -> Floats:
        """Values (simplex, component, point) at the same reference points in every simplex."""
        table = polynomials.basis(self.degree, reference_points).T
        return apply_last(self.coefficients[which], table)

    def traces(self, part: Ints | slice = slice(None)) -> Floats:
        """Coefficients (simplex, side, component, mode) on the sides."""
        matrices = polynomials.trace_matrices(self.degree, self.dimension)
        flat = apply_last(self.coefficients[part], matrices.reshape(-1, matrices.shape[2]).T)
        return flat.reshape(*flat.shape[:2], *matrices.shape[:2]).swapaxes(1, 2)

    def fluxes(self) -> Floats:
        """As `traces`, for the product with the outward normal and the side's area."""

        def multiply(part: slice) -> Floats:
            return times_normals(self.traces(part), self.simplices.normals(part))

        return by_chunks(multiply, len(self.simplices), 8 * self.coefficients[0].size)

    def jump_norm(self) -> float:
        """(Σ_F ‖[v]‖²/h_F)^½ over the interior facets of the simplices, with h_F^(d−1) = |F|."""
        traces = self.traces()
        jumps = traces - across(self.simplices, traces, boundary=1)
        return self._facet_norm(jumps, length(self.simplices.normals()))

    def normal_jump_norm(self) -> float:
        """As `jump_norm`, for v·n."""
        fluxes, areas = self.fluxes(), length(self.simplices.normals())
        jumps = fluxes + across(self.simplices, fluxes, boundary=-1)
        return self._facet_norm(jumps / areas[:, :, None, None], areas)

    def _facet_norm(self, jumps: Floats, areas: Floats) -> float:
        weights = areas ** ((self.dimension - 2) / (self.dimension - 1))  # |F|/h_F
        return float(np.sqrt(np.vdot(np.einsum("tscl,tscl->ts", jumps, jumps), weights) / 2))


def times_normals(traces: Floats, normals: Floats) -> Floats:
    """Tn as (..., row, mode), for T as (..., row · column, mode) and n as (..., axis)."""
    d = normals.shape[-1]
    product = traces[..., 0::d, :] * normals[..., 0, None, None]
    for column in range(1, d):
        product += traces[..., column::d, :] * normals[..., column, None, None]
    return product


def across(simplices: Triangulation, traces: Floats, boundary: float) -> Floats:
    """The neighbours' values of (simplex, side, component, mode).

    A boundary side gets its own value times `boundary`.
    """
    twins = simplices.twins.ravel()
    own = traces.reshape(len(twins), *traces.shape[2:])
    others = own.take(twins, axis=0)
    others[twins < 0] = boundary * own[twins < 0]
    return others.reshape(traces.shape)
