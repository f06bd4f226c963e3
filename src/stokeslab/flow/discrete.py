"""This module holds `DiscreteFlow`, which every method returns, and the measures of its fields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.boundary.gaps import gaps_at, true_means
from stokeslab.fem import tensors
from stokeslab.fem.fields import Field, across
from stokeslab.fem.polynomials import lagrange_basis
from stokeslab.fem.projection import project_exact_together
from stokeslab.flow.forces import force_of_levels, tractions_across_gaps, transposed_tractions
from stokeslab.linalg.accuracy import Accuracy
from stokeslab.mesh.sections import cells_behind, section_sides
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.problem import ExactSolution, Problem
from stokeslab.runtime.arrays import Floats, Ints, dot, length
from stokeslab.runtime.clocks import Seconds


@dataclass(frozen=True)
class ExactFields:
    """These fields are the exact solution's projections, each with the size of what it omits.

    In each closed part, the pressure is shifted to mean zero, and the stresses with it.
    """

    formulas: ExactSolution
    velocity: Field
    gradient: Field
    pressure: Field
    stress: Field  # the pseudostress
    symmetric_stress: Field
    pressure_shifts: Floats  # (part,): what was added to the formula


@dataclass(frozen=True)
class SolveReport:
    """A report holds the size and the accuracy of a solve, and further facts about it."""

    unknowns: int  # of the global system
    accuracy: Accuracy | None = None  # a method from a file gives none
    solver_steps: int | None = None  # of the iterative solver, if that has found the flow
    facts: Mapping[str, float] = field(default_factory=dict)  # further quantities, for `analysis`
    assemble: Callable[[], dict[str, Any]] | None = None  # gives the system's matrices A, B and M


class DiscreteFlow:
    """This is a computed flow. A method's subclass supplies `gradient`, and may add measures."""

    # Whether the scheme's tractions are those of 2νε(u) − pI, and not of the pseudostress.
    has_symmetric_stress = False

    def __init__(
        self,
        problem: Problem,
        boundary: BoundaryData,
        velocity: Field,
        pressure: Field,
        tractions: Floats,
        report: SolveReport,
    ) -> None:
        """Store the fields, and shift a pressure that is free by a constant to mean zero.

        `pressure` is the gauge pressure, and `tractions` is ∫σn with it on each boundary side. A
        further axis gives the moments of σn; without it, the stress field stands for them.
        """
        self.problem, self.boundary, self.unknowns = problem, boundary, report.unknowns
        self.simplices: Triangulation = velocity.simplices
        self.mesh = mesh = self.simplices.mesh
        self.velocity = velocity
        self.facts, self.solver_steps = dict(report.facts), report.solver_steps
        self.accuracy, self.assemble = report.accuracy, report.assemble
        self.quantities: dict[str, float] = {}  # those that only a user's own method knows
        self.overhead = Seconds()  # time in the solve that is not the method's own
        shifts = np.where(boundary.closed, -true_means(pressure), 0)
        self.gauge_pressure = self.pressure = pressure.shifted(shifts)
        if boundary.levels.any():
            self.pressure = self.gauge_pressure.shifted(boundary.levels)
        on_boundary = shifts[mesh.parts[mesh.side_cells[mesh.boundary_sides]]]
        self.traction_modes = tractions.copy() if tractions.ndim == 3 else None
        self.tractions = (
            tractions.copy() if self.traction_modes is None else self.traction_modes[..., 0]
        )
        self.tractions -= on_boundary[:, None] * mesh.boundary_normals

    @cached_property
    def gradient(self) -> Field:
        """Return the method's own approximation of ∇u, by default the broken gradient."""
        return self.velocity.gradient()

    @property
    def strain_rate(self) -> Field:
        """Return the method's own approximation of ε(u), by default from its gradient."""
        return tensors.symmetric_part(self.gradient)

    @cached_property
    def viscosities(self) -> Floats:
        """Return ν as (simplex, Lagrange node of the velocity's degree); a constant ν is (1, 1)."""
        return np.full((1, 1), self.problem.fluid.viscosity)

    def times_viscosity(self, tensor: Field) -> Field:
        """Return ν times a tensor. A method that takes a viscosity that varies replaces this."""
        return tensor.scaled(self.problem.fluid.viscosity)

    @property
    def stress(self) -> Field:
        """Return the pseudostress σ = ν∇u − pI."""
        return self.stress_with(self.pressure)

    @cached_property
    def symmetric_stress(self) -> Field:
        """Return the physical stress 2νε(u) − pI."""
        return self.stress_with(self.pressure, is_symmetric=True)

    def stress_with(self, pressure: Field, is_symmetric: bool = False) -> Field:
        """Return ν∇u − pI, or if `is_symmetric` 2νε(u) − pI, with this pressure as p."""
        slopes = self.strain_rate.scaled(2) if is_symmetric else self.gradient
        return tensors.minus_isotropic(self.times_viscosity(slopes), pressure)

    @cached_property
    def vorticity(self) -> Field:
        """Return the vorticity, computed from the method's own gradient."""
        return tensors.rotation(self.gradient)

    @property
    def shown(self) -> dict[str, Field]:
        """Return by name the fields that files and plots show."""
        fields = {"velocity": self.velocity, "pressure": self.pressure, "vorticity": self.vorticity}
        fields["stress"] = self.symmetric_stress
        if self.problem.fluid.law:  # unlike a projection, the interpolant is positive at its nodes
            nodal = lagrange_basis(self.velocity.degree, self.mesh.dimension)
            fields["viscosity"] = Field(self.simplices, (self.viscosities @ nodal)[:, None])
        if self.indicators is not None:
            fields["indicator"] = self.indicator
        return fields

    @property
    def indicator(self) -> Field:
        """Return each cell's error indicator, not squared, as a field."""
        assert self.indicators is not None
        return Field(self.simplices, np.sqrt(self.indicators)[self.simplices.cells, None, None])

    @property
    def measured_degree(self) -> int:
        """Return the highest degree of any field whose error is measured."""
        return max(self.velocity.degree, self.gradient.degree, self.pressure.degree)

    def exact_fields(self, exact: ExactSolution) -> ExactFields:
        """Return the exact solution projected on this flow's simplices, to measure errors."""
        velocity, gradient, pressure, *stresses = project_exact_together(
            [exact.velocity, exact.gradient, exact.pressure, exact.stress, exact.symmetric_stress],
            self.simplices,
            self.measured_degree,
            self.problem.singularities,
        )
        shifts = np.where(self.boundary.closed, -true_means(pressure), 0)
        constants = Field(self.simplices, shifts[self.mesh.parts[self.simplices.cells], None, None])
        pseudo, symmetric = (
            replace(tensors.minus_isotropic(stress, constants), remainder=stress.remainder)
            for stress in stresses
        )
        pressure = pressure.shifted(shifts)
        return ExactFields(exact, velocity, gradient, pressure, pseudo, symmetric, shifts)

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Return the L2 errors of u, ∇u, p and both stresses by name; a subclass may add others."""
        return {
            "u_l2": exact.velocity.distance(self.velocity),
            "grad_u_l2": exact.gradient.distance(self.gradient),
            "p_l2": exact.pressure.distance(self.pressure),
            "sigma_l2": exact.stress.distance(self.stress),
            "stress_l2": exact.symmetric_stress.distance(self.symmetric_stress),
        }

    def diagnostics(self) -> dict[str, float]:
        """Return the measures that need no exact solution: mass defects and any estimator."""
        measures = mass_defects("u", self.velocity)
        if self.indicators is not None:
            measures["estimator"] = self.estimate
        return measures

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """Return by name the quantities for `analysis: true`; by default the report's `facts`."""
        return dict(self.facts)

    @cached_property
    def indicators(self) -> Floats | None:
        """Return each cell's squared error indicator, or None if the method has no estimator.

        The root of their sum estimates `energy_error`.
        """
        return None

    @property
    def estimate(self) -> float:
        """Return the root of the sum of the `indicators`, which the method must have."""
        assert self.indicators is not None
        return float(np.sqrt(self.indicators.sum()))

    @property
    def marking_weights(self) -> Floats | float:
        """Return the factors on the cells' `indicators` that an adaptive marking is to use."""
        return 1.0

    def force(self, boundary: str | int) -> Floats:
        """Return the fluid's force −∫(σ + ν∇uᵀ)n on a boundary, with n out of the fluid."""
        sides = self.mesh.boundary_mask(boundary)
        gauge_force = -self._physical_tractions[sides].sum(axis=0)
        return np.asarray(
            gauge_force + force_of_levels(self.simplices, sides, self.boundary.levels)
        )

    @cached_property
    def _physical_tractions(self) -> Floats:
        tractions = self.tractions.copy()
        if not self.has_symmetric_stress:
            tractions += transposed_tractions(self.problem, self.velocity)
        if gaps := gaps_at(self.mesh, self.mesh.boundary_sides, self.measured_degree):
            stress = self.stress_with(self.gauge_pressure, self.has_symmetric_stress)
            fields = self.velocity, self.gradient, stress
            tractions[gaps.which] += tractions_across_gaps(self.problem, gaps, *fields)
        return tractions

    def flux(self, boundary: str | int) -> float:
        """Return the flux ∫u·n through a section, or out through a boundary, periodic or not."""
        mesh = self.mesh.unjoined
        if (sides := section_sides(mesh, boundary)) is not None:
            return self._flux_through_section(sides)
        return float(self._fluxes[mesh.boundary_sides[mesh.boundary_mask(boundary)]].sum())

    def _flux_through_section(self, sides: Ints) -> float:
        mesh = self.mesh.unjoined
        flux = dot(self.mean_traces()[sides], mesh.normals[sides]).sum()
        if not mesh.curved or mesh.dimension == 2:
            return float(flux)
        # In space, some fluid passes between a section's straight rim and the curved wall.
        if (behind := cells_behind(mesh, sides)) is not None:
            outer = mesh.boundary_sides[np.isin(mesh.side_cells[mesh.boundary_sides], behind)]
            return float(-self._fluxes[outer].sum())
        if gaps := gaps_at(mesh, sides, self.measured_degree):
            flux += gaps.lateral_fluxes(self.velocity, tensors.divergence(self.velocity)).sum()
        return float(flux)

    @cached_property
    def _fluxes(self) -> Floats:
        """Return the flux through each side; for a curved side, through its piece of the wall."""
        mesh, data, sides = self.mesh, self.boundary, self.mesh.boundary_sides
        fluxes = dot(self.mean_traces(), mesh.normals)
        fluxes[sides[~data.outflow]] = data.fluxes[~data.outflow]
        open_sides = np.append(sides[data.outflow], mesh.joined)
        gaps = gaps_at(mesh.unjoined, open_sides, self.measured_degree)
        if not gaps or mesh.dimension == 2:
            return fluxes
        # In space an open side gains what passes between its straight and its curved edges.
        gains, sizes = np.zeros((2, len(fluxes)))
        lateral = gaps.lateral_fluxes(self.velocity, tensors.divergence(self.velocity))
        gains[gaps.sides] = lateral[:, 0]
        gains[mesh.joined] = (gains[mesh.joined] - gains[mesh.joined[:, ::-1]]) / 2
        fluxes += gains
        # The solve has taken those gains from the wall's side. Its total is the one that counts.
        sizes[gaps.sides] = length(gaps.shifts).max(axis=1) * mesh.side_diameters[gaps.sides]
        parts = mesh.parts[mesh.side_cells[sides]]
        totals = np.maximum(np.bincount(parts, sizes[sides]), 1e-300)
        fluxes[sides] -= np.bincount(parts, fluxes[sides])[parts] * (sizes[sides] / totals[parts])
        return fluxes

    def mean_traces(self) -> Floats:
        """Return the mean velocity (side, component) on every side, from which fluxes are taken.

        By default it is the average of the velocities on both sides of the facet. A method with a
        trace that conserves mass returns that instead.
        """
        means = self.velocity.traces()[..., :1]
        means = (means + across(self.simplices, means, boundary=1)) / 2
        return means.reshape(-1, self.mesh.dimension)[self.simplices.side_places]


def mass_defects(name: str, velocity: Field) -> dict[str, float]:
    """Return the norms of a velocity's divergence and normal jumps, by name.

    The keys are `name` followed by `_divergence` and `_normal_jump`. Both norms vanish if the
    velocity conserves mass pointwise.
    """
    return {
        f"{name}_divergence": tensors.divergence(velocity).norm(),
        f"{name}_normal_jump": velocity.normal_jump_norm(),
    }
