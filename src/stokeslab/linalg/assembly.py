"""This module assembles SciPy's sparse matrices, which the solvers themselves never need."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array, diags_array

from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.system import SaddleSystem
from stokeslab.runtime.arrays import ranges


def assembled(matrix: ElementMatrix) -> Any:
    """Return the sum of the elements' matrices as a `csr_array`."""
    offsets, dofs = matrix.elements.dof_offsets, matrix.dofs
    widths = np.diff(offsets)
    row_widths = np.repeat(widths, widths)
    rows, columns = np.repeat(dofs, row_widths), ranges(np.repeat(offsets[:-1], widths), row_widths)
    return coo_array((matrix.elements.values, (rows, dofs[columns])), (matrix.size,) * 2).tocsr()


def saddle_matrices(system: SaddleSystem, viscosity: float) -> dict[str, Any]:
    """Return the blocks A and B of [A Bᵀ; B 0] on the free unknowns, and the pressure's mass M.

    The system's equations and pressures are divided by this `viscosity`, but the result's are not.
    """
    whole = assembled(system.matrix)
    velocities, pressures = system.free & ~system.is_pressure, system.free & system.is_pressure
    return {
        "A": viscosity * whole[velocities][:, velocities],
        "B": whole[pressures][:, velocities],
        "M": diags_array(system.masses[pressures[system.split :]]).tocsr(),
    }
