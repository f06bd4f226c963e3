"""This module describes a flow problem and its boundary conditions. The equations are

    −div(2νε(u)) + (∇u)b + cu + ∇p = f,   div u = 0,

with (∇u)_ij = ∂_j u_i and its symmetric part ε(u). For a constant ν, the first term is −νΔu.
Boundary conditions refer to a stress σ: the pseudostress ν∇u − pI, or the symmetric 2νε(u) − pI.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np

from stokeslab.mesh.domains import Domain
from stokeslab.problems.expressions import COORDINATES, ZERO, Expression, Function, X, Y, derivative
from stokeslab.problems.fluid import Fluid
from stokeslab.runtime.arrays import Floats, dot

EQUATIONS = ("stokes", "oseen", "navier-stokes")
STRESSES = PSEUDO, SYMMETRIC = ("pseudo", "symmetric")
DEFAULT_BOUNDARY = "default"


@dataclass(frozen=True)
class ExactSolution:
    """An exact solution holds the formulas of a known flow."""

    velocity: Function
    pressure: Function
    fluid: Fluid

    @cached_property
    def gradient(self) -> Function:
        """Return the velocity's gradient: ∂u₁/∂x, ∂u₁/∂y and so on, row by row."""
        axes = COORDINATES[: len(self.velocity.components)]
        entries = [derivative(u, axis) for u in self.velocity.components for axis in axes]
        return Function("the exact velocity's gradient", entries)

    @cached_property
    def stress(self) -> Function:
        """Return the pseudostress ν∇u − pI, row by row."""
        return self._stress("the exact pseudostress", self.gradient.components)

    @cached_property
    def symmetric_stress(self) -> Function:
        """Return the stress 2νε(u) − pI, row by row."""
        return self._stress("the exact stress", self._twice_strain)

    def stress_of_kind(self, kind: str) -> Function:
        """Return the stress that is named by one of `STRESSES`."""
        return self.symmetric_stress if kind == SYMMETRIC else self.stress

    @cached_property
    def _twice_strain(self) -> list[Expression]:
        """Return 2ε(u) = ∇u + ∇uᵀ, row by row. Its equal entries are one expression."""
        d, slopes = len(self.velocity.components), self.gradient.components
        pairs = [sorted(pair) for pair in product(range(d), repeat=2)]
        return [slopes[d * i + j] + slopes[d * j + i] for i, j in pairs]

    def _stress(self, name: str, slopes: Sequence[Expression]) -> Function:
        """Return ν times the tensor `slopes`, minus pI."""
        squared_shear_rate = sum((entry * entry for entry in self._twice_strain), ZERO) / 2
        nu, d = self.fluid.formula_for(squared_shear_rate), len(self.velocity.components)
        entries = [entry * nu for entry in slopes]
        for i in range(d):
            entries[d * i + i] -= self.pressure.components[0]
        return Function(name, entries)


@dataclass(frozen=True)
class Velocity:
    """This boundary condition gives the velocity, u = g."""

    value: Function


@dataclass(frozen=True, eq=False)
class FlowRate:
    """This condition lets a fully developed flow enter. On a mesh, it becomes a `Velocity`."""

    rate: float  # into the domain; in 2D per unit depth


@dataclass(frozen=True)
class Traction:
    """This boundary condition gives the traction: σn = Sn for a tensor S, or σn = t.

    With neither, it is the do-nothing condition.
    """

    stress: Function | None = None
    vector: Function | None = None
    normal_flow: bool = False  # only its normal part holds, and the tangential velocity is zero

    def at(self, points: Floats, normals: Floats) -> Floats:
        """Return the given σn at points with these normals; all are (point, coordinate)."""
        if self.stress:
            return dot(self.stress.at(points).T.reshape(*points.shape, -1), normals[:, None])
        return self.vector.at(points).T if self.vector else 0 * points

    def pressure_at(self, points: Floats, normals: Floats) -> Floats:
        """Return −n·σn at points with these unit normals; for σ = −pI that is exactly p."""
        if not self.stress:
            return -dot(self.at(points, normals), normals)
        stress = self.stress.at(points).T.reshape(*points.shape, -1)
        first = stress[:, 0, 0]
        rest = stress - first[:, None, None] * np.eye(points.shape[1])
        return np.asarray(-first - dot(dot(rest, normals[:, None]), normals))


