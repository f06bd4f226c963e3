"""This module reads Exodus II, with its side sets and node sets."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.errors import InputError
from stokeslab.meshfiles.elements import Elements, Reading, joined
from stokeslab.meshfiles.formats.dialects.meshio_mesh import meshio_reader, reading_of, text_of
from stokeslab.runtime.arrays import Ints

# As in Exodus's own library, the start of a type's name tells its shape. These are meshio's names.
_SHAPES = {
    **dict.fromkeys(["SPHERE", "CIRCLE", "POINT", "NODE"], "vertex"),
    **dict.fromkeys(["BAR", "BEAM", "TRUSS", "EDGE", "ROD", "SHELL2", "SHELLLINE"], "line"),
    **{"TRI": "triangle", "QUA": "quad", "SHELL3": "triangle", "SHELL6": "triangle"},
    **{"SHELL": "quad", "TET": "tetra", "PYR": "pyramid", "WED": "wedge", "HEX": "hexahedron"},
}
_REMEDY = "use triangles, quadrilaterals, tetrahedra, pyramids, wedges or hexahedra, or save as VTU"


def read_exodus(data: bytes, file: Path, scratch: Path) -> Reading:
    """Return the mesh with its sets. meshio reads no side sets, and loses unnamed node sets."""
    import netCDF4
    from meshio.exodus import _exodus

    copy = scratch / "mesh"
    copy.write_bytes(data)
    with netCDF4.Dataset(copy) as stored:
        stored.set_auto_mask(False)
        variables = {name: variable[:] for name, variable in stored.variables.items()}
        sizes = {name: len(dimension) for name, dimension in stored.dimensions.items()}
        kinds = {  # by the number of the block
            int(name[7:]): str(variable.elem_type).upper()
            for name, variable in stored.variables.items()
            if name.startswith("connect")
        }
    _check_whole(sizes, {number: len(variables[f"connect{number}"]) for number in kinds}, kinds)
    _exodus.exodus_to_meshio_type |= {kind: _shape_of(kind) for kind in kinds.values()}
    mesh = meshio_reader("exodus")(str(copy))
    reading = reading_of(mesh, uses_tags=False)
    blocks = dict(zip(kinds, reading.blocks, strict=True))
    in_order = [(blocks[number], kinds[number]) for number in sorted(kinds)]
    reading.tagged = _side_sets(variables, in_order, reading.dimension)
    reading.node_sets = {
        name: variables[f"node_ns{index}"] - 1
        for index, names in enumerate(_names_of_sets(variables, "ns"), 1)
        for name in (names if f"node_ns{index}" in variables else ())
    }
    return reading if reading.tagged or reading.node_sets else reading_of(mesh)


def _shape_of(kind: str) -> str:
    for start, shape in _SHAPES.items():
        if kind.startswith(start):
            return shape
    raise InputError(f"it has a block of the type {kind[:20]}, which is not read; {_REMEDY}")


def _check_whole(sizes: dict[str, int], counts: dict[int, int], kinds: dict[int, str]) -> None:
    """Refuse a file that is one of several partitions, or has general polygons or polyhedra.

    `sizes` holds its netCDF dimensions; `counts` and `kinds` hold each block's number of elements
    and their type.
    """
    if sizes.get("num_processors", 1) > sizes.get("num_procs_file", 1):
        parts = sizes["num_processors"]
        raise InputError(f"it is one of {parts} partitions; join them with SEACAS's epu")
    if "NSIDED" in kinds.values() or sum(counts.values()) < sizes.get("num_elem", 0):
        raise InputError(f"it has NSIDED or NFACED blocks, which are not read; {_REMEDY}")


def _names_of_sets(variables: dict[str, Any], kind: str) -> list[list[str]]:
    """Return the names of each node set (`kind` "ns") or side set ("ss").

    They are its name, if it has one, and its number as text. A named set loses its number if some
    set has that number as its name.
    """
    numbers = [str(number) for number in variables.get(f"{kind}_prop1", [])]
    texts = [text_of(b"".join(row)).strip() for row in variables.get(f"{kind}_names", [])]
    texts += [""] * (len(numbers) - len(texts))
    return [
        [text] if number in texts and text else [name for name in (text, number) if name]
        for text, number in zip(texts, numbers, strict=False)
    ]


def _side_sets(
    variables: dict[str, Any], blocks: list[tuple[Elements, str]], d: int
) -> dict[str, Ints]:
    """Return the facets of each side set. Elements are counted through all the blocks."""
    sets = [
        (names, variables[f"elem_ss{index}"] - 1, variables[f"side_ss{index}"].astype(np.int64))
        for index, names in enumerate(_names_of_sets(variables, "ss"), 1)
        if f"elem_ss{index}" in variables
    ]
    is_in_space = "coordz" in variables or len(variables.get("coord", ())) == 3
    tagged, first = defaultdict(list), 0
    for block, kind in blocks:
        in_block = []
        for _, elements, sides in sets:
            is_inside = (first <= elements) & (elements < first + len(block))
            in_block.append((elements[is_inside] - first, sides[is_inside]))
        first += len(block)
        # Sides 1 and 2 of a shell are its two faces. So are those of a triangle in space, but some
        # programs give that the three sides of a plane one.
        used = {side for _, sides in in_block for side in sides.tolist()}
        has_five_sides = is_in_space and "TRI" in kind and (used == {3} or bool(used & {4, 5}))
        is_shell = "SHELL" in kind or has_five_sides
        for (names, _, _), (rows, sides) in zip(sets, in_block, strict=True):
            if block.dimension == d:
                is_edge = sides > 2 * is_shell
                facets = block.sides(rows[is_edge], sides[is_edge] - 2 * is_shell)
            else:
                facets = block.corners[rows[(sides <= 2) & (block.dimension == d - 1)]]
            for name in names if len(facets) else ():
                tagged[name].append(facets)
    return joined(tagged)
