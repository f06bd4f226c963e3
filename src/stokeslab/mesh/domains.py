"""This module defines the domains of generated meshes: rectangles, the L-shape and boxes."""

from dataclasses import dataclass

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose, mapping, number, shown

Box = tuple[float, ...]  # x from, x to, y from, y to, and in space z from, z to


@dataclass(frozen=True)
class Domain:
    """A domain is a union of rectangles, or one box, with named sides."""

    blocks: tuple[Box, ...]  # congruent rectangles; the others adjoin the first
    outline: tuple[tuple[float, float], ...]  # in the plane: its corners, counterclockwise
    # Each name belongs to the side that starts at that corner; in a box, to that bound.
    side_names: tuple[str, ...]

    @property
    def dimension(self) -> int:
        """Return the dimension of space, 2 or 3."""
        return len(self.blocks[0]) // 2

    @property
    def spec(self) -> object:
        """Return the name or the bounds that `parse_domain` turns into this domain."""
        names = [name for name, domain in DOMAINS.items() if domain == self]
        bounds = {"xyz"[i]: self.blocks[0][2 * i : 2 * i + 2] for i in range(self.dimension)}
        return names[0] if names else bounds


def rectangle(left: float, right: float, bottom: float, top: float) -> Domain:
    """Return the domain (left, right) × (bottom, top)."""
    outline = ((left, bottom), (right, bottom), (right, top), (left, top))
    return Domain(((left, right, bottom, top),), outline, ("bottom", "right", "top", "left"))


def box(*bounds: float) -> Domain:
    """Return the domain (left, right) × (bottom, top) × (back, front)."""
    return Domain((bounds,), (), ("left", "right", "bottom", "top", "back", "front"))


DOMAINS = {
    "unit-square": rectangle(0.0, 1.0, 0.0, 1.0),
    "l-shape": Domain(
        blocks=((-1, 0, 0, 1), (-1, 0, -1, 0), (0, 1, 0, 1)),
        outline=((-1, -1), (0, -1), (0, 0), (1, 0), (1, 1), (-1, 1)),
        side_names=("bottom", "notch", "notch", "right", "top", "left"),
    ),
    "unit-cube": box(0.0, 1.0, 0.0, 1.0, 0.0, 1.0),
}


def parse_domain(value: object) -> Domain:
    """Return the domain of a name, or of {x: [from, to], y: [from, to]}, with z for a box."""
    if isinstance(value, Domain):
        return value
    if isinstance(value, str):
        return DOMAINS[choose(value, DOMAINS, "domain")]
    entries = mapping(value, ["x", "y", "z"])
    bounds = []
    for axis in "xyz" if "z" in entries else "xy":
        interval = entries.get(axis)
        if not isinstance(interval, list | tuple) or len(interval) != 2:
            raise InputError(f"{axis} must be [from, to], got {shown(interval)}")
        low, high = (number(end, axis) for end in interval)
        if not 1e-30 < high - low < 1e30:
            raise InputError(f"{axis} must run from low to high, got [{low:g}, {high:g}]")
        bounds += [low, high]
    return box(*bounds) if "z" in entries else rectangle(*bounds)
