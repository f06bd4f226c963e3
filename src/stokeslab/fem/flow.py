"""What every method returns: its fields, and how they are measured."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stokeslab.fem.boundary import BoundaryData
from stokeslab.fem.fields import Field
from stokeslab.fem.forces import transposed_tractions
from stokeslab.fem.projection import project_exact
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import ExactSolution, Problem
from stokeslab.runtime.arrays import Array

IDENTITY = [[1], [0], [0], [1]]


@dataclass(frozen=True)
class ExactFields:
    """The exact solution, projected with its remainders and with the pressure's constants fixed."""

    formulas: ExactSolution
    velocity: Field
    gradient: Field
    pressure: Field
    stress: Field
    pressure_shifts: Array  # (part,): what was added to the formula


class DiscreteFlow:
    """A method's subclass supplies `gradient`, and may extend what is measured."""

    def __init__(
        self,
        problem: Problem,
        boundary: BoundaryData,
        velocity: Field,
        pressure: Field,
        tractions: Array,
        unknowns: int,
    ) -> None:
        """`tractions` is ∫σn over each boundary side. A free pressure is shifted to mean zero."""
        self.problem, self.boundary, self.unknowns = problem, boundary, unknowns
        self.triangles: Triangulation = velocity.triangles
        self.mesh = mesh = self.triangles.mesh
        self.velocity = velocity
        shifts = -pressure.part_means() * boundary.closed
        self.pressure = pressure.shifted(shifts)
        on_boundary = shifts[mesh.parts[mesh.side_cells[mesh.boundary_sides]]]
        self.tractions = tractions - on_boundary[:, None] * mesh.boundary_normals

    @cached_property
    def gradient(self) -> Field:
        """The method's own approximation of ∇u."""
        return self.velocity.gradient()

    @property
    def stress(self) -> Field:
        return self.gradient.mix(self.problem.viscosity * np.eye(4)) - self.pressure.mix(IDENTITY)

    @property
    def vorticity(self) -> Field:
        return self.gradient.mix([[0, -1, 1, 0]])

    @property
    def shown(self) -> dict[str, Field]:
        """The fields that files and plots show."""
        return {"velocity": self.velocity, "pressure": self.pressure, "vorticity": self.vorticity}

    @property
    def measured_degree(self) -> int:
        """The highest degree of any field whose error is measured."""
        return max(self.velocity.degree, self.gradient.degree, self.pressure.degree)

    def exact_fields(self, exact: ExactSolution) -> ExactFields:
        nu, parts = self.problem.viscosity, (exact.velocity, exact.gradient, exact.pressure)
        components = [c for part in parts for c in part.components]
        function = Function("the exact solution", [*components, *exact.stress(nu).components[::3]])
        joint = project_exact(
            function, self.triangles, self.measured_degree, self.problem.singularities
        )
        assert joint.remainder is not None
        velocity, grad, pressure = (joint.components(slice(*s)) for s in [(0, 2), (2, 6), (6, 7)])
        shifts = -pressure.part_means() * self.boundary.closed
        pressure = pressure.shifted(shifts)
        stress = (grad.mix(nu * np.eye(4)) - pressure.mix(IDENTITY)).coefficients
        remainder = joint.remainder[:, [7, 3, 4, 8]] * [1, nu**2, nu**2, 1]
        stress_field = Field(self.triangles, stress, remainder)
        return ExactFields(exact, velocity, grad, pressure, stress_field, shifts)

    def errors(self, exact: ExactFields) -> dict[str, float]:
        return {
            "u_l2": (exact.velocity - self.velocity).norm(),
            "grad_u_l2": (exact.gradient - self.gradient).norm(),
            "p_l2": (exact.pressure - self.pressure).norm(),
            "sigma_l2": (exact.stress - self.stress).norm(),
        }

    def diagnostics(self) -> dict[str, float]:
        """Measures that need no exact solution."""
        found = mass_defects("u", self.velocity)
        if self.indicators is not None:
            found["estimator"] = float(np.sqrt(self.indicators.sum()))
        return found

    @cached_property
    def indicators(self) -> Array | None:
        """Each cell's squared share of the estimate of `energy_error`, if the method has one."""
        return None

    def force(self, boundary: str | int) -> Array:
        """That the fluid exerts on a boundary: −∫(σ + ν∇uᵀ)n, with n out of the fluid."""
        sides = self.mesh.boundary_mask(boundary)
        return np.asarray(-self._physical_tractions[sides].sum(axis=0))

    @cached_property
    def _physical_tractions(self) -> Array:
        return self.tractions + transposed_tractions(self.problem, self.velocity)


def mass_defects(name: str, velocity: Field) -> dict[str, float]:
    """A velocity conserves mass pointwise if both of these vanish."""
    return {
        f"{name}_divergence": velocity.divergence().norm(),
        f"{name}_normal_jump": velocity.normal_jump_norm(),
    }
