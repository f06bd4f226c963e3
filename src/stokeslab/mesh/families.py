"""Generated meshes by name. A generator is imported only when it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING

from stokeslab.errors import InputError
from stokeslab.inputs.limits import check_memory
from stokeslab.inputs.validation import choose, integer, shown
from stokeslab.mesh.domains import Domain, parse_domain
from stokeslab.mesh.generators.registry import FAMILIES

if TYPE_CHECKING:
    from stokeslab.mesh.polygons import Mesh

DEFAULT_SEED = 0


def check_size(family: str, n: object) -> int:
    """An n that the family accepts, from what a user typed."""
    count = integer(n, "n", least=1)
    if family == "l-cells" and count % 2:
        raise InputError(f"l-cells needs an even n, got {count}")
    if count > 10**9:
        raise InputError(f"{family}:{shown(n)} is beyond the limit of any machine's memory")
    return count


def parse_spec(spec: object) -> tuple[str, int]:
    """The family and the size in "family:n"."""
    name, colon, n = str(spec).partition(":")
    family = choose(name, FAMILIES, "mesh family")
    if not colon:
        raise InputError(f"the mesh {shown(spec)} needs a size, as in '{family}:16'")
    return family, check_size(family, n)


def estimated_cells(family: str, n: int, domain: Domain) -> float:
    """About how many cells the mesh will have."""
    return FAMILIES[family].cells_per_square * n * n * len(domain.blocks)


def make_mesh(spec: str, domain: object = "unit-square", *, seed: int = DEFAULT_SEED) -> "Mesh":
    """The mesh "family:n" on "unit-square", "l-shape" or {"x": [from, to], "y": [from, to]}."""
    from stokeslab.mesh.generators.outline import name_sides

    family, n = parse_spec(spec)
    region = parse_domain(domain)
    check_memory(2000 * estimated_cells(family, n, region), f"the mesh {family}:{n}")
    function = FAMILIES[family].generator.partition(".")[2]
    generate = getattr(import_module(FAMILIES[family].module), function)
    return name_sides(generate(region, n, integer(seed, "seed")), region)
