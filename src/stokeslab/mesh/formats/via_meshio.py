"""What meshio reads for us, in a child process, with the boundary names that it finds."""

from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.faces import face_keys
from stokeslab.mesh.formats.dialects import abaqus, exodus, med, nastran, netgen, su2, xdmf
from stokeslab.mesh.formats.dialects.reading import (
    Reading,
    corners_of,
    dimension_of,
    facets_of,
    meshio_reader,
    read_copy,
)
from stokeslab.mesh.formats.high_order import curved_facets, in_vtk_order
from stokeslab.mesh.formats.raw import RawMesh, listed_cells
from stokeslab.mesh.formats.tags import facets_from_arrays, named_facets
from stokeslab.mesh.polygons import Polygons
from stokeslab.runtime.arrays import Ints, offsets_of, partners

# meshio drops the boundaries of these formats, or trips over what their programs write.
_DIALECTS: dict[str, Callable[[bytes, Path, Path], Reading]] = {
    "abaqus": abaqus.read_abaqus,
    "exodus": exodus.read_exodus,
    "med": med.read_med,
    "nastran": nastran.read_nastran,
    "netgen": netgen.read_netgen,
    "su2": su2.read_su2,
    "xdmf": xdmf.read_xdmf,
}
_NEEDS = {"exodus": "netCDF4"} | dict.fromkeys(["xdmf", "med", "cgns", "h5m", "hmf"], "h5py")
_AS_ON_DISK = ("tetgen", "dolfin-xml", "permas", "ugrid")  # their names or neighbours matter


def read_with_meshio(name: str, data: bytes, file: Path, scratch: Path) -> RawMesh:
    """`name` is meshio's for the format."""
    if name in _NEEDS and not find_spec(_NEEDS[name]):
        raise InputError(f"this format needs {_NEEDS[name]}; run: pip install {_NEEDS[name]}")
    try:
        if name in _DIALECTS:
            reading = _DIALECTS[name](data, file, scratch)
        elif name in _AS_ON_DISK:
            reading = Reading(meshio_reader(name)(str(file)))
        else:
            copy = scratch / ("mesh.meshb" if name == "medit" else "mesh")
            reading = Reading(read_copy(name, data, copy))
        return raw_mesh(reading)
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:  # meshio raises whatever the content provokes
        reason = " ".join(f"{type(error).__name__}: {error}".split())[:200].rstrip(": ")
        raise InputError(f"meshio cannot read it as {name} ({reason})") from None


def raw_mesh(reading: Reading) -> RawMesh:
    """Its cells of the highest dimension, with the boundaries in every form that it has."""
    mesh, d = reading.mesh, dimension_of(reading.mesh)
    cells = [block for block in mesh.cells if block.dim == d and len(block)]
    if not cells:
        raise InputError("meshio finds no 2D or 3D cells in it")
    corners = [corners_of(block) for block in cells]
    sizes, vertices = listed_cells(corners, d)
    high_order = [
        in_vtk_order((d, own.shape[1]), np.asarray(block.data, np.int64))
        for own, block in zip(corners, cells, strict=True)
        if own.shape[1] < block.data.shape[1]
    ]
    points = np.asarray(mesh.points, float)[:, :3]
    raw = RawMesh(points, sizes, vertices, curved=curved_facets(points, high_order, d))
    raw.tagged = _tagged_facets(mesh, reading.names, raw.notes) if reading.uses_tags else {}
    raw.tagged = _between_nodes(raw, reading.node_sets) | raw.tagged | reading.tagged
    return raw


def _tagged_facets(mesh: Any, names: Mapping[int, str], notes: list[str]) -> dict[str, Ints]:
    dimensions = np.concatenate([np.full(len(block), block.dim) for block in mesh.cells])
    arrays = {}
    for name, blocks in mesh.cell_data.items():
        values = np.concatenate([np.ravel(block) for block in blocks])
        if len(values) == len(dimensions) and values.dtype.kind in "iuf":
            arrays[name] = values
    d = dimension_of(mesh)
    owners, is_cell = np.flatnonzero(dimensions == d - 1), dimensions == d
    tagged = facets_from_arrays(facets_of(mesh), owners, is_cell, arrays, notes)
    return named_facets(tagged, names) if names else tagged


def _between_nodes(raw: RawMesh, node_sets: Mapping[str, Ints]) -> dict[str, Ints]:
    """For each set, the boundary facets that have all their corners in it."""
    if not node_sets:
        return {}
    if raw.is_solid:
        facets = raw.vertices[partners(face_keys(raw.vertices)) < 0]
    else:
        cells = Polygons(raw.points, offsets_of(raw.sizes), raw.vertices)
        facets = cells.segments(cells.boundary_sides)
    found = {name: facets[np.isin(facets, nodes).all(axis=1)] for name, nodes in node_sets.items()}
    is_region = {name: np.isin(raw.vertices, nodes).all() for name, nodes in node_sets.items()}
    return {name: own for name, own in found.items() if len(own) and not is_region[name]}
