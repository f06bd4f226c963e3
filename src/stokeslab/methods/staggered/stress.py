"""This module holds `sdg-stress`, a staggered DG method for the symmetric stress 2νε(u) − pI.

Kim, Zhao and Park leave it to future work. It is their method, with the rate of strain L = Gu − r:

    (2νL, Gv − z) + ((Gu)b + cu, v) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0.

The rotations r and z are skew tensors of degree k on each subsimplex, and continuous within each
cell. So r is condensed, and the equations for z make 2νL symmetric in the mean against them.
Discontinuous rotations would leave spurious motions on polygons.
"""

import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np

from stokeslab.boundary.stress_transfer import WallFields
from stokeslab.errors import InputError
from stokeslab.fem import polynomials, tensors
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.hybrid.method import Iteration, State
from stokeslab.hybrid.patches import Patches, cell_blocks
from stokeslab.hybrid.solving import HybridSolution, solve_hybrid
from stokeslab.linalg.condensation import add_pieces, gather, scatter
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.staggered.patterns import continuous_nodes, number, pattern_of
from stokeslab.methods.staggered.piecewise import Linearization, PatchLayout, PiecewiseMethod
from stokeslab.methods.staggered.piecewise_flow import PiecewiseFlow
from stokeslab.methods.staggered.viscous import ViscousStress
from stokeslab.methods.staggered.walls import projections_to_wall
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.parallel import chunks, map_parallel

# A thin simplex can wobble with almost no strain. Cells with more sides were not seen to.
_WARNS_ABOVE, _REFUSES_ABOVE = 50, 300
_INSIDE = 1e-6  # the viscosity is shown from just inside a subsimplex, since it may jump outside


def solve(
    problem: Problem,
    mesh: Mesh,
    degree: int,
    iteration: str = "newton",
    solver: Strategy = DIRECT,
) -> DiscreteFlow:
    """Solve a flow of any viscosity by staggered DG with a weakly symmetric stress.

    `iteration` is "newton" or "picard", for the convection and for a viscosity that depends on the
    shear rate. Thin triangles and tetrahedra are warned of, and very thin ones are refused.
    """
    _check_cells(mesh)
    method = StressMethod(problem, mesh, degree)
    return StressFlow(method, solve_hybrid(method, solver, iteration))


def _check_cells(mesh: Mesh) -> None:
    ratios = np.where(mesh.sizes == mesh.dimension + 1, mesh.aspect_ratios, 0)
    if ratios.max() > _WARNS_ABOVE:
        shape, better = (
            ("triangle", "quadrilaterals")
            if mesh.dimension == 2
            else ("tetrahedron", "prisms or hexahedra")
        )
        message = (
            f"the velocity's error of sdg-stress grows with the aspect ratio of a {shape}, and "
            f"{mesh.describe_cell(ratios.argmax())} has {ratios.max():.3g}; the limit is "
            f"{_REFUSES_ABOVE}. Mesh thin layers with {better}"
        )
        if ratios.max() > _REFUSES_ABOVE:
            raise InputError(message)
        warnings.warn(message, stacklevel=2)


