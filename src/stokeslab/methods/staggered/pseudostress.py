"""This module holds staggered DG for pseudostress and velocity: Kim, Zhao and Park, (2.3)–(2.4).

In the project's signs, σ_h = νGu − pI with the gradient G of `spaces`, whose dual traces are the
paper's multiplier λ. Splitting σ_h into its deviatoric part and its trace gives

    ν(Gu, Gv) + (cu, v) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0,

with p and q any polynomials of degree k on each subsimplex. The subsimplices are condensed either
cell by cell, or in the plane as in the paper (2.7)–(2.10), in pairs along the primal edges.
"""

import warnings
from functools import cached_property

import numpy as np

from stokeslab.boundary.data import boundary_data
from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, by_chunks
from stokeslab.fem.lifting import ritz_lifting
from stokeslab.fem.reaction import project_force, project_weight
from stokeslab.flow.discrete import DiscreteFlow, ExactFields, mass_defects
from stokeslab.hybrid.method import (
    HybridMethod,
    Iteration,
    LocalEquations,
    State,
    with_residual,
)
from stokeslab.hybrid.patches import Patches, cell_patches
from stokeslab.hybrid.solving import HybridSolution, solve_hybrid
from stokeslab.hybrid.walls import OwnGradient
from stokeslab.linalg.condensation import add_pieces, gather, scatter
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.methods.staggered.analysis import stress_distances
from stokeslab.methods.staggered.flow import StaggeredFlow
from stokeslab.methods.staggered.patterns import PRIMAL, joined, number, pattern_of
from stokeslab.methods.staggered.spaces import (
    StaggeredSpace,
    has_slivers,
    pressure_variance,
    staggered_space,
    velocities_and_pressures,
)
from stokeslab.methods.staggered.walls import weighted_gradient
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage

# The condition number of the paper's form grows like (edge/cell)⁻³.
_DUAL_WARNS_BELOW, _DUAL_REFUSES_BELOW = 1e-2, 1e-3


class PatchLayout:
    """A layout places the unknowns in the local systems of patches with equally many pieces."""

    def __init__(self, space: StaggeredSpace, traces: Ints, hidden: int) -> None:
        """Place the unknowns, given the numbers `traces` (patch, subsimplex, side) of facets.

        The first `hidden` facets of a patch lie inside it, so their traces are condensed.
        """
        (_, m, _), d = traces.shape, space.dimension
        moments, on_facet = number(0, m, d, space.moments), number(0, d, space.modes)
        pressures = moments.size + hidden * on_facet.size
        self.interior = pressures + m * space.size - 1
        self.size = self.interior + (traces[0].max() + 1 - hidden) * on_facet.size + 1
        firsts = on_facet.size * traces + moments.size + (traces >= hidden) * (m * space.size - 1)
        # (patch, subsimplex, component, local)
        self.velocity = np.empty((len(traces), m, d, space.local_size), np.int64)
        self.velocity[..., : space.moments] = moments
        for side, component in np.ndindex(d + 1, d):
            first = space.moments + side * space.modes
            trace_places = self.velocity[:, :, component, first : first + space.modes]
            np.add(firsts[:, :, side, None], on_facet[component], out=trace_places)
        self.pressure = number(pressures - 1, 1, m, space.size)
        self.pressure[0, 0, 0] = self.size - 1


# The `traces` of a dual cell in the plane: a pair of subsimplices with their primal edge hidden, or
# a single one at the boundary.
_DUAL_TRACES = {2: np.array([[[0, 1, 2], [0, 3, 4]]]), 1: np.array([[[0, 1, 2]]])}


def solve(
    problem: Problem,
    mesh: Mesh,
    degree: int,
    condensation: str = "polygon",
    solver: Strategy = DIRECT,
) -> DiscreteFlow:
    """Solve Stokes flow by Kim, Zhao and Park's staggered DG for pseudostress and velocity.

    `condensation` eliminates unknowns cell by cell ("polygon"), or on the pairs of subsimplices at
    each primal edge ("dual"), with the same solution. Above degree 0, "dual" warns of short edges,
    and refuses very short ones.
    """
    if condensation == "dual" and degree:
        _check_edges(mesh)
    method = PseudostressMethod(problem, mesh, degree, is_dual=condensation == "dual")
    return PseudostressFlow(method, solve_hybrid(method, solver))


