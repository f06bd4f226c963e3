"""This module computes the condition number of a principal submatrix of an element matrix."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import eigsh

from stokeslab.linalg.elements import ElementMatrix
from stokeslab.runtime.arrays import Bools


def condition_number(matrix: ElementMatrix, kept: Bools) -> float:
    """Return the spectral condition number of the kept submatrix, which must be definite."""
    offsets, dofs = matrix.elements.dof_offsets, matrix.dofs
    elements = np.split(dofs, offsets[1:-1])
    rows = np.concatenate([np.repeat(element, len(element)) for element in elements])
    columns = np.concatenate([np.tile(element, len(element)) for element in elements])
    whole = coo_array((matrix.elements.values, (rows, columns)), shape=(matrix.size, matrix.size))
    block = whole.tocsr()[kept][:, kept].tocsc()
    start = np.random.default_rng(0).standard_normal(block.shape[0])
    (largest,) = eigsh(block, 1, v0=start, return_eigenvectors=False)
    (smallest,) = eigsh(block, 1, v0=start, sigma=0, return_eigenvectors=False)
    return float(abs(largest / smallest))