class StressMethod(PiecewiseMethod):
    """This method states the local equations of `sdg-stress` on each cell."""

    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        d, planes = mesh.dimension, tensors.rotation_planes(mesh.dimension)
        self._skews = np.zeros((len(planes), d, d))
        for skew, (i, j) in zip(self._skews, planes, strict=True):
            skew[i, j], skew[j, i] = -1, 1
        self._nodal = nodal = polynomials.lagrange_basis(degree, d)
        # The rotations on a subsimplex: (plane · node, row · column · polynomial)
        self._rotations = np.asarray(np.kron(self._skews.reshape(len(planes), -1), nodal), float)
        self._rotation_numbers = np.empty((len(mesh.vertices), len(planes), len(nodal)), np.int64)
        for _, sides in cell_blocks(mesh):
            nodes = continuous_nodes(pattern_of(mesh, sides), degree)[:, :, None]
            self._rotation_numbers[sides] = len(planes) * nodes + number(0, len(planes), 1)
        super().__init__(problem, mesh, degree)

    def rotation_numbers(self, sides: Ints) -> Ints:
        return self._rotation_numbers.take(sides, axis=0).reshape(*sides.shape, -1)

    def _strain(self, sides: Ints, layout: PatchLayout, values: Floats | None) -> Floats:
        """Return L = Gu − r as (subsimplex, row · column, polynomial), for the cells' `values`."""
        shape = sides.size, self.space.dimension**2, self.space.size
        if values is None:
            return np.zeros(shape)
        local = gather(values, layout.velocity)
        gradient = self.space.gradient_on(self.simplices, sides.ravel(), local)
        rotation = apply_last(gather(values, layout.rotation), self._rotations)
        return gradient.reshape(shape) - rotation.reshape(shape)

    def _viscous(self, sides: Ints, layout: PatchLayout, at: Linearization) -> ViscousStress:
        strain = self._strain(sides, layout, at.values)
        return ViscousStress(self.simplices, sides.ravel(), strain, at.fluid, at.iteration)

    def add_viscous_matrix(
        self, sides: Ints, layout: PatchLayout, at: Linearization, systems: Floats
    ) -> None:
        if at.fluid.law:
            self._add_by_quadrature(sides, layout, at, systems)
            return
        # 2(Gu − r, Gv − z) = 2(Gu, Gv) − 2(r, Gv) − 2(Gu, z) + 2(r, z)
        space, simplices, table = self.space, self.simplices, self._nodal @ self.space.gradient
        space.add_stiffness(simplices, sides, layout.velocity, systems, factor=2)
        by_plane = np.split(layout.rotation, len(self._skews), axis=2)
        for skew, rows in zip(self._skews, by_plane, strict=True):
            space.add_coupling(
                simplices, sides, table, rows.copy(), layout.velocity, systems, 2 * skew
            )
        masses = np.multiply.outer(
            simplices.volumes[sides.ravel()], self._rotations @ self._rotations.T
        )
        add_pieces(2 * masses, layout.rotation, layout.rotation, systems)

    def _add_by_quadrature(
        self, sides: Ints, layout: PatchLayout, at: Linearization, systems: Floats
    ) -> None:
        """Add the matrix of (2νL, Gv − z) for a viscosity that varies."""
        space, d, which = self.space, self.space.dimension, sides.ravel()
        inverse_transposed = self.simplices.inverse_jacobians(which).swapaxes(1, 2)
        gradients = apply_last(inverse_transposed, space.gradient.reshape(d, -1))
        # The strain of each unknown: (subsimplex, row · column · polynomial, velocities, rotations)
        rows, columns = d * space.size, space.local_size
        strains = np.zeros((len(which), d * rows, d * columns + len(self._rotations)))
        for i in range(d):
            block = strains[:, i * rows : (i + 1) * rows, i * columns : (i + 1) * columns]
            block[:] = gradients.reshape(block.shape)
        strains[:, :, d * columns :] = -self._rotations.T
        by_entry = strains.reshape(len(which), d * d, space.size, -1)
        stresses = self._viscous(sides, layout, at).changes(by_entry)
        matrices = strains.swapaxes(1, 2) @ stresses.reshape(strains.shape)
        matrices *= self.simplices.volumes[which, None, None]
        velocities = layout.velocity.reshape(-1, sides.shape[1], d * columns)
        places = np.concatenate([velocities, layout.rotation], axis=2)
        add_pieces(matrices, places, places, systems)

    def stokes_terms(self, sides: Ints, layout: PatchLayout, at: Linearization) -> Floats:
        stress = self._viscous(sides, layout, at).stress()
        by_row = self.tested_stress(sides, layout, at, stress)
        moments = stress.reshape(*sides.shape, -1) * self.simplices.volumes[sides, None]
        places, table = layout.rotation, self._rotations.T
        by_row[0] -= scatter(apply_last(moments, table), places, layout.size)
        by_row[1] += scatter(apply_last(np.abs(moments), np.abs(table)), places, layout.size)
        return by_row

    def strain_field(self, state: State) -> Field:
        """Return the rate of strain L = Gu − r, which is symmetric only up to the error."""
        strain = np.empty((len(self.simplices), self.space.dimension**2, self.space.size))

        def fill(task: tuple[Ints, Floats]) -> None:
            sides, values = task
            strain[sides.ravel()] = self._strain(sides, self.layout(sides), values)

        tasks = [
            (patches.sides[part], values[part])
            for patches, values in zip(self.groups, state, strict=True)
            for part in chunks(len(values), 8 * values.shape[1])
        ]
        map_parallel(fill, tasks)
        return Field(self.simplices, strain)

    def mean_shear_rate(self, state: State) -> float:
        return float(self.strain_field(state).norm() * np.sqrt(2 / self.simplices.volumes.sum()))

    def wall_fields(
        self,
        patches: Patches,
        pieces: Ints,
        values: Floats | None,
        fluid: Fluid,
        iteration: Iteration,
    ) -> Callable[[Floats], WallFields]:
        space, d, sides = self.space, self.space.dimension, patches.sides
        layout = self.layout(sides)
        viscous = self._viscous(sides, layout, Linearization(values, fluid, iteration))
        before, to_wall = (
            viscous.stress(),
            projections_to_wall(space, self.simplices, sides, pieces),
        )

        def at_wall(tensor: Floats) -> Floats:
            by_piece = tensor.reshape(*sides.shape, d, d, -1)
            return np.asarray(np.einsum("tpab,tpijb->tija", to_wall, by_piece))

        def after(change: Floats) -> WallFields:
            total = change if values is None else values + change
            local = gather(total, layout.velocity)
            stress = (
                before + viscous.changes(self._strain(sides, layout, change)[..., None])[..., 0]
            )
            stress[:, :: d + 1] -= gather(total, layout.pressure).reshape(sides.size, 1, -1)
            stress = stress.reshape(sides.size, d, d, -1)
            return WallFields(
                trace=local[np.arange(len(sides)), pieces, :, space.moments : space.size],
                gradient=at_wall(space.gradient_on(self.simplices, sides.ravel(), local)),
                stress=at_wall(stress + stress.swapaxes(1, 2)) / 2,
            )

        return after


