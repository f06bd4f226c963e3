"""This module holds a stress basis that is orthonormal on each cell, for stretched meshes.

On a simplex of aspect ratio a, the Piola images of the reference basis are all nearly parallel to
its long side. Their matrix (𝒜s, τ) then loses a² in round-off, and the pressure with it. With the
QR factorization ψ = QR of those images, the same space has the basis Q, which loses only a.
"""

import numpy as np

from stokeslab.hybrid.method import (
    LocalEquations,
    with_residual,
)
from stokeslab.hybrid.patches import Patches
from stokeslab.methods.mixed.cells import MixedCells
from stokeslab.runtime.arrays import Floats, Ints


class OrthonormalStresses:
    """This class changes the stress to a basis Q that is orthonormal on each cell.

    The usual basis is QR, so in Q a row of the stress has R times its usual unknowns.
    """

    def __init__(self, cells: MixedCells, local_size: int) -> None:
        self._cells, self._local_size, self._dimension = cells, local_size, cells.mesh.dimension
        space, count = cells.space, len(cells.volumes)
        piola = cells.piola(slice(None))
        images = np.einsum("tir,aprn->tipna", piola, space.element.basis) / space.pieces**0.5
        q, r = np.linalg.qr(images.reshape(count, -1, space.element.size))
        self._to_usual = np.linalg.inv(r)
        # tr s takes component i from row i: (cell, piece, polynomial, row · function)
        traces = np.moveaxis(q.reshape(images.shape), 1, 3)
        self._traces = traces.reshape(*traces.shape[:3], -1)

    def equations(self, patches: Patches, systems: Floats, values: Floats | None) -> LocalEquations:
        """Change the local systems [K | b] to the orthonormal basis in place, and return them.

        If `values` x are given, in that basis, the residual b − Kx takes the place of b.
        """
        stresses, size, d = self._cells.stresses, self._cells.space.element.size, self._dimension
        change = self._to_usual[patches.cells]
        systems[:, stresses, stresses] = 0
        # The change of basis cancels digits, so the terms are those of the usual basis.
        if values is not None:
            usual = (
                np.abs(systems[:, :, :-1]) @ self._times(np.abs(change), np.abs(values))[..., None]
            )
            cancelled = self._times(np.abs(change).swapaxes(1, 2), usual[..., 0])
        for row in (slice(i * size, (i + 1) * size) for i in range(d)):
            systems[:, row] = change.swapaxes(1, 2) @ systems[:, row]
            systems[:, :, row] = systems[:, :, row] @ change
        # −(𝒜s, τ) = (tr s, tr τ)/d − (s, τ)
        means = self._trace_products(patches) / d - np.eye(stresses.stop)
        systems[:, stresses, stresses] = patches.volumes[:, None, None] * means
        equations = with_residual(systems, values)
        if equations.terms is not None:
            np.maximum(equations.terms, cancelled, out=equations.terms)
        return equations

    def identity(self, cells: Ints) -> Floats:
        """Return the unknowns (cell, row · function) of the stress I: the means of tr τ."""
        return np.asarray(self._traces[cells, :, 0].sum(axis=1) / self._cells.space.pieces**0.5)

    def in_own_basis(self, cells: Ints, functionals: Floats) -> Floats:
        """Return linear functionals of a stress row, rewritten to act on its orthonormal unknowns.

        `functionals` is (cell, ..., unknown in the usual basis), and the result has that shape.
        """
        flat = functionals.reshape(len(cells), -1, functionals.shape[-1])
        return (flat @ self._to_usual[cells]).reshape(functionals.shape)

    def pressure_variance(self, patches: Patches) -> Floats:
        """Return the mass matrices (p − p̄, q − q̄) of the pressure minus its mean on the cell.

        The pressures are p = −tr s/d of the stress s, and q = −tr τ/d of the test function τ.
        """
        stresses, means = self._cells.stresses, self.identity(patches.cells)
        covariances = self._trace_products(patches) - means[:, :, None] * means[:, None, :]
        matrices = np.zeros((len(means), self._local_size, self._local_size))
        matrices[:, stresses, stresses] = (
            patches.volumes[:, None, None] * covariances / self._dimension**2
        )
        return matrices

    def _trace_products(self, patches: Patches) -> Floats:
        """Return the means (cell, test, trial) of the product of two basis stresses' traces."""
        traces = self._traces[patches.cells].reshape(len(patches.cells), -1, self._traces.shape[3])
        return traces.swapaxes(1, 2) @ traces

    def usual_values(self, cells: Ints | slice, values: Floats) -> Floats:
        """Return the local unknowns of these cells in the usual basis, from those in this one."""
        return self._times(self._to_usual[cells], values)

    def _times(self, matrices: Floats, values: Floats) -> Floats:
        """Return local unknowns with each row of the stress multiplied by its cell's matrix."""
        rows = values[:, self._cells.stresses].reshape(len(values), self._dimension, -1)
        product = values.copy()
        product[:, self._cells.stresses] = (rows @ matrices.swapaxes(1, 2)).reshape(len(values), -1)
        return product
