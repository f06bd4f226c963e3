"""This module preconditions [A Bᵀ; B 0] at a cost and quality independent of the mesh size.

The preconditioner is block-triangular, with the pressure's mass matrix W over the viscosity for the
Schur complement. The velocities get a solve in a coarse space, and then one sweep over stars of
facets; a second sweep would save few steps. A has the dilations of a cell in its kernel for some
methods, so all this is for A + γBᵀW⁻¹B.
"""

from collections.abc import Callable
from functools import reduce
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from stokeslab.linalg.iterative.smoothing import Smoother
from stokeslab.linalg.strategy import Stalled
from stokeslab.linalg.system import SaddleSystem
from stokeslab.runtime.arrays import Floats, offsets_of, ranges
from stokeslab.runtime.parallel import chunks, map_parallel

_GAMMA = 1.5
_SHIFT = 1e-10  # of the coarse diagonal; at degree 0 the coarse functions may be dependent
_DIRECT_UP_TO = 1500  # coarse unknowns of one component


class Levels(NamedTuple):
    """This record holds the smoother's stars and the coarse space, which the matrix cannot give."""

    width: int  # the unknowns on one facet
    stars: Any  # sparse (star, facet)
    prolongations: list[Any]  # for each component, sparse (velocity unknown, coarse unknown)


class Multilevel:
    """This preconditioner is block-triangular. Once the matrix is filled, `update` it for use."""

    def __init__(self, system: SaddleSystem, levels: Levels) -> None:
        self._matrix, self._levels = system.matrix, levels
        self._masses = system.masses / system.viscosities
        self._free = system.free[: system.split]
        self._smoother = Smoother(system.matrix, system.free, levels.width, levels.stars)
        self._restrictions = [csr_array(p.T) for p in levels.prolongations]

    def update(self) -> None:
        """Rebuild the smoother and the coarse solvers from the matrix's present values."""
        rows = np.concatenate([block[:, -1, :-1].ravel() for block in self._matrix.blocks])
        offsets = self._matrix.elements.dof_offsets
        columns = np.delete(self._matrix.dofs, offsets[1:] - 1)
        divergence = csr_array(
            (rows * self._free[columns], columns, offsets - np.arange(len(offsets))),
            shape=(len(self._masses), len(self._free)),
        )
        self._gradient = divergence.T  # Bᵀ
        self._smoother.update(_GAMMA / self._masses)
        self._coarse_solvers = [_coarse_solver(matrix) for matrix in self._coarse_matrices()]

    def _coarse_matrices(self) -> list[Any]:
        """Return each component's coarse matrix PᵀAP, for its prolongation P.

        The couplings between the components are left out.
        """
        width, offsets, neighbours, values = self._smoother.rows
        prolongations = self._levels.prolongations

        def share(part: slice) -> list[Any]:
            counts = np.repeat(np.diff(offsets[part.start : part.stop + 1]), width)
            facets = neighbours[ranges(np.repeat(offsets[part], width), counts)]
            columns = (width * facets[:, None] + np.arange(width)).astype(np.int32).ravel()
            entries = values[offsets[part.start] * width**2 : offsets[part.stop] * width**2]
            shape, starts = (len(counts), len(self._free)), offsets_of(counts * width)
            rows = csr_array((entries, columns, starts.astype(np.int32)), shape)
            unknowns = slice(part.start * width, part.stop * width)
            return [(csr_array(p[unknowns].T) @ rows @ p).tocoo() for p in prolongations]

        count = len(offsets) - 1
        shares = map_parallel(share, chunks(count, len(values) // count // 8))
        return [_sum_of([of_chunk[c] for of_chunk in shares]) for c in range(len(prolongations))]

    def apply(self, residual: Floats) -> Floats:
        """Return an approximate solution, for a residual that is zero at the fixed unknowns."""
        split = len(self._free)
        divergence = residual[split:] / self._masses
        pressure = -(1 + _GAMMA) * divergence
        load = residual[:split] + self._gradient @ (_GAMMA * divergence - pressure)

        def coarse_part(component: int) -> Floats:
            coarse = self._coarse_solvers[component](self._restrictions[component] @ load)
            return np.asarray(self._levels.prolongations[component] @ coarse)

        velocity = reduce(np.add, map_parallel(coarse_part, range(len(self._restrictions))))
        self._smoother.sweep(load, velocity)
        return np.concatenate([velocity, pressure])


def _sum_of(matrices: list[Any]) -> Any:
    values, rows, columns = (
        np.concatenate([getattr(matrix, name) for matrix in matrices])
        for name in ("data", "row", "col")
    )
    return csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), matrices[0].shape)


def _coarse_solver(matrix: Any) -> Callable[[Floats], Floats]:
    """Return a V-cycle of smoothed aggregation; or an LU solve, if small or without pyamg.

    Raise `Stalled` if the multigrid's set-up overflows.
    """
    diagonal = matrix.diagonal()
    matrix = csr_array(matrix + diags_array(np.where(diagonal > 0, _SHIFT * diagonal, 1.0)))
    if not matrix.shape[0]:
        return lambda load: load
    if matrix.shape[0] <= _DIRECT_UP_TO or not find_spec("pyamg"):
        from scipy.sparse.linalg import splu

        options = {"SymmetricMode": True, "DiagPivotThresh": 0.01}
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", options=options).solve
    from pyamg import smoothed_aggregation_solver

    smooth = "jacobi", {"weighting": "local"}  # its default weight comes from a random vector
    with np.errstate(all="ignore"):
        hierarchy = smoothed_aggregation_solver(matrix, smooth=smooth, max_coarse=300)
    if not np.isfinite(hierarchy.levels[-1].A.data).all():
        raise Stalled("the iterative solver's multigrid overflows, as under strong convection")
    return hierarchy.aspreconditioner().matvec
