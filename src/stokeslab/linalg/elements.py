"""This module holds a sparse matrix that is kept as a sum of small dense ones, never assembled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Floats, Ints, offsets_of
from stokeslab.runtime.kernels import F1, F2, I1, INT, kernel, record
from stokeslab.runtime.parallel import chunks, map_parallel


class Elements(NamedTuple):
    """This record holds all elements' unknowns and dense matrices as flat arrays, for kernels."""

    dof_offsets: Ints  # (element + 1,): where each element's unknowns start in `dofs`
    dofs: Ints
    value_offsets: Ints  # (element + 1,): where its matrix starts in `values`, row by row
    values: Floats


ELEMENTS = record(Elements, I1, I1, I1, F1)


class Product(NamedTuple):
    """This pair holds a product Ax, and the bound |A||x| that is the scale of its round-off."""

    values: Floats
    bound: Floats


class ElementMatrix:
    """An element matrix is a sparse matrix, kept as the sum of its elements' dense matrices.

    Each group of elements gives their unknowns (element, local) and positions (element, axis). An
    unknown may occur twice in one element; its entries add up.
    """

    def __init__(self, size: int, groups: Sequence[tuple[Ints, Floats]]) -> None:
        self.size = size
        widths = np.concatenate([np.full(len(dofs), dofs.shape[1]) for dofs, _ in groups])
        self.dofs = np.concatenate([dofs.ravel() for dofs, _ in groups])
        self.positions = np.concatenate([positions for _, positions in groups])
        value_offsets = offsets_of(widths**2)
        values = np.empty(value_offsets[-1])
        self.elements = Elements(offsets_of(widths), self.dofs, value_offsets, values)
        ends = value_offsets[offsets_of(np.array([len(dofs) for dofs, _ in groups]))]
        # For each group, a view (element, row, column) that the caller fills.
        self.blocks = [
            values[start:end].reshape(*dofs.shape, dofs.shape[1])
            for start, end, (dofs, _) in zip(ends[:-1], ends[1:], groups, strict=True)
        ]
        self._parts = chunks(len(widths), len(values) // len(widths))
        self._products = np.empty((len(self.dofs), 2))  # kept, because fresh memory is slow

    def multiply(self, x: Floats) -> Product:
        """Return the product Ax, and the bound |A||x|."""
        local = self._products
        map_parallel(lambda p: _multiply(self.elements, p.start, p.stop, x, local), self._parts)
        sums = np.zeros((2, self.size))
        _add_up(self.dofs, local, sums)
        return Product(*sums)


@kernel(ELEMENTS, INT, INT, F1, F2)
def _multiply(elements: Elements, first: int, end: int, x: Floats, products: Floats) -> None:
    """Store Ax and |A||x| in `products` for each row of the elements from `first` to `end`."""
    offsets, dofs, values = elements.dof_offsets, elements.dofs, elements.values
    local = np.empty(offsets[end] - offsets[first])  # only its start is ever touched
    entry = np.uint64(elements.value_offsets[first])
    for element in range(first, end):
        start, width = offsets[element], np.uint64(offsets[element + 1] - offsets[element])
        for j in range(width):
            local[j] = x[np.uint64(dofs[np.uint64(start) + j])]
        for i in range(np.uint64(start), np.uint64(start) + width):
            total = magnitude = 0.0
            for j in range(width):
                term = values[entry + j] * local[j]
                total += term
                magnitude += abs(term)
            products[i, 0], products[i, 1] = total, magnitude
            entry += width


@kernel(I1, F2, F2)
def _add_up(dofs: Ints, products: Floats, sums: Floats) -> None:
    for i in range(np.uint64(len(dofs))):
        sums[0, np.uint64(dofs[i])] += products[i, 0]
        sums[1, np.uint64(dofs[i])] += products[i, 1]
