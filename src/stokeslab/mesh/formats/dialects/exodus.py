"""Exodus II, with its side sets and node sets."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from stokeslab.mesh.formats.dialects.reading import (
    Reading,
    dimension_of,
    joined,
    read_copy,
    sides_of,
    text_of,
)


def read_exodus(data: bytes, file: Path, scratch: Path) -> Reading:
    """meshio reads no side sets, and loses node sets that have no name."""
    import netCDF4
    from meshio.exodus import _exodus

    _exodus.exodus_to_meshio_type |= {"TRI": "triangle", "TRISHELL3": "triangle", "BAR": "line"}
    _exodus.exodus_to_meshio_type |= {
        "TET": "tetra",
        "TET4": "tetra",
        "TETRA4": "tetra",
        "HEX": "hexahedron",
        "WEDGE6": "wedge",
        "PYRAMID5": "pyramid",
    }
    mesh = read_copy("exodus", data, scratch / "mesh")
    with netCDF4.Dataset(scratch / "mesh") as stored:
        stored.set_auto_mask(False)
        variables = {name: variable[:] for name, variable in stored.variables.items()}
        kinds = [v.elem_type for name, v in stored.variables.items() if name.startswith("connect")]

    def names_of(kind: str) -> list[list[str]]:
        """For each set, its name if it has one, and its number."""
        numbers = [str(number) for number in variables.get(f"{kind}_prop1", [])]
        texts = [text_of(b"".join(row)).strip() for row in variables.get(f"{kind}_names", [])]
        texts += [""] * (len(numbers) - len(texts))
        return [
            [text] if number in texts and text else [name for name in (text, number) if name]
            for text, number in zip(texts, numbers, strict=False)
        ]

    blocks, firsts = defaultdict(list), np.cumsum([0, *map(len, mesh.cells)])
    for index, names in enumerate(names_of("ss"), 1):
        cells = variables.get(f"elem_ss{index}", np.empty(0, int)) - 1
        for block, kind, first in zip(mesh.cells, kinds, firsts, strict=False):
            own = (first <= cells) & (cells < first + len(block))
            if block.dim == dimension_of(mesh) and own.any():
                # Sides 1 and 2 of a shell, or of a triangle in space, are its two faces.
                in_space = "coordz" in variables or len(variables.get("coord", ())) == 3
                is_shell = "SHELL" in kind.upper() or (in_space and "TRI" in kind.upper())
                sides = variables[f"side_ss{index}"][own]
                sides = sides - 2 if is_shell and sides.min() > 2 else sides
                for name in names:
                    blocks[name].append(sides_of(block, cells[own] - first, sides))
    node_sets = {
        name: variables[f"node_ns{index}"] - 1
        for index, names in enumerate(names_of("ns"), 1)
        for name in (names if f"node_ns{index}" in variables else ())
    }
    uses_tags = not (blocks or node_sets)
    return Reading(mesh, uses_tags, tagged=joined(blocks), node_sets=node_sets)
