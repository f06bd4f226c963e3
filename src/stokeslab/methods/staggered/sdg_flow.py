"""The solution of `sdg`, and its divergence-free postprocessing."""

from functools import cache, cached_property

import numpy as np

from stokeslab.fem import polynomials, tensors
from stokeslab.fem.fields import Field
from stokeslab.fem.flow import ExactFields, mass_defects
from stokeslab.fem.hybrid import State
from stokeslab.fem.reference import SPLIT_TRIANGLE
from stokeslab.mesh.triangulation import Triangulation, triangulate
from stokeslab.methods.staggered.convection import raviart_thomas_projection
from stokeslab.methods.staggered.divergence_free import divergence_free_velocity, shears
from stokeslab.methods.staggered.flow import StaggeredFlow
from stokeslab.methods.staggered.sdg_system import SdgSystem
from stokeslab.methods.staggered.spaces import FIRST_DUAL, PRIMAL, SECOND_DUAL
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.monitor import stage


class SdgFlow(StaggeredFlow):
    """The fields of `sdg` and of `sdg-robust`."""

    def __init__(self, scheme: SdgSystem, state: State) -> None:
        with stage("fields"):
            self.space, self._cells, problem = scheme.space, scheme.cells, scheme.problem
            self._unknowns, pressure = scheme.unpack(state)
            velocity = self.space.velocity(pressure.triangles, self._unknowns)
            tractions = problem.viscosity * scheme.system.tractions()
            unknowns = scheme.system.unknowns
            super().__init__(problem, scheme.boundary, velocity, pressure, tractions, unknowns)

    @cached_property
    def local(self) -> Floats:  # type: ignore[override]
        """The dual traces were eliminated, so they are computed when first needed."""
        return self._cells.with_dual_traces(self._unknowns)

    @cached_property
    def divergence_free(self) -> Field:
        """On triangles, Chung and Qiu's u*. On other cells, the same on the subtriangles."""
        fluxes, shear = self.side_fluxes(), shears(self.gradient)
        if self.mesh.shape != "triangles":
            return divergence_free_velocity(
                self._balanced(fluxes), shear, self.velocity, self.vorticity
            )
        k, count = self.space.degree, self.mesh.cell_count
        fluxes, shear = (values[:, PRIMAL].reshape(count, 3, -1) for values in (fluxes, shear))
        velocity = self._coarsened(self.velocity, k)
        vorticity = self._coarsened(self.vorticity, k + 2)
        macro = divergence_free_velocity(fluxes, shear, velocity, vorticity)
        return on_subtriangles(macro, self.triangles)

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """With the mass defects of the papers' Raviart–Thomas reconstruction of u_h."""
        found = super().analysis(exact)
        if self.mesh.shape == "triangles":
            projection = raviart_thomas_projection(self.space, self.triangles, self._unknowns)
            found |= mass_defects("u_rt", projection)
        if self.space.degree == 0:  # it has the fluxes of u_h, and a constant divergence in a cell
            outflow = self.mesh.sum_over_sides(self.side_fluxes()[:, PRIMAL, 0])
            found["u_rt_divergence"] = float(np.sqrt(np.sum(outflow**2 / self.mesh.areas)))
        return found

    def _coarsened(self, field: Field, degree: int) -> Field:
        """The L2 projection onto polynomials on the macro triangles."""
        pieces = field.coefficients.reshape(-1, 3, *field.coefficients.shape[1:])
        table = _restrictions(degree)[:, : pieces.shape[3]] / 3
        return Field(triangulate(self.mesh), np.tensordot(pieces, table, axes=([1, 3], [0, 1])))

    def _balanced(self, fluxes: Floats) -> Floats:
        """The least change of the dual fluxes that makes tr Gu vanish on every subtriangle.

        It exists because tr Gu is orthogonal to the pressures, which are continuous in the cell.
        """
        k = self.space.degree
        excess = tensors.trace(self.gradient).coefficients[:, 0] * self.triangles.areas[:, None]
        for _, sides in self.mesh.blocks():
            change = excess[sides].reshape(len(sides), -1) @ _balancing(k, sides.shape[1])
            change = change.reshape(*sides.shape, k + 1)
            fluxes[sides, FIRST_DUAL] -= change
            fluxes[sides, SECOND_DUAL] += np.roll(change, -1, axis=1) * polynomials.reversal_signs(
                k
            )
        return fluxes


def on_subtriangles(macro: Field, subtriangles: Triangulation) -> Field:
    """A field on a mesh's triangles, rewritten on their three subtriangles."""
    pieces = np.tensordot(macro.coefficients, _restrictions(macro.degree), axes=(2, 2))
    return Field(subtriangles, pieces.swapaxes(1, 2).reshape(-1, *macro.coefficients.shape[1:]))


@cache
def _restrictions(degree: int) -> Floats:
    """(subtriangle, its polynomial, the macro triangle's polynomial)."""
    return np.stack([polynomials.restriction(degree, piece) for piece in SPLIT_TRIANGLE.pieces])


@cache
def _balancing(k: int, m: int) -> Floats:
    """From the excess on the m subtriangles of a cell to the changes of its dual fluxes."""
    first, _, second = polynomials.trace_matrices(k)
    entering = polynomials.reversal_signs(k)[:, None] * second
    effect = np.kron(np.eye(m), first) - np.kron(np.roll(np.eye(m), 1, axis=0), entering)
    return np.linalg.pinv(effect, rcond=1e-10)
