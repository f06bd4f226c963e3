"""−νΔu + (∇u)b + cu + ∇p = f and div u = 0, with (∇u)_ij = ∂_j u_i and σ = ν∇u − pI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stokeslab.mesh.domains import Domain
from stokeslab.problems.expressions import ZERO, Expression, Function, X, Y, derivative

EQUATIONS = ("stokes", "oseen", "navier-stokes")
DEFAULT_BOUNDARY = "default"


@dataclass(frozen=True)
class ExactSolution:
    """The formulas of a known flow."""

    velocity: Function
    pressure: Function

    @property
    def gradient(self) -> Function:
        """Components ∂u₁/∂x, ∂u₁/∂y, ∂u₂/∂x, ∂u₂/∂y."""
        entries = [derivative(u, axis) for u in self.velocity.components for axis in (X, Y)]
        return Function("the exact velocity's gradient", entries)

    def stress(self, viscosity: float) -> Function:
        """σ = ν∇u − pI, row by row."""
        xx, xy, yx, yy = (entry * viscosity for entry in self.gradient.components)
        (p,) = self.pressure.components
        return Function("the exact pseudostress", [xx - p, xy, yx, yy - p])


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
    singularities: tuple[tuple[float, float], ...] = ()  # quadrature is graded towards these
    definition: str = ""  # all that its file says, without comments, layout and description


def divergence(field: Sequence[Expression]) -> Expression:
    """∂₁v₁ + ∂₂v₂."""
    return derivative(field[0], X) + derivative(field[1], Y)


def rotation(field: Sequence[Expression]) -> Expression:
    """∂₁v₂ − ∂₂v₁."""
    return derivative(field[1], X) - derivative(field[0], Y)


def derive_force(
    exact: ExactSolution, viscosity: float, wind: Function | None, reaction: Function | None
) -> Function:
    """The f for which `exact` solves the equation."""
    b = wind.components if wind else (ZERO, ZERO)
    c = reaction.components[0] if reaction else ZERO
    (p,) = exact.pressure.components
    force = []
    for u, axis in zip(exact.velocity.components, (X, Y), strict=True):
        slope = [derivative(u, X), derivative(u, Y)]
        transport = slope[0] * b[0] + slope[1] * b[1] + c * u
        force.append(derivative(p, axis) - divergence(slope) * viscosity + transport)
    return Function("the force derived from the exact solution", force)
