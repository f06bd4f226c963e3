"""This module reads Salome's MED, with its groups."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.errors import InputError
from stokeslab.meshfiles.elements import Reading, joined
from stokeslab.meshfiles.formats.dialects.meshio_mesh import meshio_reader, reading_of, text_of
from stokeslab.meshfiles.formats.unread import warn_of_unread

# meshio lacks these types. The names given to them need only tell the shape.
_FURTHER_TYPES = {
    "SE4": "line",
    "TR7": "triangle",
    "QU9": "quad",
    "P18": "wedge",
    "H27": "hexahedron",
}


def read_med(data: bytes, file: Path, scratch: Path) -> Reading:
    """Return the mesh with its groups. An element's tag is its family, which lists its groups."""
    import h5py
    from meshio.med import _med

    _med._read_families = _groups_of_families
    _med.med_to_meshio_type |= _FURTHER_TYPES
    copy = scratch / "mesh"
    copy.write_bytes(data)
    with h5py.File(copy) as stored:
        _check(stored, _med.med_to_meshio_type)
    mesh = meshio_reader("med")(str(copy))
    reading, facets, nodes = reading_of(mesh), defaultdict(list), defaultdict(list)
    for block, tags in zip(reading.blocks, mesh.cell_data.get("cell_tags", []), strict=False):
        for family in np.unique(tags) if block.dimension == reading.dimension - 1 else ():
            for group in mesh.cell_tags.get(family, ()):
                facets[group].append(block.corners[tags == family])
    for family, groups in mesh.point_tags.items():
        for group in groups:
            nodes[group].append(np.flatnonzero(mesh.point_data.get("point_tags") == family))
    reading.tagged = joined(facets)
    reading.node_sets = {name: np.concatenate(members) for name, members in nodes.items()}
    reading.arrays = None if facets else reading.arrays
    return reading


def _groups_of_families(stored: Any) -> dict[int, list[str]]:
    """Return the names of each family's groups, by the family's number.

    meshio's own function fails on a family without groups, and on a name that is not ASCII.
    """
    return {
        int(family.attrs["NUM"]): [
            text_of(row.tobytes().partition(b"\0")[0]).strip() for row in family["GRO/NOM"][()]
        ]
        for family in stored.values()
        if "GRO" in family
    }


def _check(stored: Any, known_types: Collection[str]) -> None:
    """Refuse a MED file unless it has one unstructured, Cartesian mesh of `known_types` of cells.

    Joints with other partitions get only a warning.
    """
    meshes = stored.get("ENS_MAA", {})
    if len(meshes) != 1:
        raise InputError(f"it has {len(meshes)} meshes; export the fluid's mesh by itself")
    (mesh,) = meshes.values()
    if mesh.attrs.get("REP", 0) in (1, 2):
        raise InputError("its coordinates are cylindrical or spherical; export Cartesian ones")
    if mesh.attrs.get("TYP", 0) == 1:
        raise InputError("it is a structured grid; export it as an unstructured mesh")
    for step in [mesh] if "NOE" in mesh else mesh.values():
        if "MAI" not in step:
            raise InputError("it has no cells; MED holds none above order 2")
        for kind in set(step["MAI"]) - set(known_types):
            raise InputError(
                f"it has cells of the type {kind}, which is not read; save polygons and polyhedra "
                "as VTU"
            )
    if "JNT" in stored or "JNT" in mesh:
        warn_of_unread({"joints JNT with other partitions": ""})
