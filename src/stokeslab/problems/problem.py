"""−νΔu + (∇u)b + cu + ∇p = f and div u = 0, with (∇u)_ij = ∂_j u_i and σ = ν∇u − pI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stokeslab.mesh.domains import Domain
from stokeslab.problems.expressions import COORDINATES, ZERO, Expression, Function, X, Y, derivative

EQUATIONS = ("stokes", "oseen", "navier-stokes")
DEFAULT_BOUNDARY = "default"


@dataclass(frozen=True)
class ExactSolution:
    """The formulas of a known flow."""

    velocity: Function
    pressure: Function

    @property
    def gradient(self) -> Function:
        """∂u₁/∂x, ∂u₁/∂y and so on, row by row."""
        axes = COORDINATES[: len(self.velocity.components)]
        entries = [derivative(u, axis) for u in self.velocity.components for axis in axes]
        return Function("the exact velocity's gradient", entries)

    def stress(self, viscosity: float) -> Function:
        """σ = ν∇u − pI, row by row."""
        entries, d = (
            [e * viscosity for e in self.gradient.components],
            len(self.velocity.components),
        )
        for i in range(d):
            entries[d * i + i] -= self.pressure.components[0]
        return Function("the exact pseudostress", entries)


@dataclass(frozen=True)
class Velocity:
    """The boundary condition u = g."""

    value: Function


@dataclass(frozen=True)
class Traction:
    """The boundary condition σn = Sn for a given tensor S. Without one it is do-nothing."""

    stress: Function | None = None


Condition = Velocity | Traction


@dataclass(frozen=True)
class Problem:
    """A flow problem with its data as formulas. It knows no mesh."""

    name: str
    equation: str
    viscosity: float
    force: Function
    boundary: Mapping[str, Condition]
    wind: Function | None = None  # b; for Navier–Stokes it is u itself
    reaction: Function | None = None  # c
    exact: ExactSolution | None = None
    domain: Domain | None = None
    singularities: tuple[tuple[float, ...], ...] = ()  # quadrature is graded towards these
    definition: str = ""  # all that its file says, without comments, layout and description

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return len(self.force.components)


def divergence(field: Sequence[Expression]) -> Expression:
    """Σ ∂_i v_i."""
    return sum((derivative(v, axis) for v, axis in zip(field, COORDINATES, strict=False)), ZERO)


def rotation(field: Sequence[Expression]) -> Expression:
    """∂₁v₂ − ∂₂v₁ of a plane field."""
    return derivative(field[1], X) - derivative(field[0], Y)


def derive_force(
    exact: ExactSolution, viscosity: float, wind: Function | None, reaction: Function | None
) -> Function:
    """The f for which `exact` solves the equation."""
    axes = COORDINATES[: len(exact.velocity.components)]
    b = wind.components if wind else [ZERO for _ in axes]
    c = reaction.components[0] if reaction else ZERO
    (p,) = exact.pressure.components
    force = []
    for u, axis in zip(exact.velocity.components, axes, strict=True):
        slope = [derivative(u, along) for along in axes]
        transport = sum((s * b_j for s, b_j in zip(slope, b, strict=True)), ZERO) + c * u
        force.append(derivative(p, axis) - divergence(slope) * viscosity + transport)
    return Function("the force derived from the exact solution", force)