class PseudostressMethod(HybridMethod):
    """This method states the local equations of `sdg-pseudostress` on each patch.

    A patch is a cell, or with `is_dual` the one or two subsimplices at a primal edge.
    """

    is_symmetric = True

    def __init__(self, problem: Problem, mesh: Mesh, degree: int, is_dual: bool) -> None:
        self.problem, self._is_dual = problem, is_dual
        self.space = space = staggered_space(degree, mesh.dimension)
        with stage("set-up"):
            self.simplices = simplices = subtriangulate(mesh)
            self.boundary = boundary_data(problem, mesh, degree)
            self.has_finer_residual = has_slivers(simplices)
            if is_dual:
                self.groups = self._dual_patches()
            else:
                self.groups = cell_patches(mesh, lambda sides: self._layout(sides).interior)
        with stage("data"):
            # (f, v) as (subsimplex, component, local)
            self._load = space.with_zero_duals(
                space.load(project_force(problem, simplices, degree))
            )
            self._reaction: Field | None = None
            if problem.reaction:
                singularities = problem.singularities
                self._reaction = project_weight(problem.reaction, simplices, degree, singularities)

    @property
    def gradient(self) -> OwnGradient:
        return OwnGradient(self.simplices, self.space.degree, self._weighted_gradient)

    def _layout(self, sides: Ints) -> PatchLayout:
        m = sides.shape[1]
        if self._is_dual:
            return PatchLayout(self.space, _DUAL_TRACES[m], hidden=m - 1)
        pattern = pattern_of(self.simplices.mesh, sides)
        traces = joined(number(pattern.cut_count, m, 1), pattern.cuts)
        return PatchLayout(self.space, traces, hidden=pattern.cut_count)

    def _dual_patches(self) -> list[Patches]:
        mesh = self.simplices.mesh
        # The cuts are numbered after the primal edges. A cell has as many of them as sides.
        cuts = len(mesh.facet_sides) + mesh.offsets[mesh.side_cells, None] + mesh.ridge_numbers
        second, single = np.flatnonzero(mesh.flipped), mesh.boundary_sides
        pairs = np.stack([mesh.twins[second], second], axis=1)
        shapes = [
            (pairs, cuts[pairs].reshape(-1, 4)),
            (single[:, None], np.column_stack([mesh.side_facets[single], cuts[single]])),
        ]
        return [
            Patches(
                cells=mesh.side_cells[sides[:, 0]],
                sides=sides,
                facets=facets,
                volumes=self.simplices.volumes[sides].sum(axis=1),
                interior=self._layout(sides).interior,
            )
            for sides, facets in shapes
            if len(sides)
        ]

    def linearize(
        self, patches: Patches, values: Floats | None, fluid: Fluid, iteration: Iteration
    ) -> LocalEquations:
        space, simplices, sides = self.space, self.simplices, patches.sides
        layout, nu = self._layout(sides), fluid.viscosity
        systems = np.zeros((len(sides), layout.size, layout.size + 1))
        if self._reaction:
            masses = space.masses(self._reaction, sides.ravel()) / nu
            for component in range(space.dimension):
                places = layout.velocity[:, :, component, : space.size].copy()
                add_pieces(masses, places, places, systems)
        forces = self._load.take(sides, axis=0).reshape(sides.size, -1, 1) / nu
        rows = layout.velocity.reshape(-1, sides.shape[1], forces.shape[1])
        add_pieces(forces, rows, np.full((1, sides.shape[1], 1), layout.size), systems)
        if values is None or not self.has_finer_residual:
            self._add_stokes_operator(sides, layout, systems)
            return with_residual(systems, values)
        equations = with_residual(systems, values)
        local, pressure = gather(values, layout.velocity), gather(values, layout.pressure)
        momentum, mass = space.stokes_terms(simplices, sides, local, pressure)
        by_row = np.array([scatter(terms, layout.velocity, layout.size) for terms in momentum])
        by_row[:, :, layout.pressure[0]] = mass
        equations.subtract(*by_row)
        self._add_stokes_operator(sides, layout, systems)
        return equations

    def _add_stokes_operator(self, sides: Ints, layout: PatchLayout, systems: Floats) -> None:
        space, simplices = self.space, self.simplices
        space.add_stiffness(simplices, sides, layout.velocity, systems)
        space.add_divergence(
            simplices, sides, space.gradient, layout.pressure, layout.velocity, systems
        )

    def _weighted_gradient(self, patches: Patches, pieces: Ints, weights: Floats) -> Floats:
        space, d, modes = self.space, self.space.dimension, weights.shape[1]

        def on_patches(part: slice) -> Floats:
            sides = patches.sides[part]
            rows = weighted_gradient(space, self.simplices, sides, pieces[part], weights[part])
            layout = self._layout(sides)
            # In (component, mode, unknown), for each (patch, subsimplex, component, mode, local).
            places = layout.size * number(0, d, modes, 1) + layout.velocity[:, :, :, None]
            values = np.repeat(rows[:, :, None], d, axis=2)
            return scatter(values, places, d * modes * layout.size).reshape(
                len(sides), d, modes, -1
            )

        return by_chunks(on_patches, len(pieces), patches.sides.shape[1] * space.local_size**2)

    def kinds(self, patches: Patches) -> Ints:
        layout = self._layout(patches.sides[:1])
        return velocities_and_pressures(layout.velocity, layout.size)

    def pressure_variance(self, patches: Patches) -> Floats:
        layout, volumes = self._layout(patches.sides[:1]), self.simplices.volumes[patches.sides]
        return pressure_variance(volumes, np.eye(self.space.size), layout.pressure, layout.size)

    def unpack(self, state: State) -> tuple[Floats, Field]:
        """Return the velocity's unknowns (subsimplex, component, local), and the pressure."""
        local = np.empty((len(self.simplices), self.space.dimension, self.space.local_size))
        pressure = np.empty((len(self.simplices), 1, self.space.size))
        for patches, values in zip(self.groups, state, strict=True):
            layout = self._layout(patches.sides)
            local[patches.sides] = gather(values, layout.velocity)
            pressure[patches.sides, 0] = gather(values, layout.pressure)
        return local, Field(self.simplices, self.problem.fluid.viscosity * pressure)


