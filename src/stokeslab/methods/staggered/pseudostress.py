"""Staggered DG for pseudostress and velocity: Kim, Zhao and Park, (2.3)–(2.4).

In the project's signs, σ_h = νGu − pI with the gradient G of `spaces`, whose dual traces are the
paper's multiplier λ. Splitting σ_h into its deviatoric part and its trace gives

    ν(Gu, Gv) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0,

with p and q any polynomials of degree k on each subtriangle. The subtriangles are condensed either
polygon by polygon, or as in the paper (2.7)–(2.10), in pairs along the primal edges.
"""

import warnings
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.boundary import BoundaryData, boundary_data
from stokeslab.fem.fields import Field
from stokeslab.fem.flow import DiscreteFlow, ExactFields, mass_defects
from stokeslab.fem.hybrid import HybridSystem, Patches, State, cell_patches
from stokeslab.fem.lifting import ritz_lifting
from stokeslab.fem.projection import project_data
from stokeslab.fem.stretched import hybrid_system
from stokeslab.linalg.condensation import add_pieces
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.triangulation import Triangulation, subtriangulate
from stokeslab.methods.staggered.analysis import stress_distances
from stokeslab.methods.staggered.flow import StaggeredFlow
from stokeslab.methods.staggered.spaces import (
    PRIMAL,
    has_slivers,
    number,
    pressure_variance,
    staggered_space,
)
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints, length
from stokeslab.runtime.monitor import stage

# The condition number of the paper's form grows like (edge/cell)⁻³.
_DUAL_WARNS_BELOW, _DUAL_REFUSES_BELOW = 1e-2, 1e-3


class Layout:
    """Where the unknowns of m subtriangles stand in their patch's system.

    Three or more form a polygon. Two form a dual cell; one is a dual cell at the boundary.
    """

    def __init__(self, degree: int, m: int) -> None:
        space = staggered_space(degree)
        moments = number(0, m, 2, space.moments)
        hidden = number(moments.size, m if m > 2 else m - 1, 2, space.modes)
        pressures = moments.size + hidden.size
        self.interior = pressures + m * space.size - 1
        shared = number(self.interior, m + 2 if m < 3 else m, 2, space.modes)
        self.size = self.interior + shared.size + 1
        self.signs = np.ones((m, 1, space.local_size))
        if m > 2:
            traces = [shared, hidden, np.roll(hidden, -1, axis=0)]
        elif m == 2:
            traces = [hidden[[0, 0]], shared[0::2], shared[1::2]]
            self.signs[1, 0, space.moments : space.size] = polynomials.reversal_signs(degree)
        else:
            traces = np.split(shared, 3)
        # (subtriangle, component, local)
        self.velocity = np.ascontiguousarray(np.concatenate([moments, *traces], axis=2))
        self.pressure = number(pressures - 1, m, space.size)
        self.pressure[0, 0] = self.size - 1


layout_of = cache(Layout)


def solve(problem: Problem, mesh: Mesh, degree: int, condensation: str = "polygon") -> DiscreteFlow:
    """`condensation` is "polygon" or "dual"; both give the same solution."""
    if condensation == "dual" and degree:
        _check_edges(mesh)
    return condensed(problem, mesh, degree, condensation).solve()


class Condensed(NamedTuple):
    """The assembled global system, and the step that remains."""

    system: HybridSystem
    solve: Callable[[], DiscreteFlow]


def condensed(problem: Problem, mesh: Mesh, degree: int, condensation: str) -> Condensed:
    """On any mesh, even one on which the dual form loses all its digits."""
    space, nu = staggered_space(degree), problem.viscosity
    with stage("set-up"):
        triangles, boundary = subtriangulate(mesh), boundary_data(problem, mesh, degree)
        if condensation == "dual":
            groups = _dual_patches(triangles, degree)
        else:
            groups = cell_patches(mesh, lambda m: layout_of(degree, m).interior)
        scheme = PseudostressSystem(triangles, degree, groups)
        system = hybrid_system(mesh, groups, degree, boundary, scheme)
    with stage("data"):
        force = project_data(problem.force, triangles, degree, problem.singularities)
        load = np.pad(space.load(force) / nu, [(0, 0), (0, 0), (0, 2 * space.modes)])
    assembly = system.assemble(lambda patches, _: scheme.local_systems(load, patches), nu)

    def finish() -> DiscreteFlow:
        defects = partial(scheme.defects, load) if has_slivers(triangles) else None
        state = system.solve(assembly, symmetric=True, defects=defects)
        with stage("fields"):
            local, pressure = scheme.unpack(state)
            return PseudostressFlow(problem, boundary, system, local, pressure.scaled(nu))

    return Condensed(system, finish)


