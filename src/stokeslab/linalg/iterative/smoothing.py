"""This module holds block Gauss–Seidel sweeps for the velocities of a hybrid system.

The sweeps run over overlapping *stars* of facets. Each element has some facets, with equally many
unknowns on each, and then one pressure. Stars form blocks of neighbours, and blocks of one colour
touch no common facet. So those blocks can run side by side, and the sweep is the same on any number
of threads.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray
from scipy.sparse import csr_array

from stokeslab.linalg.elements import ELEMENTS, ElementMatrix, Elements
from stokeslab.runtime.arrays import Bools, Floats, Ints, offsets_of
from stokeslab.runtime.kernels import B1, F1, I1, INT, inlined, kernel, record
from stokeslab.runtime.parallel import chunks, map_parallel, thread_count
from stokeslab.runtime.vectors import copy, inner_product, subtract_multiple

_BLOCKS, _BLOCK_SIZES = 128, (64, 512)  # the number of blocks aimed at; least and most stars in one


class Rows(NamedTuple):
    """This record holds the assembled matrix: each facet's rows, over its neighbours' unknowns."""

    width: int  # the unknowns on one facet
    offsets: Ints  # (facet + 1,): where its neighbours start, itself among them
    neighbours: Ints
    values: Floats


class _Stars(NamedTuple):
    offsets: Ints  # (star + 1,)
    facets: Ints
    inverse_offsets: Ints  # (star + 1,)
    inverses: NDArray[np.float32]  # a preconditioner needs no more digits


_ROWS = record(Rows, INT, I1, I1, F1)
_STARS = record(_Stars, I1, I1, I1, types.Array(types.float32, 1, "C"))


class Smoother:
    """The smoother sweeps over A + BᵀDB, with the identity at fixed unknowns.

    A is the velocities' matrix, B the divergence, and D a diagonal of weights. Call `update` before
    use.
    """

    def __init__(self, matrix: ElementMatrix, free: Bools, width: int, stars: Any) -> None:
        """Allocate the matrix, and order and colour the `stars` for parallel sweeps.

        `stars` is a sparse incidence matrix (star, facet), and each facet has `width` unknowns.
        """
        self._matrix, self._free, count = matrix, free, stars.shape[1]
        offsets, dofs = matrix.elements.dof_offsets, matrix.dofs
        # Where each facet's unknowns start in each of its elements.
        places = np.flatnonzero((dofs < count * width) & (dofs % width == 0))
        places = places[np.argsort(dofs[places], kind="stable")]
        self._places, facets = places, dofs[places] // width
        self._elements = np.searchsorted(offsets, places, "right") - 1
        self._place_offsets = offsets_of(np.bincount(facets, minlength=count))
        incidence = csr_array((np.ones(len(places)), (facets, self._elements)))
        pattern = incidence @ incidence.T
        pattern.sort_indices()
        starts, neighbours = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int64)
        self.rows = Rows(width, starts, neighbours, np.empty(len(neighbours) * width**2))
        self._facet_parts = chunks(count, len(self.rows.values) // count)

        stars = csr_array(stars * free[: count * width].reshape(count, width).any(axis=1))
        stars.eliminate_zeros()
        stars = stars[np.diff(stars.indptr) > 0]
        positions = stars @ (incidence @ matrix.positions / incidence.sum(axis=1)[:, None])
        stars = stars[_along_a_curve(positions / stars.sum(axis=1)[:, None])]
        firsts = stars.indptr.astype(np.int64)
        inverse_offsets = offsets_of((width * np.diff(firsts)) ** 2)
        inverses = np.empty(inverse_offsets[-1], np.float32)
        self._stars = _Stars(firsts, stars.indices.astype(np.int64), inverse_offsets, inverses)
        self._block_size = int(np.clip(stars.shape[0] // _BLOCKS, *_BLOCK_SIZES))
        self._colours = _coloured_blocks(stars, pattern, self._block_size)

    def update(self, weights: Floats) -> None:
        """Assemble the matrix, and invert it on each star. `weights` has D for each element."""
        how = self._matrix.elements, self._place_offsets, self._places, self._elements
        map_parallel(
            lambda part: _assemble(part.start, part.stop, *how, weights, self._free, self.rows),
            self._facet_parts,
        )
        count = len(self._stars.offsets) - 1
        parts = chunks(count, len(self._stars.inverses) // max(count, 1))
        map_parallel(lambda part: _invert(part.start, part.stop, self.rows, self._stars), parts)

    def sweep(self, load: Floats, x: Floats) -> None:
        """Improve x in place by one Gauss–Seidel sweep over all stars."""
        work = partial(_sweep, self.rows, self._stars, self._block_size, load, x)
        for blocks in self._colours:
            map_parallel(work, np.array_split(blocks, min(thread_count(), len(blocks))))


def _along_a_curve(positions: Floats) -> Ints:
    """Return the permutation that sorts points (point, axis) along Morton's Z-curve.

    The curve runs through the coordinates' ranks, which keeps neighbours close on a graded mesh.
    """
    (count, d), bits = positions.shape, 20
    ranks = np.argsort(np.argsort(positions.round(9), axis=0, kind="stable"), axis=0)
    steps, keys = (ranks << bits) // max(count, 1), np.zeros(count, np.int64)
    for bit, axis in np.ndindex(bits, d):
        keys |= (steps[:, axis] >> bit & 1) << (d * bit + axis)
    return np.argsort(keys, kind="stable")


def _coloured_blocks(stars: Any, pattern: Any, size: int) -> list[Ints]:
    """Return for each colour the numbers of its blocks, which can be swept in parallel.

    A block is `size` consecutive rows of `stars` (star, facet). No two blocks of one colour have
    facets that `pattern` (facet, facet) couples.
    """
    count = stars.shape[0]
    if not count:
        return []
    written = csr_array((np.ones(count), (np.arange(count) // size, np.arange(count)))) @ stars
    conflicts = csr_array(written @ pattern @ written.T)
    colours = np.full(conflicts.shape[0], -1)
    for block in range(len(colours)):
        taken = set(
            colours[conflicts.indices[conflicts.indptr[block] : conflicts.indptr[block + 1]]]
        )
        colours[block] = next(colour for colour in range(len(colours)) if colour not in taken)
    return [np.flatnonzero(colours == colour) for colour in range(colours.max() + 1)]


@inlined
def _place_of(neighbours: Ints, first: int, end: int, facet: int) -> int:
    """Return the place of a facet within `neighbours[first:end]`, or −1 if it is absent."""
    for place in range(first, end):
        if neighbours[place] == facet:
            return place - first
    return -1


@kernel(INT, INT, ELEMENTS, I1, I1, I1, F1, B1, _ROWS)
def _assemble(
    first: int,
    end: int,
    matrix: Elements,
    place_offsets: Ints,
    places: Ints,
    elements: Ints,
    weights: Floats,
    free: Bools,
    rows: Rows,
) -> None:
    """Fill `rows` with A + BᵀDB for the facets from `first` to `end`.

    The divergence B is the last row of each element, and the diagonal D is `weights`.
    """
    width, offsets, neighbours, values = rows
    dofs, given = matrix.dofs, matrix.values
    for facet in range(first, end):
        start, length = offsets[facet] * width**2, (offsets[facet + 1] - offsets[facet]) * width
        for i in range(start, start + length * width):
            values[i] = 0.0
        for entry in range(place_offsets[facet], place_offsets[facet + 1]):
            element = elements[entry]
            first_dof = matrix.dof_offsets[element]
            size, source = (
                matrix.dof_offsets[element + 1] - first_dof,
                matrix.value_offsets[element],
            )
            last = source + (size - 1) * size
            for column in range(0, size - 1, width):
                other = dofs[first_dof + column] // width
                to = start + width * _place_of(
                    neighbours, offsets[facet], offsets[facet + 1], other
                )
                for i in range(width):
                    row = places[entry] - first_dof + i
                    subtract_multiple(
                        values, to + i * length, given, source + row * size + column, width, -1.0
                    )
                    factor = -weights[element] * given[last + row]
                    subtract_multiple(values, to + i * length, given, last + column, width, factor)
        for j in range(length):
            dof = neighbours[offsets[facet] + j // width] * width + j % width
            for i in range(width):
                if not (free[dof] and free[facet * width + i]):
                    values[start + i * length + j] = dof == facet * width + i


@kernel(INT, INT, _ROWS, _STARS)
def _invert(first: int, end: int, rows: Rows, stars: _Stars) -> None:
    """Store in `stars.inverses` the inverse submatrix of each star from `first` to `end`.

    Gauss–Jordan needs no pivoting here, because the matrix `rows` is definite.
    """
    width, offsets, neighbours, values = rows
    facets = stars.facets
    for star in range(first, end):
        first_facet, count = stars.offsets[star], stars.offsets[star + 1] - stars.offsets[star]
        size = count * width
        a = np.zeros(size * size)
        for row in range(count):
            low, high = offsets[facets[first_facet + row]], offsets[facets[first_facet + row] + 1]
            for column in range(count):
                place = _place_of(neighbours, low, high, facets[first_facet + column])
                for i in range(width if place >= 0 else 0):
                    source = (low * width + i * (high - low) + place) * width
                    to = (row * width + i) * size + column * width
                    subtract_multiple(a, to, values, source, width, -1.0)
        for k in range(size):
            scale, a[k * size + k] = 1 / a[k * size + k], 1.0
            for j in range(k * size, (k + 1) * size):
                a[j] *= scale
            for i in range(size):
                factor = a[i * size + k]
                if i != k and factor != 0:
                    subtract_multiple(a, i * size, a, k * size, size, factor)
                    a[i * size + k] = -factor * scale
        for i in range(size * size):
            stars.inverses[stars.inverse_offsets[star] + i] = a[i]


@inlined
def _facet_residual(
    rows: Rows, facet: int, load: Floats, x: Floats, near: Floats, left: Floats, to: int
) -> None:
    """Store a facet's residual in `left`, from `to` on. `near` is scratch for x on neighbours."""
    width, first = rows.width, rows.offsets[facet]
    count = rows.offsets[facet + 1] - first
    for j in range(count):
        copy(near, j * width, x, rows.neighbours[first + j] * width, width)
    for i in range(width):
        row = (first * width + i * count) * width
        left[to + i] = load[facet * width + i] - inner_product(
            rows.values, row, near, 0, count * width
        )


@kernel(_ROWS, _STARS, INT, F1, F1, I1)
def _sweep(
    rows: Rows, stars: _Stars, block_size: int, load: Floats, x: Floats, blocks: Ints
) -> None:
    width, offsets, facets = rows.width, stars.offsets, stars.facets
    near, left = np.empty(len(x)), np.empty(len(x))  # only their starts are ever touched
    for block in blocks:
        first, end = block * block_size, min((block + 1) * block_size, len(offsets) - 1)
        for star in range(first, end):
            first_facet, count = offsets[star], offsets[star + 1] - offsets[star]
            for j in range(count):
                _facet_residual(rows, facets[first_facet + j], load, x, near, left, j * width)
            row = stars.inverse_offsets[star]
            for j in range(count):
                for i in range(
                    facets[first_facet + j] * width, (facets[first_facet + j] + 1) * width
                ):
                    x[np.uint64(i)] += inner_product(stars.inverses, row, left, 0, count * width)
                    row += count * width
