"""This module holds the frames for traces of which only the normal or tangential part is given."""

from typing import Any

import numpy as np

from stokeslab.runtime.arrays import Floats, Ints, dot


class NormalFrames:
    """This class reflects the traces on some facets so that one component is the normal one.

    Each facet has a Householder reflection, which is its own inverse and keeps a matrix symmetric.
    """

    def __init__(self, facets: Ints, normals: Floats, dofs: Ints) -> None:
        """Build the frames from unit normals (facet, axis) and dofs (facet, component, mode)."""
        self._facets, self._dofs, rows = facets, dofs, np.arange(len(facets))
        axes, mirrors = np.abs(normals).argmax(axis=1), normals.copy()
        mirrors[rows, axes] += np.sign(normals[rows, axes])
        outer = mirrors[:, :, None] * mirrors[:, None] / dot(mirrors, mirrors)[:, None, None]
        self._reflections = np.eye(normals.shape[1]) - 2 * outer
        self.normal_dofs = dofs[rows, axes]

    def mirrored(self, values: Floats) -> Floats:
        """Return a vector of all unknowns, reflected from Cartesian to normal frames or back."""
        if not len(self._facets):
            return values
        values = values.copy()
        values[self._dofs] = self._reflections @ values[self._dofs]
        return values

    def mirrored_rows(self, matrix: Any) -> Any:
        """Return R·matrix, where R reflects unknowns between Cartesian and normal frames."""
        from scipy.sparse import csr_array, eye_array

        if not len(self._facets):
            return matrix
        changes = self._reflections - np.eye(self._reflections.shape[1])
        rows, columns, values = np.broadcast_arrays(
            self._dofs[:, :, None], self._dofs[:, None], changes[..., None]
        )
        size = matrix.shape[0]
        change = csr_array((values.ravel(), (rows.ravel(), columns.ravel())), (size, size))
        return (eye_array(size) + change) @ matrix

    def mirror_matrices(self, facets: Ints, matrices: Floats) -> None:
        """Reflect the rows and columns of the patches' matrices, in place.

        The unknowns of each matrix start with the traces on its `facets` (patch, ·).
        """
        if not len(self._facets):
            return
        order, (_, d, modes) = np.argsort(self._facets), self._dofs.shape
        has_frame = np.isin(facets, self._facets)
        for place in np.flatnonzero(has_frame.any(axis=0)):
            patches = np.flatnonzero(has_frame[:, place])
            frames = order[np.searchsorted(self._facets, facets[patches, place], sorter=order)]
            trace = slice(place * d * modes, (place + 1) * d * modes)
            for view in (matrices, matrices.swapaxes(1, 2)):
                rows = view[patches, trace].reshape(len(patches), d, -1)
                view[patches, trace] = (self._reflections[frames] @ rows).reshape(
                    len(frames), d * modes, -1
                )
