"""A sparse matrix kept as a sum of small dense ones. It is never assembled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Floats, Ints, offsets_of
from stokeslab.runtime.kernels import F1, I1, kernel, record


class Elements(NamedTuple):
    """An `ElementMatrix` as kernels take it."""

    dof_offsets: Ints  # (element + 1,): where each element's unknowns start in `dofs`
    dofs: Ints
    value_offsets: Ints  # (element + 1,): where its matrix starts in `values`, row by row
    values: Floats


ELEMENTS = record(Elements, I1, I1, I1, F1)


class Product(NamedTuple):
    """Ax, and |A||x|, which is the scale of its round-off."""

    values: Floats
    bound: Floats


class ElementMatrix:
    """Built from groups of elements: their unknowns (element, local) and positions (element, axis).

    An unknown may occur twice in one element; its entries add up.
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

    def multiply(self, x: Floats) -> Product:
        """The product with a vector."""
        product, bound = np.zeros(self.size), np.zeros(self.size)
        _multiply(self.elements, x, product, bound)
        return Product(product, bound)


@kernel(ELEMENTS, F1, F1, F1)
def _multiply(elements: Elements, x: Floats, product: Floats, bound: Floats) -> None:
    offsets, dofs, values = elements.dof_offsets, elements.dofs, elements.values
    local = np.empty(len(dofs))  # only its start is ever touched
    entry = np.uint64(0)
    for element in range(len(offsets) - 1):
        start, width = offsets[element], np.uint64(offsets[element + 1] - offsets[element])
        for j in range(width):
            local[j] = x[dofs[start + np.int64(j)]]
        for i in range(start, offsets[element + 1]):
            total = magnitude = 0.0
            for j in range(width):
                term = values[entry + j] * local[j]
                total += term
                magnitude += abs(term)
            product[dofs[i]] += total
            bound[dofs[i]] += magnitude
            entry += width
