"""`read_mesh`: from a file to a checked, conforming mesh."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from stokeslab.errors import InputError
from stokeslab.files import StrPath, read_bytes, text_encoding
from stokeslab.mesh.checks import check_cells, check_no_overlap
from stokeslab.mesh.formats.msh import read_msh
from stokeslab.mesh.formats.plain import read_medit, read_off, read_typ2
from stokeslab.mesh.formats.raw import RawMesh
from stokeslab.mesh.formats.vtk import read_vtk
from stokeslab.mesh.formats.vtu import read_vtu
from stokeslab.mesh.gmsh_session import gmsh_model, why_no_gmsh
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.repair import insert_hanging_nodes, merge_duplicates, orient, planar_mesh
from stokeslab.validation import choose, located

READERS = {
    ".msh": read_msh,
    ".vtu": read_vtu,
    ".vtk": read_vtk,
    ".mesh": read_medit,
    ".off": read_off,
    ".typ2": read_typ2,
}


def read_mesh(path: StrPath) -> Mesh:
    """Reads Gmsh, VTU, legacy VTK, Medit, OFF or FVCA5 `.typ2`, or meshes a `.geo` file with gmsh.

    Orientation, duplicate nodes and hanging nodes are repaired. What cannot be raises `InputError`.
    """
    file = Path(path)
    with located(file), np.errstate(all="ignore"):
        data = read_bytes(file)
        suffix = choose(file.suffix, [*READERS, ".geo"], "mesh format")
        if not data.strip():
            raise InputError("the file is empty")
        raw, mesher = (
            _mesh_geometry(file) if suffix == ".geo" else (READERS[suffix](_plain(data)), "")
        )
        mesh = orient(merge_duplicates(planar_mesh(raw)))
        mesh = insert_hanging_nodes(mesh)
        check_no_overlap(mesh, check_cells(mesh))
    if raw.curved:
        warnings.warn(f"{file.name} has curved cells; only their corners are used", stacklevel=2)
    return replace(mesh, mesher=mesher or "file")


def _plain(data: bytes) -> bytes:
    """Undoes what editors do to text files: a byte-order mark, UTF-16, old Mac line ends."""
    encoding = text_encoding(data)
    if encoding != "utf-8-sig":
        data = data.decode(encoding, errors="replace").encode()
    data = data.removeprefix(b"\xef\xbb\xbf")
    return data if b"\n" in data else data.replace(b"\r", b"\n")


def _mesh_geometry(file: Path) -> tuple[RawMesh, str]:
    if why_no_gmsh():
        raise InputError(f"{why_no_gmsh()}; mesh the geometry elsewhere and use the .msh file")
    with gmsh_model() as gmsh, tempfile.TemporaryDirectory() as folder:
        try:
            gmsh.merge(str(file))
            gmsh.model.geo.synchronize()
            if gmsh.model.getDimension() == 3:
                raise InputError("it has volumes, but stokeslab solves in two dimensions only")
            gmsh.model.mesh.generate(2)
            gmsh.option.setNumber("Mesh.MshFileVersion", 4.1)
            gmsh.option.setNumber("Mesh.SaveAll", not gmsh.model.getPhysicalGroups(2))
            gmsh.write(f"{folder}/mesh.msh")
        except Exception as error:  # gmsh raises nothing narrower
            raise InputError(f"gmsh cannot mesh it: {error}") from None
        return read_msh(read_bytes(f"{folder}/mesh.msh")), f"gmsh {gmsh.__version__}"
