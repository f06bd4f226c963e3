"""This module describes the velocity space, which is all that a penalty method must supply."""

from dataclasses import dataclass

import numpy as np

from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.reaction import weighted_masses
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class VelocitySpace:
    """This record describes a penalty method's velocity space: its unknowns and its basis.

    Basis function i of cell t has the number dofs[t, i], and the coefficients (component,
    polynomial) scales[t, i] · maps[t] @ reference[:, :, i].
    """

    simplices: Triangulation
    degree: int
    dofs: Ints  # (cell, function)
    reference: Floats  # (component, polynomial, function)
    maps: Floats  # (cell, d, d)
    scales: Floats  # (cell, function)
    # For an H(div) space, the unknowns (boundary side, mode) that hold u·n.
    normal_dofs: Ints | None = None
    # Unknowns (cell, pressure mode from 1) known to vanish; their equations give those modes.
    source_dofs: Ints | None = None

    @property
    def size(self) -> int:
        """Return the number of the space's unknowns."""
        return int(self.dofs.max()) + 1

    def evaluate(self, x: Floats) -> Floats:
        """Return the coefficients (cell, component, polynomial) of the velocity with unknowns x."""
        table = self.reference.reshape(-1, self.dofs.shape[1]).T
        values = apply_last(x[self.dofs] * self.scales, table).reshape(*self.maps.shape[:2], -1)
        return np.asarray(self.maps @ values)

    def moments(self, coefficients: Floats) -> Floats:
        """Return the means (cell, function) of a field times the basis functions."""
        pulled = (self.maps.swapaxes(1, 2) @ coefficients).reshape(len(self.dofs), -1)
        return np.asarray(pulled @ self.reference.reshape(pulled.shape[1], -1) * self.scales)

    def masses(self, weight: Field, cells: slice) -> Floats:
        """Return the reaction's matrices (cu, v) on these cells, as (cell, v, u)."""
        d, size, functions = self.reference.shape
        basis = (self.maps[cells] @ self.reference.reshape(d, -1)).reshape(-1, d, size, functions)
        basis *= self.scales[cells, None, None]
        weighted = weighted_masses(weight, cells, self.degree)[:, None] @ basis
        shape = len(basis), d * size, functions
        return np.asarray(basis.reshape(shape).swapaxes(1, 2) @ weighted.reshape(shape))