class PseudostressSystem:
    """The local systems of all patches, divided by ν."""

    def __init__(self, triangles: Triangulation, degree: int, groups: list[Patches]) -> None:
        self.triangles, self.space, self.groups = triangles, staggered_space(degree), groups

    def _layout(self, patches: Patches) -> Layout:
        return layout_of(self.space.degree, patches.sides.shape[1])

    def local_systems(self, load: Floats, patches: Patches) -> Floats:
        """`load` is (f, v)/ν as (subtriangle, component, local)."""
        count, m = patches.sides.shape
        space, triangles, layout = self.space, self.triangles, self._layout(patches)
        systems = np.zeros((count, layout.size, layout.size + 1))

        def add(pieces: slice) -> None:
            sides, rows = np.ascontiguousarray(patches.sides[:, pieces]), layout.velocity[pieces]
            for component in range(2):
                space.add_stiffness(triangles, sides, rows[:, component].copy(), systems)
            pressures, velocities = layout.pressure[pieces], rows.reshape(len(rows), -1)
            space.add_divergence(triangles, sides, space.gradient, pressures, velocities, systems)
            last = np.full((len(rows), 1), layout.size)
            forces = load.take(sides, axis=0).reshape(sides.size, -1, 1)
            add_pieces(forces, velocities, last, systems)

        if m == 2:  # the second triangle sees the primal trace reversed
            add(slice(1, 2))
            signs = np.ones(layout.size + 1)
            signs[layout.velocity[1]] = layout.signs[1]
            systems *= signs[:-1, None] * signs
        add(slice(0, 1 if m == 2 else m))
        return systems

    def velocities(self, patches: Patches) -> Ints:
        """As `LocalUnknowns` asks."""
        return self._layout(patches).velocity.ravel()

    def pressure_variance(self, patches: Patches) -> Floats:
        """As `LocalUnknowns` asks."""
        layout, areas = self._layout(patches), self.triangles.areas[patches.sides]
        return pressure_variance(areas, np.eye(self.space.size), layout.pressure, layout.size)

    def defects(self, load: Floats, state: State) -> State:
        """With the digits that slivers cost; see `has_slivers`."""
        local, pressure = self.unpack(state)
        momentum, mass = self.space.defects(local, pressure)
        defects = []
        for patches, values in zip(self.groups, state, strict=True):
            sides, layout = patches.sides, self._layout(patches)
            rows = np.zeros_like(values)
            forces = (load[sides] - momentum[sides]) * layout.signs
            for piece, places in enumerate(layout.velocity):
                rows[:, places] += forces[:, piece]
            rows[:, layout.pressure] = -mass[sides]
            defects.append(rows)
        return defects

    def unpack(self, state: State) -> tuple[Floats, Field]:
        """The local unknowns (subtriangle, component, local), and p/ν."""
        local = np.empty((len(self.triangles), 2, self.space.local_size))
        pressure = np.empty((len(self.triangles), 1, self.space.size))
        for patches, values in zip(self.groups, state, strict=True):
            layout = self._layout(patches)
            local[patches.sides] = values.take(layout.velocity, axis=1) * layout.signs
            pressure[patches.sides, 0] = values.take(layout.pressure, axis=1)
        return local, Field(self.triangles, pressure)


def _edge_shares(mesh: Mesh) -> Floats:
    """Each side's length over the size of its cell."""
    return length(mesh.side_vectors) / np.sqrt(mesh.areas)[mesh.side_cells]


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


def _dual_patches(triangles: Triangulation, degree: int) -> list[Patches]:
    mesh = triangles.mesh
    # The dual edge to the start of side s follows the primal edges, as number s.
    duals = len(mesh.edge_sides) + np.stack([np.arange(len(triangles)), mesh.next_sides], axis=1)
    second, single = np.flatnonzero(mesh.flipped), mesh.boundary_sides
    pairs = np.stack([mesh.twins[second], second], axis=1)
    shapes = [
        (pairs, duals[pairs].reshape(-1, 4)),
        (single[:, None], np.column_stack([mesh.side_edges[single], duals[single]])),
    ]
    return [
        Patches(
            cells=mesh.side_cells[sides[:, 0]],
            sides=sides,
            edges=edges,
            flipped=np.zeros(edges.shape, bool),
            areas=triangles.areas[sides].sum(axis=1),
            interior=layout_of(degree, sides.shape[1]).interior,
        )
        for sides, edges in shapes
        if len(sides)
    ]


class PseudostressFlow(StaggeredFlow):
    """The solution of `sdg-pseudostress`, with both postprocessings."""

    def __init__(
        self,
        problem: Problem,
        boundary: BoundaryData,
        system: HybridSystem,
        local: Floats,
        pressure: Field,
    ) -> None:
        self.space, self.local = staggered_space(pressure.degree), local
        velocity = self.space.velocity(pressure.triangles, local)
        tractions = problem.viscosity * system.tractions()
        super().__init__(problem, boundary, velocity, pressure, tractions, system.unknowns)

    @cached_property
    def ritz(self) -> Field:
        """The first postprocessing, of section 5: corrections have no moments or primal trace."""
        k = self.space.degree
        traces = polynomials.trace_matrices(k + 1)[PRIMAL, : k + 1]
        kept = np.vstack([np.eye(self.space.moments, traces.shape[1]), traces])
        corrections = np.linalg.svd(kept)[2][len(kept) :]
        return ritz_lifting(self.velocity, self.gradient, corrections[:, None])

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """With the error of the first postprocessing."""
        return super().errors(exact) | {"u_ritz_l2": (exact.velocity - self.ritz).norm()}

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """With the norms of Lemma 4.1, and what hybridization does to the global system."""
        space, mesh, pieces = self.space, self.mesh, len(self.triangles)
        inner_edges = len(mesh.edge_sides) - len(mesh.boundary_sides)
        # Of (2.3)–(2.4): σ has one cut and four entries' moments on each subtriangle.
        stresses = pieces * (2 * space.modes + 4 * space.moments)
        velocities = inner_edges * 2 * space.modes + pieces * 2 * space.moments
        return (
            super().analysis(exact)
            | stress_distances(self, exact, space.degree)
            | {
                "unknowns": self.unknowns,
                "unknowns_dual": pieces * 2 * space.modes + len(mesh.edge_sides),
                "unknowns_unhybridized": stresses + velocities,
                "shortest_edge": float(_edge_shares(mesh).min()),
            }
        )

    def diagnostics(self) -> dict[str, float]:
        """With the mass defects of the first postprocessing."""
        return super().diagnostics() | mass_defects("u_ritz", self.ritz)
