"""This module holds the solution of `sdg`, and its divergence-free postprocessing."""

from functools import cached_property

import numpy as np

from stokeslab.fem import tensors
from stokeslab.fem.fields import Field
from stokeslab.fem.splitting import on_subsimplices, restrictions
from stokeslab.flow.discrete import ExactFields, mass_defects
from stokeslab.hybrid.solving import HybridSolution
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.staggered.convection import raviart_thomas_projection
from stokeslab.methods.staggered.cut_fluxes import least_cut_fluxes
from stokeslab.methods.staggered.divergence_free import divergence_free_velocity, transposed_fluxes
from stokeslab.methods.staggered.flow import StaggeredFlow
from stokeslab.methods.staggered.patterns import CUTS, PRIMAL, chunks_of_cells
from stokeslab.methods.staggered.sdg_method import SdgMethod
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage
from stokeslab.runtime.parallel import map_parallel


class SdgFlow(StaggeredFlow):
    """This flow holds the fields of `sdg` or of `sdg-robust`."""

    def __init__(self, method: SdgMethod, solution: HybridSolution) -> None:
        with stage("fields"):
            self.space, self._cells = method.space, method.cells
            self._unknowns, pressure = method.unpack(solution.state)
            velocity = self.space.velocity(pressure.simplices, self._unknowns)
            fields = velocity, pressure, solution.tractions
            super().__init__(method.problem, method.boundary, *fields, solution.report)

    @cached_property
    def local(self) -> Floats:  # type: ignore[override]
        """Return all local unknowns, recomputing the dual traces that the solve eliminated."""
        return self._cells.with_dual_traces(self._unknowns)

    @cached_property
    def divergence_free(self) -> Field:
        """Return the divergence-free postprocessed velocity u* of degree k + 1.

        On a simplicial mesh it is Chung and Qiu's, one polynomial on each cell. On other meshes it
        is built on each subsimplex.
        """
        fluxes, shears = self.side_fluxes(), transposed_fluxes(self.gradient)
        if not self.mesh.is_simplicial:
            balanced = self._balanced(fluxes)
            return divergence_free_velocity(balanced, shears, self.velocity, self.vorticity)
        k, sides = self.space.degree, self.mesh.simplex_sides
        velocity = self._coarsened(self.velocity, k)
        vorticity = self._coarsened(self.vorticity, k + 2)
        macro = divergence_free_velocity(
            fluxes[sides, PRIMAL], shears[sides, PRIMAL], velocity, vorticity
        )
        return on_subsimplices(macro, self.simplices)

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """Add the norms of the divergence and the normal jumps of u_h's Raviart–Thomas projection.

        On meshes that are not simplicial, only the divergence is added, and only at degree 0.
        """
        quantities = super().analysis(exact)
        if self.mesh.is_simplicial:
            projection = raviart_thomas_projection(self.space, self.simplices, self._unknowns)
            quantities |= mass_defects("u_rt", projection)
        if self.space.degree == 0:  # that field has u_h's fluxes and a cellwise constant divergence
            outflow = self.mesh.sum_over_sides(self.side_fluxes()[:, PRIMAL, 0])
            quantities["u_rt_divergence"] = float(np.sqrt(np.sum(outflow**2 / self.mesh.volumes)))
        return quantities

    def _coarsened(self, field: Field, degree: int) -> Field:
        """Return the L2 projection of a field on subsimplices onto polynomials on the cells."""
        pieces, d = field.coefficients[self.mesh.simplex_sides], field.dimension
        table = restrictions(degree, d)[:, : pieces.shape[3]] / (d + 1)
        return Field(triangulate(self.mesh), np.tensordot(pieces, table, axes=([1, 3], [0, 1])))

    def _balanced(self, fluxes: Floats) -> Floats:
        """Change the cuts' `fluxes` in place so that the divergence vanishes, and return them.

        The change is the least that removes the discrete divergence tr Gu. There is one, because tr
        Gu is orthogonal to the continuous pressures.
        """
        space, d = self.space, self.space.dimension
        excess = tensors.trace(self.gradient).coefficients[:, 0] * self.simplices.volumes[:, None]

        def balance(sides: Ints) -> None:
            change = least_cut_fluxes(self._cells, sides) @ excess[sides].reshape(len(sides), -1, 1)
            fluxes[sides, CUTS] -= change.reshape(*sides.shape, d, space.modes)

        map_parallel(balance, chunks_of_cells(self.mesh, 4 * space.local_size**2))
        return fluxes
