"""The domains on which meshes are generated: rectangles and the L-shape."""

from dataclasses import dataclass

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose, mapping, number, shown

Box = tuple[float, float, float, float]  # x from, x to, y from, y to


@dataclass(frozen=True)
class Domain:
    """A union of rectangles with named sides."""

    blocks: tuple[Box, ...]  # congruent rectangles; the others adjoin the first
    outline: tuple[tuple[float, float], ...]  # corners, counterclockwise
    side_names: tuple[str, ...]  # of the side that starts at each corner

    @property
    def spec(self) -> object:
        """What `parse_domain` turns into this domain."""
        names = [name for name, domain in DOMAINS.items() if domain == self]
        return names[0] if names else {"x": self.blocks[0][:2], "y": self.blocks[0][2:]}


def rectangle(left: float, right: float, bottom: float, top: float) -> Domain:
    """The domain (left, right) × (bottom, top)."""
    outline = ((left, bottom), (right, bottom), (right, top), (left, top))
    return Domain(((left, right, bottom, top),), outline, ("bottom", "right", "top", "left"))


DOMAINS = {
    "unit-square": rectangle(0.0, 1.0, 0.0, 1.0),
    "l-shape": Domain(
        blocks=((-1, 0, 0, 1), (-1, 0, -1, 0), (0, 1, 0, 1)),
        outline=((-1, -1), (0, -1), (0, 0), (1, 0), (1, 1), (-1, 1)),
        side_names=("bottom", "notch", "notch", "right", "top", "left"),
    ),
}


def parse_domain(value: object) -> Domain:
    """A name, or a rectangle as {x: [from, to], y: [from, to]}."""
    if isinstance(value, Domain):
        return value
    if isinstance(value, str):
        return DOMAINS[choose(value, DOMAINS, "domain")]
    entries = mapping(value, ["x", "y"])
    bounds = []
    for axis in "xy":
        interval = entries.get(axis)
        if not isinstance(interval, list | tuple) or len(interval) != 2:
            raise InputError(f"{axis} must be [from, to], got {shown(interval)}")
        low, high = (number(end, axis) for end in interval)
        if not 1e-30 < high - low < 1e30:
            raise InputError(f"{axis} must run from low to high, got [{low:g}, {high:g}]")
        bounds += [low, high]
    return rectangle(*bounds)
