"""A variant changes a family's meshes: their diagonals, aspect ratio, vertices or cells."""

from dataclasses import dataclass, replace

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose, number
from stokeslab.mesh.generators.registry import BY_DIMENSION, Family

_MOST_PERTURBED = 0.4
_MOST_STRETCHED = 1e6
_WITH_DIAGONALS = ("triangles", "tetrahedra")


@dataclass(frozen=True)
class Variant:
    """A variant holds the changes to a family's meshes, in the order in which they are made."""

    diagonal: str = "right"  # to which a square's diagonal rises
    aspect: float = 1.0  # the number of rows over that of columns
    perturb: float = 0.0  # the largest move of an inner vertex, over its shortest edge
    split: str = ""  # "barycentric" joins each cell's sides to its interior point

    def __str__(self) -> str:
        plain = vars(Variant())
        changes = {key: value for key, value in vars(self).items() if value != plain[key]}
        return ", ".join(f"{key} {value}".removesuffix(".0") for key, value in changes.items())

    def rows(self, n: int) -> int:
        """Return the number of rows of a grid that has n columns; refuse one that is not whole."""
        rows = round(n * self.aspect)
        if abs(rows - n * self.aspect) > 0.01 * rows:  # 0.333 may stand for a third
            raise InputError(
                f"aspect {self.aspect:g} gives {n * self.aspect:g} rows for n = {n}; choose n so "
                "that n × aspect is a whole number"
            )
        return rows

    def applied_to(self, family: Family, dimension: int) -> Family:
        """Return what is known of a family's meshes after these changes."""
        family = replace(family, cells_per_square=family.cells_per_square * self.aspect)
        if self.perturb:
            shapes = {"rectangles": "convex polygons", "boxes": "polyhedra"}
            family = replace(family, shape=shapes.get(family.shape, family.shape), is_random=True)
        if self.split:
            family = replace(
                family,
                shape="triangles" if dimension == 2 else "tetrahedra",
                cells_per_square=family.cells_per_square * family.sides_per_cell,
                sides_per_cell=dimension + 1,
            )
        return family


def checked_variant(
    family: str,
    dimension: int,
    diagonal: object = None,
    aspect: object = None,
    perturb: object = None,
    split: object = None,
) -> Variant:
    """Return the variant with the changes that a user typed; refuse one that the family lacks."""
    families, variant = BY_DIMENSION[dimension], Variant()
    if diagonal is not None:
        variant = replace(variant, diagonal=choose(diagonal, ["left", "right"], "diagonal"))
        if family not in _WITH_DIAGONALS:
            raise InputError(f"diagonal is for {' and '.join(_WITH_DIAGONALS)}, not for {family}")
    if aspect is not None:
        variant = replace(variant, aspect=number(aspect, "aspect"))
        if not 1 / _MOST_STRETCHED <= variant.aspect <= _MOST_STRETCHED:
            raise InputError(f"aspect must lie between 1e-6 and 1e6, got {variant.aspect:g}")
        if not families[family].is_grid:
            able = ", ".join(name for name in families if families[name].is_grid)
            raise InputError(f"aspect is not for {family}; valid mesh families: {able}")
    if perturb is not None:
        variant = replace(variant, perturb=number(perturb, "perturb"))
        if not 0 <= variant.perturb <= _MOST_PERTURBED:
            raise InputError(
                f"perturb is a share of the shortest edge, from 0 to {_MOST_PERTURBED}, "
                f"got {variant.perturb:g}"
            )
    if split is not None:
        variant = replace(variant, split=choose(split, ["barycentric"], "split"))
    return variant
