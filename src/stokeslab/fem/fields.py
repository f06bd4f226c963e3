"""This module holds `Field`, the piecewise polynomial in which methods return their results."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, Ints, length
from stokeslab.runtime.parallel import chunks, map_parallel


def apply_last(array: Floats, matrix: Floats) -> Floats:
    """Return `array @ matrix` along the last axis, as one product rather than many small ones."""
    rows = int(np.prod(array.shape[:-1]))
    return (array.reshape(rows, len(matrix)) @ matrix).reshape(*array.shape[:-1], matrix.shape[1])


def by_chunks(work: Callable[[slice], Floats], count: int, numbers_per_item: int) -> Floats:
    """Run `work` in parallel on slices of `range(count)`, and concatenate the results.

    `numbers_per_item` estimates how many numbers one item needs, which sets the slices' length.
    """
    return np.concatenate(map_parallel(work, chunks(count, numbers_per_item)))


@dataclass(frozen=True, eq=False)
class Field:
    """A field is a scalar, vector or tensor that is a polynomial on each simplex.

    A tensor's components are stored row by row. A projected formula keeps the remainder that the
    projection left out, so distances to such a field are true errors.
    """

    simplices: Triangulation
    coefficients: Floats  # (simplex, component, orthonormal polynomial)
    remainder: Floats | None = None  # (simplex, component): mean square of what was left out

    @property
    def dimension(self) -> int:
        return self.simplices.dimension

    @property
    def degree(self) -> int:
        """Return the highest degree of the field's polynomials."""
        return polynomials.degree_of(self.coefficients.shape[2], self.dimension)

    def with_coefficients(self, coefficients: Floats) -> "Field":
        """Return a field with these coefficients on the same simplices, with no remainder."""
        return Field(self.simplices, coefficients)

    def to_degree(self, degree: int) -> "Field":
        """Return the L2 projection onto a lower degree, or the same field in a higher one."""
        size, present = polynomials.count(degree, self.dimension), self.coefficients.shape[2]
        if size <= present:
            return self.with_coefficients(self.coefficients[:, :, :size])
        return self.with_coefficients(
            np.pad(self.coefficients, [(0, 0), (0, 0), (0, size - present)])
        )

    def components(self, which: slice | list[int]) -> "Field":
        """Return the field of the chosen components, with their remainders."""
        remainder = None if self.remainder is None else self.remainder[:, which]
        return Field(self.simplices, self.coefficients[:, which], remainder)

    def scaled(self, factor: float) -> "Field":
        """Return the field times a number."""
        remainder = None if self.remainder is None else factor**2 * self.remainder
        return Field(self.simplices, factor * self.coefficients, remainder)

    def __sub__(self, other: "Field") -> "Field":
        degree = max(self.degree, other.degree)
        difference = self.to_degree(degree).coefficients - other.to_degree(degree).coefficients
        return Field(self.simplices, difference, self.remainder)

    def distance(self, other: "Field") -> float:
        """Return the L2 norm of `self - other`, with the remainder of `self` but not of `other`."""
        shared, volumes = min(self.degree, other.degree), self.simplices.volumes
        size = polynomials.count(shared, self.dimension)

        def square(part: slice) -> float:
            mine, others = self.coefficients[part], other.coefficients[part]
            difference = (mine if self.degree >= other.degree else others).copy()
            difference[:, :, :size] -= (others if self.degree >= other.degree else mine)[
                :, :, :size
            ]
            flat = difference.reshape(len(mine), -1)
            total = np.sum(volumes[part] @ np.square(flat, out=flat))
            if self.remainder is not None:
                total += np.sum(volumes[part] @ self.remainder[part])
            return float(total)

        parts = chunks(len(volumes), 4 * max(self.coefficients[0].size, other.coefficients[0].size))
        return float(np.sqrt(sum(map_parallel(square, parts))))

    def squares(self) -> Floats:
        """Return the squared L2 norm on each simplex, remainder included."""
        means = np.einsum("tca,tca->t", self.coefficients, self.coefficients)
        if self.remainder is not None:
            means += np.einsum("tc->t", self.remainder)
        return means * self.simplices.volumes

    def norm(self) -> float:
        """Return the L2 norm over the whole mesh, remainder included."""
        return float(np.sqrt(self.squares().sum()))

    def part_means(self) -> Floats:
        """Return the mean of a scalar field over each part of the mesh."""
        parts, volumes = self.simplices.mesh.parts[self.simplices.cells], self.simplices.volumes
        return np.bincount(parts, volumes * self.coefficients[:, 0, 0]) / np.bincount(
            parts, volumes
        )

    def shifted(self, constants: Floats) -> "Field":
        """Return a scalar field plus one constant for each part of the mesh."""
        coefficients = self.coefficients.copy()
        coefficients[:, 0, 0] += constants[self.simplices.mesh.parts[self.simplices.cells]]
        return replace(self, coefficients=coefficients)

    def gradient(self) -> "Field":
        """Return the gradient on each simplex; component d·i + j is ∂_j of component i."""
        d, components = self.dimension, self.coefficients.shape[1]
        size = polynomials.count(max(self.degree - 1, 0), d)
        # (polynomial, reference axis · polynomial of the derivative)
        matrix = polynomials.derivative_matrices(self.degree, d)[:, :size].reshape(d * size, -1).T

        def differentiate(part: slice) -> Floats:
            """Return ∇u = J⁻ᵀ∇_ξ u for each component u, on a slice of the simplices."""
            in_reference = apply_last(self.coefficients[part], matrix)
            in_reference = in_reference.reshape(-1, components, d, size)
            inverse_transposed = self.simplices.inverse_jacobians(part).swapaxes(1, 2)
            return (inverse_transposed[:, None] @ in_reference).reshape(-1, d * components, size)

        numbers = 2 * d * components * size
        return self.with_coefficients(by_chunks(differentiate, len(self.simplices), numbers))

    def sample(self, reference_points: Floats, which: Ints | slice = slice(None)) -> Floats:
        """Return the values (simplex, component, point) at reference points of each simplex."""
        table = polynomials.basis(self.degree, reference_points).T
        return apply_last(self.coefficients[which], table)

    def traces(self, part: Ints | slice = slice(None)) -> Floats:
        """Return the coefficients (simplex, side, component, mode) of the field's traces."""
        matrices = polynomials.trace_matrices(self.degree, self.dimension)
        flat = apply_last(self.coefficients[part], matrices.reshape(-1, matrices.shape[2]).T)
        return flat.reshape(*flat.shape[:2], *matrices.shape[:2]).swapaxes(1, 2)

    def fluxes(self) -> Floats:
        """Return the traces times outward normal and area, as (simplex, side, row, mode).

        A tensor T gives Tn|F|, and a vector v gives the one row v·n|F|.
        """

        def multiply(part: slice) -> Floats:
            return times_normals(self.traces(part), self.simplices.normals(part))

        return by_chunks(multiply, len(self.simplices), 8 * self.coefficients[0].size)

    def jump_norm(self) -> float:
        """Return the norm (Σ_F ‖[v]‖²/h_F)^½ of the field's jumps across interior facets F.

        The facets are those of the simplices, and the size h_F has h_F^(d−1) = |F|, the facet's
        area.
        """
        traces = self.traces()
        jumps = traces - across(self.simplices, traces, boundary=1)
        return self._facet_norm(jumps, length(self.simplices.normals()))

    def normal_jump_norm(self) -> float:
        """Return the `jump_norm` of the normal component alone, (Σ_F ‖[v·n]‖²/h_F)^½."""
        fluxes, areas = self.fluxes(), length(self.simplices.normals())
        jumps = fluxes + across(self.simplices, fluxes, boundary=-1)
        return self._facet_norm(jumps / areas[:, :, None, None], areas)

    def _facet_norm(self, jumps: Floats, areas: Floats) -> float:
        weights = areas ** ((self.dimension - 2) / (self.dimension - 1))  # |F|/h_F
        return float(np.sqrt(np.vdot(np.einsum("tscl,tscl->ts", jumps, jumps), weights) / 2))


def times_normals(traces: Floats, normals: Floats) -> Floats:
    """Return tensors (..., row · column, mode) times normals (..., axis), as (..., row, mode)."""
    d = normals.shape[-1]
    product = traces[..., 0::d, :] * normals[..., 0, None, None]
    for column in range(1, d):
        product += traces[..., column::d, :] * normals[..., column, None, None]
    return product


def across(simplices: Triangulation, traces: Floats, boundary: float) -> Floats:
    """Return for each side the trace on its twin; both are (simplex, side, component, mode).

    A side on the boundary gets its own trace times `boundary`.
    """
    twins = simplices.twins.ravel()
    by_side = traces.reshape(len(twins), *traces.shape[2:])
    others = by_side.take(twins, axis=0)
    others[twins < 0] = boundary * by_side[twins < 0]
    return others.reshape(traces.shape)
