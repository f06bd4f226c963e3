"""This module generates meshes by name. A generator is imported only when it is needed."""

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from stokeslab.errors import InputError
from stokeslab.inputs.limits import check_memory
from stokeslab.inputs.validation import choose, integer, shown
from stokeslab.mesh.domains import Domain, parse_domain
from stokeslab.mesh.generators.registry import BY_DIMENSION, FAMILIES, FAMILY_NAMES, Family
from stokeslab.mesh.variants import Variant, checked_variant

if TYPE_CHECKING:
    from stokeslab.mesh.topology import Mesh

DEFAULT_SEED = 0


def check_size(family: str, n: object) -> int:
    """Return the size n that a user typed as an integer; refuse one that the family cannot take."""
    count = integer(n, "n", least=1)
    if family == "l-cells" and count % 2:
        raise InputError(f"l-cells needs an even n, got {count}")
    if count > 10**9:
        raise InputError(f"{family}:{shown(n)} is beyond the limit of any machine's memory")
    return count


def parse_spec(spec: object) -> tuple[str, int]:
    """Return the family and the size in "family:n"."""
    name, colon, n = str(spec).partition(":")
    family = choose(name, FAMILY_NAMES, "mesh family")
    if not colon:
        raise InputError(f"the mesh {shown(spec)} needs a size, as in '{family}:16'")
    return family, check_size(family, n)


def family_on(name: str, domain: Domain) -> Family:
    """Return the family of this name for a domain; refuse a family of the other dimension."""
    families = BY_DIMENSION[domain.dimension]
    if name not in families:
        raise InputError(
            f"the mesh family {name} is {5 - domain.dimension}D, but the domain is "
            f"{domain.dimension}D; valid choices: {', '.join(families)}"
        )
    return families[name]


def estimated_cells(family: Family, n: int, domain: Domain) -> float:
    """Return about how many cells a family's mesh of size n will have on this domain."""
    return family.cells_per_square * float(n) ** domain.dimension * len(domain.blocks)


def make_mesh(
    spec: str,
    domain: object = None,
    *,
    seed: int = DEFAULT_SEED,
    diagonal: str | None = None,
    aspect: float | None = None,
    perturb: float | None = None,
    split: str | None = None,
) -> "Mesh":
    """Return the mesh "family:n" on a domain.

    domain: "unit-square", "l-shape", "unit-cube", or {"x": [from, to], "y": [from, to]}, with "z"
        for a box. By default the unit square; for a family that is only 3D, the unit cube.
    seed: the seed of the random families, and of `perturb`.
    diagonal: "left" mirrors the diagonals of `triangles` and `tetrahedra`, which rise to the right.
    aspect: a grid gets so many times more rows than columns.
    perturb: inner vertices move at random, by up to this share of their shortest edge.
    split: "barycentric" joins the sides of each cell to its centroid.

    >>> stokeslab.make_mesh("triangles:2", {"x": [0, 1], "y": [-1, 0]})
    <Mesh of 8 triangles; boundaries: bottom, right, top, left>
    """
    name, n = parse_spec(spec)
    default = "unit-square" if name in FAMILIES else "unit-cube"
    region = parse_domain(default if domain is None else domain)
    family_on(name, region)
    variant = checked_variant(name, region.dimension, diagonal, aspect, perturb, split)
    return generate(name, n, region, integer(seed, "seed"), variant)


def generate(name: str, n: int, domain: Domain, seed: int, variant: Variant) -> "Mesh":
    """Return a variant of a family's mesh, from checked arguments; refuse one that is too large."""
    from stokeslab.mesh.generators.changes import perturbed, split_barycentrically
    from stokeslab.mesh.generators.outline import name_sides
    from stokeslab.mesh.polyhedra import check_node_count

    family = variant.applied_to(family_on(name, domain), domain.dimension)
    bytes_per_cell = 2000 if domain.dimension == 2 else 700 * family.sides_per_cell
    check_memory(bytes_per_cell * estimated_cells(family, n, domain), f"the mesh {name}:{n}")
    check_node_count(family.least_nodes * n**2 * variant.rows(n))
    generator = getattr(import_module(family.module), family.generator.partition(".")[2])
    mesh = generator(domain, n, variant if family.is_grid else seed)
    if variant.perturb:
        mesh = perturbed(mesh, domain, variant.rows(n) / n, variant.perturb, seed)
    if variant.split:
        mesh = split_barycentrically(mesh)
    if str(variant):
        with_seed = f", seed {seed}" if variant.perturb and family.is_grid else ""
        mesh = replace(mesh, mesher=f"{mesh.mesher}, {variant}{with_seed}")
    return name_sides(mesh, domain)
