"""This module provides `read_mesh`, which turns a file or meshio's mesh into a checked mesh."""

import os
import warnings
import zlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.files import StrPath, read_bytes, text_encoding
from stokeslab.inputs.limits import memory_limit
from stokeslab.inputs.validation import located, shown
from stokeslab.mesh.curved import CurvedFacets
from stokeslab.mesh.topology import Mesh
from stokeslab.meshfiles.detection import read_raw
from stokeslab.meshfiles.formats.stream import truncated
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.meshfiles.repair.steps import repaired

if TYPE_CHECKING:
    import meshio

_LARGEST_PACKING = 200  # meshes shrink about tenfold


def read_mesh(path: "StrPath | meshio.Mesh") -> Mesh:
    """Read a mesh file in any format of Gmsh, VTK or meshio, or mesh a `.geo` file with gmsh.

    It also takes a `meshio.Mesh`. Orientation, duplicate nodes and hanging nodes are repaired.
    A fault that cannot be repaired raises `InputError`.

    >>> stokeslab.read_mesh(stokeslab.make_mesh("squares:2").to_meshio())
    <Mesh of 4 rectangles; boundaries: bottom, right, top, left>
    """
    if not isinstance(path, str | os.PathLike):
        return _from_meshio(path)
    file = Path(path)
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            return _read(file)
    finally:
        for warning in caught:
            warnings.warn(f"{file.name}: {warning.message}", warning.category, stacklevel=2)


def _read(file: Path) -> Mesh:
    with located(file), np.errstate(all="ignore"):
        data = _unpacked(read_bytes(file))
        if not data.strip():
            raise InputError("the file is empty")
        return checked(read_raw(_plain(data), file))


def _from_meshio(given: object) -> Mesh:
    import meshio

    from stokeslab.meshfiles.from_memory import from_meshio

    if not isinstance(given, meshio.Mesh):
        raise InputError(f"the mesh must be a file or a meshio.Mesh, got {shown(given)}")
    return checked(from_meshio(given))


def checked(raw: RawMesh) -> Mesh:
    """Return the repaired and checked mesh, with its wall."""
    with np.errstate(all="ignore"):
        mesh = repaired(raw)
    return replace(
        mesh,
        mesher=raw.mesher,
        curved=_true_wall(mesh, raw.curved),
        regions={
            name: np.unique(cells) for name, cells in (raw.regions or {}).items() if len(cells)
        },
        has_unread_regions=raw.regions is None,
    )


def _true_wall(mesh: Mesh, curved: CurvedFacets | None) -> CurvedFacets | None:
    """Return those of the curved facets that are on the boundary or tagged; None if none is.

    Tagged inner facets are kept because a condition may make them thin walls.
    """
    if not curved:
        return None
    sides = np.concatenate([mesh.boundary_sides, *map(mesh.sides_on, mesh.tagged.values())])
    sides = sides[np.unique(mesh.side_keys[sides], return_index=True)[1]]
    return curved.among(mesh.side_points(sides))[1] or None


def _unpacked(data: bytes) -> bytes:
    """Return the content of a gzip file, up to a limit on its size; return other data unchanged.

    Refuse packed data that are damaged or beyond the limit.
    """
    if not data.startswith(b"\x1f\x8b"):
        return data
    limit = int(min(1e6 + _LARGEST_PACKING * len(data), memory_limit() / 4))
    unpacker = zlib.decompressobj(wbits=31)
    try:
        unpacked = unpacker.decompress(data, limit)
    except zlib.error as error:
        raise truncated(f"it cannot be unpacked ({error})") from None
    if len(unpacked) == limit:
        raise InputError(f"unpacked, it is beyond the limit of {limit:,} bytes; unpack it yourself")
    if not unpacker.eof:
        raise truncated("its packed data do not end")
    return unpacked


def _plain(data: bytes) -> bytes:
    """Undo what editors do to text files: a byte-order mark, UTF-16, and old Mac line ends."""
    encoding = text_encoding(data)
    if encoding != "utf-8-sig":
        data = data.decode(encoding, errors="replace").encode()
    data = data.removeprefix(b"\xef\xbb\xbf")
    return data if b"\n" in data or b"\0" in data else data.replace(b"\r", b"\n")
