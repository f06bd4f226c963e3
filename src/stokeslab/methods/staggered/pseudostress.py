"""Staggered DG for pseudostress and velocity: Kim, Zhao and Park, (2.3)–(2.4).

In the project's signs, σ_h = νGu − pI with the gradient G of `spaces`, whose dual traces are the
paper's multiplier λ. Splitting σ_h into its deviatoric part and its trace gives

    ν(Gu, Gv) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0,

with p and q any polynomials of degree k on each subtriangle. The subtriangles are condensed either
polygon by polygon, or as in the paper (2.7)–(2.10), in pairs along the primal edges.
"""

import warnings
from functools import cache, cached_property

import numpy as np

from stokeslab.arrays import Array, length
from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.boundary import BoundaryData, boundary_data
from stokeslab.fem.condensation import add_pieces
from stokeslab.fem.fields import Field
from stokeslab.fem.flow import DiscreteFlow, ExactFields, mass_defects
from stokeslab.fem.hybrid import HybridSystem, Patches, cell_patches
from stokeslab.fem.lifting import ritz_lifting
from stokeslab.fem.projection import project_data
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.triangulation import Triangulation, subtriangulate
from stokeslab.methods.staggered.flow import StaggeredFlow
from stokeslab.methods.staggered.spaces import PRIMAL, number, staggered_space
from stokeslab.monitor import stage
from stokeslab.problems.problem import Problem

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
    space, nu = staggered_space(degree), problem.viscosity
    with stage("set-up"):
        triangles, boundary = subtriangulate(mesh), boundary_data(problem, mesh, degree)
        if condensation == "dual":
            groups = _dual_patches(triangles, degree)
        else:
            groups = cell_patches(mesh, lambda m: layout_of(degree, m).interior)
        system = HybridSystem(mesh, groups, degree, boundary)
    with stage("data"):
        load = space.load(project_data(problem.force, triangles, degree, problem.singularities))

    def local_systems(patches: Patches, _: Array | None) -> Array:
        count, m = patches.sides.shape
        layout, sides = layout_of(degree, m), patches.sides.ravel()
        stiffness = space.stiffness(triangles, sides)
        divergence = space.divergence(triangles, sides, np.eye(space.size))
        if m == 2:
            signs = np.tile(layout.signs, (count, 1, 1))
            stiffness *= signs * signs.swapaxes(1, 2)
            divergence *= np.tile(signs, 2)
        systems = np.zeros((count, layout.size, layout.size + 1))
        for component in range(2):
            rows = np.ascontiguousarray(layout.velocity[:, component])
            add_pieces(stiffness, rows, rows, systems)
        rows = layout.velocity.reshape(m, -1)
        add_pieces(divergence, layout.pressure, rows, systems)
        add_pieces(np.ascontiguousarray(divergence.swapaxes(1, 2)), rows, layout.pressure, systems)
        forces = load[patches.sides] * layout.signs[..., : space.size] / nu
        own = layout.velocity[..., : space.size].reshape(m, -1).copy()
        last = np.full((m, 1), layout.size)
        add_pieces(np.ascontiguousarray(forces).reshape(count * m, -1, 1), own, last, systems)
        return systems

    system.assemble(local_systems)
    state = system.solve(symmetric=True)
    with stage("fields"):
        local = np.empty((len(triangles), 2, space.local_size))
        pressure = np.empty((len(triangles), 1, space.size))
        for patches, values in zip(groups, state, strict=True):
            layout = layout_of(degree, patches.sides.shape[1])
            local[patches.sides] = values.take(layout.velocity, axis=1) * layout.signs
            pressure[patches.sides, 0] = nu * values.take(layout.pressure, axis=1)
        return PseudostressFlow(problem, boundary, system, local, Field(triangles, pressure))


def _dual_patches(triangles: Triangulation, degree: int) -> list[Patches]:
    mesh = triangles.mesh
    shares = length(mesh.side_vectors) / np.sqrt(mesh.areas)[mesh.side_cells]
    if degree and shares.min() < _DUAL_WARNS_BELOW:
        message = (
            f"condensation=dual loses digits on short edges, and cell "
            f"{mesh.side_cells[shares.argmin()]} has one of {shares.min():.1e} times its size; "
            "condensation=polygon gives the same solution accurately"
        )
        if shares.min() < _DUAL_REFUSES_BELOW:
            raise InputError(message)
        warnings.warn(message, stacklevel=2)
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
            *(mesh.side_cells[sides[:, 0]], sides, edges, np.zeros(edges.shape, bool)),
            *(triangles.areas[sides].sum(axis=1), layout_of(degree, sides.shape[1]).interior),
        )
        for sides, edges in shapes
        if len(sides)
    ]


class PseudostressFlow(StaggeredFlow):
    def __init__(
        self,
        problem: Problem,
        boundary: BoundaryData,
        system: HybridSystem,
        local: Array,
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
        return super().errors(exact) | {"u_ritz_l2": (exact.velocity - self.ritz).norm()}

    def diagnostics(self) -> dict[str, float]:
        return super().diagnostics() | mass_defects("u_ritz", self.ritz)
