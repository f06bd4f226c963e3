"""Salome's MED, with its groups."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.mesh.formats.dialects.reading import (
    Reading,
    corners_of,
    dimension_of,
    joined,
    read_copy,
)


def read_med(data: bytes, file: Path, scratch: Path) -> Reading:
    """A cell's tag is its family, and a family lists the groups that it belongs to."""
    from meshio.med import _med

    def families(stored: Any, read: Any = _med._read_families) -> Any:
        return read({name: family for name, family in stored.items() if "GRO" in family})

    _med._read_families = families  # meshio fails on a family without groups
    _med.med_to_meshio_type |= {"QU9": "quad9", "TR7": "triangle6"}  # only corners are used
    mesh, blocks = read_copy("med", data, scratch / "mesh"), defaultdict(list)
    for block, tags in zip(mesh.cells, mesh.cell_data.get("cell_tags", []), strict=False):
        for family, groups in mesh.cell_tags.items() if block.dim == dimension_of(mesh) - 1 else ():
            for group in groups if np.any(tags == family) else ():
                blocks[group].append(corners_of(block)[tags == family])
    nodes = defaultdict(list)
    for family, groups in mesh.point_tags.items():
        for group in groups:
            nodes[group].append(np.flatnonzero(mesh.point_data.get("point_tags") == family))
    return Reading(mesh, not blocks, tagged=joined(blocks), node_sets=joined(nodes))