class StressFlow(PiecewiseFlow):
    """This flow is the solution of `sdg-stress`. Its stress comes from its own rate of strain."""

    has_symmetric_stress = True

    def __init__(self, method: StressMethod, solution: HybridSolution) -> None:
        self._strain = method.strain_field(solution.state)
        super().__init__(method, solution)

    def times_viscosity(self, tensor: Field) -> Field:
        """Return the L2 projection of ν times a tensor, with ν at this flow's shear rate."""
        fluid, strain = self.problem.fluid, self._strain.coefficients

        def project(part: slice) -> Floats:
            which = np.arange(part.start, part.stop)
            viscous = ViscousStress(self.simplices, which, strain[part], fluid, Iteration.PICARD)
            return fluid.viscosity * viscous.times_viscosity(tensor.coefficients[part])

        return tensor.with_coefficients(by_chunks(project, len(strain), 20 * strain[0].size))

    @property
    def strain_rate(self) -> Field:
        """Return the symmetric part of L = Gu − r."""
        return tensors.symmetric_part(self._strain)

    @cached_property
    def viscosities(self) -> Floats:
        fluid, k, d = self.problem.fluid, self.space.degree, self.space.dimension
        if not fluid.law:
            return super().viscosities
        nodes = (1 - _INSIDE) * polynomials.lattice(k, d) + _INSIDE / (d + 1)
        points = polynomials.barycentric(nodes) @ self.simplices.corners()
        rates = np.sqrt(2) * np.linalg.norm(self._strain.sample(nodes), axis=1)
        return fluid.viscosity * fluid.law.at(points, rates, self.simplices.cells[:, None]).values
