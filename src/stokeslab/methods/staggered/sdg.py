"""Staggered DG for velocity, gradient and pressure: Chung and Qiu, (2.9) and (2.16).

With the discrete gradient G of `spaces`, and pressures that are continuous within each cell,

    ν(Gu, Gv) + ½(Gu·V, v) − ½(Gv·V, u) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0.

At degree 0 without convection this is SDG2 of Zhao, Park and Chung.
"""

from functools import cache, cached_property

import numpy as np

from stokeslab.arrays import Array
from stokeslab.fem import polynomials
from stokeslab.fem.boundary import boundary_data
from stokeslab.fem.condensation import add_pieces, condense
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.flow import DiscreteFlow, ExactFields
from stokeslab.fem.hybrid import HybridSystem, Patches, State, cell_patches
from stokeslab.fem.projection import project_data
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.methods.staggered.spaces import number, staggered_space
from stokeslab.monitor import stage
from stokeslab.parallel import chunks, map_parallel
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int) -> DiscreteFlow:
    scheme = Sdg(problem, mesh, degree)
    return scheme.solve_stokes(scheme.plain_load())


class Layout:
    """Where the unknowns of a cell with m sides stand in its local system."""

    def __init__(self, degree: int, m: int) -> None:
        space, k = staggered_space(degree), degree
        # One component: the dual traces, which are eliminated first, then the velocity.
        self.duals = m * space.modes
        dual = number(0, m, space.modes)
        own = number(self.duals, m, space.size)
        self.scalar = np.hstack([own, dual, np.roll(dual, -1, axis=0)])  # (subtriangle, local)

        moments = number(0, m, 2, space.moments)
        # Lagrange nodes: a spoke holds k, a subtriangle the k(k−1)/2 off its spokes.
        spokes = number(moments.size, m, k)
        inner = number(moments.size + spokes.size, m, k * (k - 1) // 2)
        self.interior = moments.size + spokes.size + inner.size
        traces = number(self.interior, m, 2, space.modes)
        self.size = self.interior + traces.size + 1
        self.velocity = np.concatenate([moments, traces], axis=2)  # (subtriangle, component, ·)
        self.components = np.ascontiguousarray(self.velocity.swapaxes(0, 1).reshape(2, -1))
        i, j = np.rint(k * polynomials.lattice(k).T)
        self.pressure = np.full((m, space.size), self.size - 1)  # (subtriangle, node)
        self.pressure[:, (i > 0) & (j == 0)] = spokes
        self.pressure[:, (i == 0) & (j > 0)] = np.roll(spokes, -1, axis=0)
        self.pressure[:, (i > 0) & (j > 0)] = inner
        # Against a continuous pressure the dual traces cancel, so their columns are dropped.
        dropped = np.full((m, 2, 2 * space.modes), -1)
        self.tested = np.concatenate([self.velocity, dropped], axis=2).reshape(m, -1)


layout_of = cache(Layout)


class Sdg:
    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        self.problem, self.degree, self.space = problem, degree, staggered_space(degree)
        with stage("set-up"):
            self.triangles = subtriangulate(mesh)
            self.boundary = boundary_data(problem, mesh, degree)
            groups = cell_patches(mesh, lambda m: layout_of(degree, m).interior)
            self.system = HybridSystem(mesh, groups, degree, self.boundary)
        # (node, polynomial): the pressure's Lagrange basis
        self.nodal = np.linalg.inv(polynomials.basis(degree, polynomials.lattice(degree))).T

    def plain_load(self) -> Array:
        """(f, v) as (subtriangle, component, moments and primal trace)."""
        problem = self.problem
        with stage("data"):
            force = project_data(problem.force, self.triangles, self.degree, problem.singularities)
            return self.space.load(force)

    def scalar_operators(self, sides: Array) -> tuple[Array, Array]:
        """For one component: (Gu, Gv) on each cell, and the map from u to its dual traces."""
        layout = layout_of(self.degree, sides.shape[1])
        size = layout.duals + layout.components.shape[1]
        matrices = np.zeros((len(sides), size, size))
        pieces = self.space.stiffness(self.triangles, sides.ravel())
        add_pieces(pieces, layout.scalar, layout.scalar, matrices)
        condense(matrices, layout.duals)
        rows = matrices[:, :, layout.duals :]
        return np.ascontiguousarray(rows[:, layout.duals :]), -rows[:, : layout.duals]

    def stokes_systems(self, sides: Array, stiffness: Array, load: Array) -> Array:
        layout = layout_of(self.degree, sides.shape[1])
        systems = np.zeros((len(sides), layout.size, layout.size + 1))
        for rows in layout.components[:, None]:
            add_pieces(stiffness, rows, rows, systems)
        divergence = self.space.divergence(self.triangles, sides.ravel(), self.nodal)
        add_pieces(divergence, layout.pressure, layout.tested, systems)
        transposed = np.ascontiguousarray(divergence.swapaxes(1, 2))
        add_pieces(transposed, layout.tested, layout.pressure, systems)
        systems[:, layout.velocity, -1] = load
        return systems

    def solve_stokes(self, load: Array) -> "SdgFlow":
        def local_systems(patches: Patches, _: Array | None) -> Array:
            stiffness = self.scalar_operators(patches.sides)[0]
            scaled = load[patches.sides] / self.problem.viscosity
            return self.stokes_systems(patches.sides, stiffness, scaled)

        self.system.assemble(local_systems)
        return SdgFlow(self, self.system.solve(symmetric=True))

    def unpack(self, state: State) -> tuple[Array, Field]:
        """The velocity's unknowns (subtriangle, component, ·), and the pressure."""
        velocity = np.empty((len(self.triangles), 2, self.space.size))
        nodal = np.empty((len(self.triangles), 1, self.space.size))
        for patches, values in zip(self.system.groups, state, strict=True):
            layout = layout_of(self.degree, patches.sides.shape[1])
            velocity[patches.sides] = values.take(layout.velocity, axis=1)
            nodal[patches.sides, 0] = values.take(layout.pressure, axis=1)
        pressure = apply_last(nodal, self.problem.viscosity * self.nodal)
        return velocity, Field(self.triangles, pressure)

    def with_dual_traces(self, velocity: Array) -> Array:
        """All local unknowns (subtriangle, component, local) of a velocity."""
        local = np.empty((len(velocity), 2, self.space.local_size))

        def complete(sides: Array) -> None:
            own = velocity[sides].swapaxes(1, 2).reshape(len(sides), 2, -1)
            duals = own @ self.scalar_operators(sides)[1].swapaxes(1, 2)
            scalar = layout_of(self.degree, sides.shape[1]).scalar
            local[sides] = np.concatenate([duals, own], axis=2)[:, :, scalar].swapaxes(1, 2)

        blocks = [sides for _, sides in self.triangles.mesh.blocks()]
        cost = self.space.local_size**2
        map_parallel(complete, [s[p] for s in blocks for p in chunks(len(s), cost * s.shape[1])])
        return local


class SdgFlow(DiscreteFlow):
    def __init__(self, scheme: Sdg, state: State) -> None:
        with stage("fields"):
            self._scheme, system, problem = scheme, scheme.system, scheme.problem
            self._unknowns, pressure = scheme.unpack(state)
            velocity = scheme.space.velocity(scheme.triangles, self._unknowns)
            tractions = problem.viscosity * system.tractions()
            super().__init__(
                problem, scheme.boundary, velocity, pressure, tractions, system.unknowns
            )
        del scheme.system  # the bulk of the memory

    @cached_property
    def local(self) -> Array:
        return self._scheme.with_dual_traces(self._unknowns)

    @cached_property
    def gradient(self) -> Field:
        return self._scheme.space.discrete_gradient(self.triangles, self.local)

    def errors(self, exact: ExactFields) -> dict[str, float]:
        interpolant = self._scheme.space.interpolate(self.problem, exact)
        return super().errors(exact) | {"u_superclose": (interpolant - self.velocity).norm()}
