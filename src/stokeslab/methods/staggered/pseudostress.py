"""This module holds staggered DG for pseudostress and velocity: Kim, Zhao and Park, (2.3)–(2.4).

In the project's signs, σ_h = νGu − pI with the gradient G of `spaces`, whose dual traces are the
paper's multiplier λ. Splitting σ_h into its deviatoric part and its trace gives

    ν(Gu, Gv) + ((Gu)b + cu, v) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0,

with p and q any polynomials of degree k on each subsimplex. The paper has neither b nor c. The
subsimplices are condensed either cell by cell, or in the plane as in the paper (2.7)–(2.10), in
pairs along the primal edges.
"""

import warnings

import numpy as np

from stokeslab.errors import InputError
from stokeslab.flow.discrete import DiscreteFlow, ExactFields
from stokeslab.hybrid.patches import Patches
from stokeslab.hybrid.solving import solve_hybrid
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.staggered.analysis import stress_distances
from stokeslab.methods.staggered.piecewise import Linearization, PatchLayout, PiecewiseMethod
from stokeslab.methods.staggered.piecewise_flow import PiecewiseFlow
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints

# The condition number of the paper's form grows like (edge/cell)⁻³.
_DUAL_WARNS_BELOW, _DUAL_REFUSES_BELOW = 1e-2, 1e-3
# The `traces` of a dual cell in the plane: a pair of subsimplices with their primal edge hidden, or
# a single one at the boundary.
_DUAL_TRACES = {2: np.array([[[0, 1, 2], [0, 3, 4]]]), 1: np.array([[[0, 1, 2]]])}


def solve(
    problem: Problem,
    mesh: Mesh,
    degree: int,
    condensation: str = "polygon",
    iteration: str = "newton",
    solver: Strategy = DIRECT,
) -> DiscreteFlow:
    """Solve a flow by Kim, Zhao and Park's staggered DG for pseudostress and velocity.

    `condensation` eliminates unknowns cell by cell ("polygon"), or on the pairs of subsimplices at
    each primal edge ("dual"), with the same solution. Above degree 0, "dual" warns of short edges,
    and refuses very short ones. `iteration` is "newton" or "picard", for Navier–Stokes flow.
    """
    if condensation == "dual" and degree:
        _check_edges(mesh)
    method = PseudostressMethod(problem, mesh, degree, is_dual=condensation == "dual")
    return PseudostressFlow(method, solve_hybrid(method, solver, iteration))


class PseudostressMethod(PiecewiseMethod):
    """This method states the local equations of `sdg-pseudostress` on each patch.

    A patch is a cell, or with `is_dual` the one or two subsimplices at a primal edge.
    """

    def __init__(self, problem: Problem, mesh: Mesh, degree: int, is_dual: bool) -> None:
        self._is_dual = is_dual
        super().__init__(problem, mesh, degree)

    def layout(self, sides: Ints) -> PatchLayout:
        if not self._is_dual:
            return super().layout(sides)
        m = sides.shape[1]
        return PatchLayout(self.space, _DUAL_TRACES[m], hidden=m - 1)

    def patches(self) -> list[Patches]:
        if not self._is_dual:
            return super().patches()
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
                interior=self.layout(sides).interior,
            )
            for sides, facets in shapes
            if len(sides)
        ]

    def add_viscous_matrix(
        self, sides: Ints, layout: PatchLayout, at: Linearization, systems: Floats
    ) -> None:
        self.space.add_stiffness(self.simplices, sides, layout.velocity, systems)

    def stokes_terms(self, sides: Ints, layout: PatchLayout, at: Linearization) -> Floats:
        return self.tested_stress(sides, layout, at)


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


class PseudostressFlow(PiecewiseFlow):
    """This flow is the solution of `sdg-pseudostress`, with the quantities of its paper."""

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