@dataclass(frozen=True)
class Slip:
    """This boundary condition lets the fluid slip: u·n = 0, and σn has no tangential part."""


@dataclass(frozen=True)
class Periodic:
    """This condition says that the flow repeats at the boundary `to`, a translate of this one."""

    to: str


Condition = Velocity | FlowRate | Traction | Slip | Periodic


@dataclass(frozen=True)
class Problem:
    """A problem describes a flow by formulas for its data. It knows no mesh."""

    name: str
    equation: str
    fluid: Fluid
    force: Function
    boundary: Mapping[str, Condition]
    nu: float  # the number that `nu` stands for in the formulas, which a study may vary
    stress: str = PSEUDO  # the one of `STRESSES` that the boundary conditions refer to
    wind: Function | None = None  # b; for Navier–Stokes it is u itself
    reaction: Function | None = None  # c
    exact: ExactSolution | None = None
    domain: Domain | None = None
    singularities: tuple[tuple[float, ...], ...] = ()  # points towards which rules are graded
    places: Mapping[str, Function] = field(default_factory=dict)  # zero sets that name boundaries
    density: float = 1.0  # the formulas are divided by it, and results are multiplied again
    # The regions that are not yet bound to a mesh, each with the coefficients that it gives.
    regions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    curved: bool = True  # whether to follow the curved wall, if the mesh knows one
    definition: str = ""  # all that its file says, without comments, layout and description

    @property
    def dimension(self) -> int:
        """Return the dimension of the problem's space: 2 or 3."""
        return len(self.force.components)

    @property
    def kinds_of_conditions(self) -> list[str]:
        """Return each condition's kind: velocity, traction, slip, periodic or normal_flow."""
        return list(map(_kind_of, self.boundary.values()))


def _kind_of(condition: Condition) -> str:
    if isinstance(condition, Traction) and condition.normal_flow:
        return "normal_flow"
    return "velocity" if isinstance(condition, FlowRate) else type(condition).__name__.lower()


def divergence(vector: Sequence[Expression]) -> Expression:
    """Return the divergence Σ ∂_i v_i of a vector of formulas."""
    return sum((derivative(v, axis) for v, axis in zip(vector, COORDINATES, strict=False)), ZERO)


def rotation(vector: Sequence[Expression]) -> Expression:
    """Return the rotation ∂₁v₂ − ∂₂v₁ of a plane vector of formulas."""
    return derivative(vector[1], X) - derivative(vector[0], Y)


def derive_force(
    exact: ExactSolution, wind: Function | None, reaction: Function | None
) -> Function:
    """Return the force f for which `exact` solves the momentum equation."""
    axes = COORDINATES[: len(exact.velocity.components)]
    b = wind.components if wind else [ZERO for _ in axes]
    c = reaction.components[0] if reaction else ZERO
    (p,), d = exact.pressure.components, len(axes)
    force = []
    for i, (u, axis) in enumerate(zip(exact.velocity.components, axes, strict=True)):
        slope = [derivative(u, along) for along in axes]
        transport = sum((s * b_j for s, b_j in zip(slope, b, strict=True)), ZERO) + c * u
        if exact.fluid.law:
            force.append(transport - divergence(exact.symmetric_stress.components[d * i :][:d]))
        else:
            viscous = divergence(slope) * exact.fluid.viscosity
            force.append(derivative(p, axis) - viscous + transport)
    return Function("the force derived from the exact solution", force)
