"""This module generates meshes by name. A generator is imported only when it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING

from stokeslab.errors import InputError
from stokeslab.inputs.limits import check_memory
from stokeslab.inputs.validation import choose, integer, shown
from stokeslab.mesh.domains import Domain, parse_domain
from stokeslab.mesh.generators.registry import BY_DIMENSION, FAMILIES, FAMILY_NAMES, Family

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


def estimated_cells(family: str, n: int, domain: Domain) -> float:
    """Return about how many cells the mesh "family:n" will have on this domain."""
    squares = float(n) ** domain.dimension * len(domain.blocks)
    return family_on(family, domain).cells_per_square * squares


def make_mesh(spec: str, domain: object = None, *, seed: int = DEFAULT_SEED) -> "Mesh":
    """Return the mesh "family:n" on a domain.

    domain: "unit-square", "l-shape", "unit-cube", or {"x": [from, to], "y": [from, to]}, with "z"
        for a box. By default the unit square; for a family that is only 3D, the unit cube.
    seed: the seed of the random families.

    >>> stokeslab.make_mesh("triangles:2", {"x": [0, 1], "y": [-1, 0]})
    <Mesh of 8 triangles; boundaries: bottom, right, top, left>
    """
    from stokeslab.mesh.generators.outline import name_sides
    from stokeslab.mesh.polyhedra import check_node_count

    name, n = parse_spec(spec)
    default = "unit-square" if name in FAMILIES else "unit-cube"
    region = parse_domain(default if domain is None else domain)
    family = family_on(name, region)
    bytes_per_cell = 2000 if region.dimension == 2 else 700 * family.sides_per_cell
    check_memory(bytes_per_cell * estimated_cells(name, n, region), f"the mesh {name}:{n}")
    check_node_count(family.least_nodes * n**3)
    generate = getattr(import_module(family.module), family.generator.partition(".")[2])
    return name_sides(generate(region, n, integer(seed, "seed")), region)
