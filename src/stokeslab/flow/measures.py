"""A measure is a number or a vector that a user asks to have read off a flow.

Each class here serves `Solution`, `stokeslab solve` and studies, on a new solve or a stored run.
Its fields are its keys in a study's `measure`. The plan imports this module, so the numerics are
imported only when a value is taken.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np

from stokeslab.errors import InputError
from stokeslab.flow.scalars import SCALARS, scalar_of
from stokeslab.linalg.accuracy import EPSILON, MARGIN
from stokeslab.runtime.arrays import Floats, cross

if TYPE_CHECKING:
    from stokeslab.fem.fields import Field
    from stokeslab.flow.round_off import RoundOff
    from stokeslab.mesh.topology import Mesh

Point = tuple[float, ...]  # also a direction or an interval; empty where none is given


class Measurable(Protocol):
    """This protocol is what a measure needs of a flow, be it newly solved or stored."""

    @property
    def mesh(self) -> "Mesh":
        """Return the mesh of the flow."""

    def field(self, name: str) -> "Field":
        """Return the velocity, pressure, gradient or vorticity, or the stress."""

    def force(self, boundary: str | int) -> Floats:
        """Return the force of the fluid on a boundary."""

    def flux(self, boundary: str | int) -> float:
        """Return the flux out through a boundary, or through a section."""

    def torque(self, boundary: str | int) -> Floats:
        """Return the torque of the fluid on a boundary, about the origin."""


@dataclass(frozen=True)
class Measure(ABC):
    """A measure is a number or a vector that is read off a flow, such as a force.

    A subclass gives `KEYS`, `_value` and `_round_off`, and overrides the checks that apply to it.
    """

    KEYS: ClassVar[tuple[str, ...]]  # in a study, any one of these keys selects the class

    _: KW_ONLY
    scale: float = 1.0
    reciprocal: bool = False  # the scale is divided by the value, not multiplied

    def take(self, flow: Measurable) -> Floats:
        """Return `scale` times this flow's value, or `scale` over the value if `reciprocal`.

        A number has no axis, and a vector has one.
        """
        value = np.asarray(self._value(flow))
        if self.reciprocal and value == 0:
            raise InputError("it is zero, so it has no reciprocal")
        return np.asarray(self.scale / value if self.reciprocal else self.scale * value)

    def round_off(self, value: Floats | float, flow: Measurable, sizes: "RoundOff") -> float:
        """Return how far round-off of these sizes may have moved a value that `take` has given."""
        slope = self.scale
        if self.reciprocal and self.scale:
            slope = float(value) * (float(value) / self.scale)
        return abs(slope) * self._round_off(flow, sizes)

    def check_dimension(self, d: int) -> None:  # noqa: B027
        """Refuse a measure that does not fit a problem in d dimensions."""

    def check_mesh(self, mesh: "Mesh") -> None:  # noqa: B027
        """Refuse a measure that names what the mesh lacks, once it is fitted to the problem."""

    @abstractmethod
    def _value(self, flow: Measurable) -> Floats | float:
        """Return the value before it is scaled."""

    @abstractmethod
    def _round_off(self, flow: Measurable, sizes: "RoundOff") -> float:
        """Return the round-off of the value before it is scaled."""


@dataclass(frozen=True)
class Force(Measure):
    """This is the force of the fluid on a boundary, or its product with a direction."""

    KEYS = ("force",)
    force: str | int  # the boundary
    direction: Point = ()

    def __str__(self) -> str:
        return f"force on {self.force}"

    def check_dimension(self, d: int) -> None:
        _check_lengths(d, self.direction)

    def check_mesh(self, mesh: "Mesh") -> None:
        mesh.boundary_mask(self.force)

    def _value(self, flow: Measurable) -> Floats | float:
        force = flow.force(self.force)
        return force @ self.direction if self.direction else force

    def _round_off(self, flow: Measurable, sizes: "RoundOff") -> float:
        if not self.direction:
            return sizes.force
        # The level of the pressure may make the terms of the product so large that they cancel.
        rounding = MARGIN * EPSILON * np.abs(flow.force(self.force)) @ np.abs(self.direction)
        return float(sizes.force * np.linalg.norm(self.direction) + rounding)


@dataclass(frozen=True)
class Torque(Measure):
    """This is the torque of the fluid on a boundary, or in 3D its product with a direction."""

    KEYS = ("torque",)
    torque: str | int  # the boundary
    about: Point = ()  # by default, the origin
    direction: Point = ()

    def __str__(self) -> str:
        return f"torque on {self.torque}"

    def check_dimension(self, d: int) -> None:
        _check_lengths(d, self.about, self.direction)
        if bool(self.direction) != (d == 3):
            raise InputError("a torque has a direction in 3D, such as its axis, and none in 2D")

    def check_mesh(self, mesh: "Mesh") -> None:
        mesh.boundary_mask(self.torque)

    def _value(self, flow: Measurable) -> Floats | float:
        torque = flow.torque(self.torque)
        if self.about:
            arm, force = np.array(self.about), flow.force(self.torque)
            torque = torque - (np.cross(arm, force) if len(arm) == 3 else cross(arm, force))
        return torque @ self.direction if self.direction else torque

    def _round_off(self, flow: Measurable, sizes: "RoundOff") -> float:
        return float(sizes.torque * np.linalg.norm(self.direction or 1))


@dataclass(frozen=True)
class Mean(Measure):
    """This is the mean of u, of a component of it or of p, over a boundary, section or region."""

    KEYS = ("mean",)
    mean: str  # "velocity", "pressure", "u1", "u2" or "u3"
    over: str | int

    def __str__(self) -> str:
        return f"mean {self.mean} over {self.over}"

    def check_dimension(self, d: int) -> None:
        _check_scalar(d, self.mean)

    def check_mesh(self, mesh: "Mesh") -> None:
        from stokeslab.flow.averages import place_named

        place_named(mesh, self.over)

    def _value(self, flow: Measurable) -> Floats | float:
        from stokeslab.flow.averages import mean_over

        means = mean_over(flow.field(_field_of(self.mean)), self.over)
        return means if self.mean == "velocity" else scalar_of(self.mean, means[None])[0]

    def _round_off(self, flow: Measurable, sizes: "RoundOff") -> float:
        return float(getattr(sizes, _field_of(self.mean)))


@dataclass(frozen=True)
class Flux(Measure):
    """This is the flux out through a boundary, which may be periodic, or through a section."""

    KEYS = ("flux",)
    flux: str | int  # the boundary

    def __str__(self) -> str:
        return f"flux through {self.flux}"

    def check_mesh(self, mesh: "Mesh") -> None:
        from stokeslab.mesh.sections import section_sides

        if section_sides(mesh, self.flux) is None:
            mesh.unjoined.boundary_mask(self.flux)

    def _value(self, flow: Measurable) -> float:
        from stokeslab.mesh.sections import warn_if_partly_inside

        warn_if_partly_inside(flow.mesh, self.flux)
        return flow.flux(self.flux)

    def _round_off(self, flow: Measurable, sizes: "RoundOff") -> float:
        return sizes.flux


@dataclass(frozen=True)
class PointValue(Measure):
    """This is a scalar or the velocity at a point, less its value at a second point if given."""

    KEYS = ("value",)
    value: str  # one of `SCALARS`, or "velocity"
    at: Point
    minus: Point = ()

    def __str__(self) -> str:
        return f"{self.value} at ({', '.join(f'{x:g}' for x in self.at)})"

    def check_dimension(self, d: int) -> None:
        _check_lengths(d, self.at, self.minus)
        _check_scalar(d, self.value)

    def _value(self, flow: Measurable) -> Floats | float:
        value = self._value_at(flow, self.at)
        return value - self._value_at(flow, self.minus) if self.minus else value

    def _value_at(self, flow: Measurable, point: Point) -> Floats:
        from stokeslab.flow.probing import values_at

        values = values_at(flow.field(_field_of(self.value)), [point])
        return np.asarray(values if self.value == "velocity" else scalar_of(self.value, values))[0]

    def _round_off(self, flow: Measurable, sizes: "RoundOff") -> float:
        return float(getattr(sizes, _field_of(self.value)))


@dataclass(frozen=True)
class Extremum(Measure):
    """This is the minimum or the maximum of a scalar, along a segment or else over all cells."""

    KEYS = ("min", "max")
    min: str = ""  # one of `SCALARS`, unless `max` is given
    max: str = ""
    along: tuple[Point, ...] = ()

    def check_dimension(self, d: int) -> None:
        _check_lengths(d, *self.along)
        _check_scalar(d, self.min or self.max)

    def _value(self, flow: Measurable) -> float:
        from stokeslab.flow.extrema import largest, largest_along

        name, sign = (self.min, -1) if self.min else (self.max, 1)
        field = flow.field(SCALARS[name].field)

        def signed(values: Floats) -> Floats:
            return sign * scalar_of(name, values)

        if self.along:
            return sign * largest_along(field, signed, self.along)
        return sign * largest(field, signed)

    def _round_off(self, flow: Measurable, sizes: "RoundOff") -> float:
        return float(getattr(sizes, SCALARS[self.min or self.max].field))


@dataclass(frozen=True)
class CellsWithin(Measure):
    """This is the share of the cells whose centroids lie in a box."""

    KEYS = ("cells_within",)
    cells_within: tuple[Point, ...]  # an interval for each coordinate

    def check_dimension(self, d: int) -> None:
        _check_lengths(d, self.cells_within)

    def _value(self, flow: Measurable) -> float:
        (low, high), centroids = np.array(self.cells_within).T, flow.mesh.centroids
        return float(np.all((low <= centroids) & (centroids <= high), axis=1).mean())

    def _round_off(self, flow: Measurable, sizes: "RoundOff") -> float:
        return -math.inf  # even a share of zero is a result


def measure_class(entries: Mapping[str, Any]) -> type[Measure]:
    """Return the class of the measure that a study defines by these entries."""
    for kind in Measure.__subclasses__():
        if any(key in entries for key in kind.KEYS):
            return kind
    raise LookupError(f"no class in flow/measures.py has any of the keys {', '.join(entries)}")


def _field_of(name: str) -> str:
    return "velocity" if name == "velocity" else SCALARS[name].field


def _check_lengths(d: int, *vectors: tuple[object, ...]) -> None:
    if any(len(vector) not in (0, d) for vector in vectors):
        raise InputError(f"the problem is {d}D, so points and directions have {d} entries")


def _check_scalar(d: int, name: str) -> None:
    if d == 2 and name == "u3":
        raise InputError("the problem is 2D, so there is no u3")