def _edge_shares(mesh: Mesh) -> Floats:
    """Return each side's diameter divided by the size of its cell."""
    return mesh.side_diameters / mesh.cell_sizes[mesh.side_cells]


def _check_edges(mesh: Mesh) -> None:
    shares = _edge_shares(mesh)
    if shares.min() < _DUAL_WARNS_BELOW:
        message = (
            f"condensation=dual loses digits on short edges, and cell "
            f"{mesh.side_cells[shares.argmin()]} has one of {shares.min():.1e} times its size; "
            "condensation=polygon gives the same solution accurately"
        )
        if shares.min() < _DUAL_REFUSES_BELOW:
            raise InputError(message)
        warnings.warn(message, stacklevel=2)


class PseudostressFlow(StaggeredFlow):
    """This flow is the solution of `sdg-pseudostress`, with two postprocessed velocities.

    They are `divergence_free` and the Ritz lifting `ritz`, both of degree k + 1.
    """

    def __init__(self, method: PseudostressMethod, solution: HybridSolution) -> None:
        with stage("fields"):
            self.space, (self.local, pressure) = method.space, method.unpack(solution.state)
            velocity = self.space.velocity(pressure.simplices, self.local)
            fields = velocity, pressure, solution.tractions
            super().__init__(method.problem, method.boundary, *fields, solution.report)

    @cached_property
    def ritz(self) -> Field:
        """Return the velocity of degree k + 1 whose gradient best fits Gu_h on each subsimplex.

        The fit is in L2, and keeps u_h's moments against P_{k−1} in the subsimplex and against P_k
        on its primal facet. This is the Ritz lifting of Kim, Zhao and Park, section 5.
        """
        k, d = self.space.degree, self.space.dimension
        traces = polynomials.trace_matrices(k + 1, d)[PRIMAL, : self.space.modes]
        kept = np.vstack([np.eye(self.space.moments, traces.shape[1]), traces])
        corrections = np.linalg.svd(kept)[2][len(kept) :]
        return ritz_lifting(self.velocity, self.gradient, corrections[:, None])

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Add the error of the Ritz lifting."""
        return super().errors(exact) | {"u_ritz_l2": exact.velocity.distance(self.ritz)}

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """Add the norms of `stress_distances`, three counts of unknowns, and the shortest edge.

        The counts are for this solve, for the "dual" condensation, and without hybridization. The
        shortest edge is the least ratio of a side's diameter to its cell's size.
        """
        space, mesh, pieces, d = self.space, self.mesh, len(self.simplices), self.space.dimension
        cuts, inner = pieces * d // 2, len(mesh.facet_sides) - len(mesh.boundary_sides)
        # The unknowns of (2.3)–(2.4) are σn on each cut, and the moments of σ on each subsimplex.
        stresses = d * (cuts * space.modes + pieces * d * space.moments)
        velocities = d * (inner * space.modes + pieces * space.moments)
        return (
            super().analysis(exact)
            | stress_distances(self, exact, space.degree)
            | {
                "unknowns": self.unknowns,
                "unknowns_dual": cuts * d * space.modes + len(mesh.facet_sides),
                "unknowns_unhybridized": stresses + velocities,
                "shortest_edge": float(_edge_shares(mesh).min()),
            }
        )

    def diagnostics(self) -> dict[str, float]:
        """Add the mass defects of the Ritz lifting."""
        return super().diagnostics() | mass_defects("u_ritz", self.ritz)
