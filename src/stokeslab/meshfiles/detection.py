"""This module detects a file's format from its content, or else its suffix, and reads the file."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.validation import shown
from stokeslab.mesh.child import run_in_child
from stokeslab.meshfiles.companions import NASTRAN_SUFFIXES, files_of_mesh
from stokeslab.meshfiles.formats import via_gmsh
from stokeslab.meshfiles.formats.decks.abaqus import read_abaqus
from stokeslab.meshfiles.formats.decks.nastran import read_nastran
from stokeslab.meshfiles.formats.msh import needs_gmsh, read_msh
from stokeslab.meshfiles.formats.plain import read_freefem, read_medit, read_off, read_typ2
from stokeslab.meshfiles.formats.su2 import read_su2
from stokeslab.meshfiles.formats.unv import read_unv
from stokeslab.meshfiles.formats.via_meshio import read_with_meshio
from stokeslab.meshfiles.formats.vtk import read_vtk
from stokeslab.meshfiles.formats.vtu import read_vtu
from stokeslab.meshfiles.raw import RawMesh

_OWN_READERS: dict[str, Callable[[bytes], RawMesh]] = {
    "msh": read_msh,
    "vtu": read_vtu,
    "vtk": read_vtk,
    "medit": read_medit,
    "freefem": read_freefem,
    "off": read_off,
    "typ2": read_typ2,
    "su2": read_su2,
}
# These run in a child process, and get the file's bytes, its path, and an empty folder. A few lines
# of a deck can ask for any amount of work.
_CHILD_READERS: dict[str, Callable[[bytes, Path, Path], RawMesh]] = {
    "geo": via_gmsh.mesh_geometry,
    "other-msh": via_gmsh.read_other_msh,
    "unv": read_unv,
    "abaqus": read_abaqus,
    "nastran": read_nastran,
}
_COMMENTS = rb"(?:\s*+#[^\n]*+)*+\s*+"
# Each pattern matches the start of a format. Names other than those above are meshio's.
_SIGNATURES = {
    "vtk": rb"\s*# *vtk *DataFile",
    "msh": rb"\s*\$(MeshFormat|NOD|NOE|Comments)\s",
    "vtu": rb"(?s)\s*(?=<).*?<VTKFile",
    "xdmf": rb"(?s)\s*(?=<).*?<Xdmf",
    "dolfin-xml": rb"(?s)\s*(?=<).*?<dolfin",
    "medit": _COMMENTS + rb"MeshVersionFormatted",
    "meshio-medit": rb"\x01\0\0\0[\x01-\x04]\0\0\0",
    "off": _COMMENTS + rb"(ST)?C?N?OFF(?![a-z])",
    "typ2": _COMMENTS + rb"Vertices\s+\d+\s+[-+.\d]",
    "netgen": _COMMENTS + rb"mesh3d\s",
    "su2": rb"(?:\s*+%[^\n]*+)*+\s*+(NDIME|NZONE) *=\s*\d+\s",
    "unv": rb"\s*-1\s*\n\s*\d+\s*\n",
    "abaqus": rb"(?:\s*+\*\*[^\n]*+)*+\s*+\*(Heading|Node|Part)\b",
    "ply": rb"ply\s",
    "exodus": rb"CDF[\x01\x02\x05]",
    "mfem": rb"MFEM ",
}
_NASTRAN_STATEMENT = re.compile(rb"(?im)^ *(CEND\b|BEGIN +BULK|GRID\*?[ \t,]+\d)")
_SUFFIXES = {
    "msh": ".msh",
    "geo": ".geo",
    "vtu": ".vtu",
    "vtk": ".vtk",
    "medit": ".mesh",
    "off": ".off",
    "typ2": ".typ2",
    "unv": ".unv",
    "xdmf": ".xdmf .xmf",
    "abaqus": ".inp",
    "su2": ".su2",
    "netgen": ".vol",
    "exodus": ".e .exo .ex2 .exii .g .gen",
    "med": ".med",
    "obj": ".obj",
    "ply": ".ply",
    "stl": ".stl",
    "dolfin-xml": ".xml",
    "meshio-medit": ".meshb",
    "nastran": " ".join(NASTRAN_SUFFIXES),
    "tecplot": ".dat .tec",
    "avsucd": ".avs",
    "mdpa": ".mdpa",
    "permas": ".post .dato",
    "ugrid": ".ugrid",
    "wkt": ".wkt",
    "cgns": ".cgns",
    "h5m": ".h5m",
    "hmf": ".hmf",
    "flac3d": ".f3grid",
    "tetgen": ".ele .node",
}


def read_raw(data: bytes, file: Path) -> RawMesh:
    """Return the unrepaired mesh that the reader of the file's format makes of its content."""
    name = _format_of(data, file)
    if name == "mfem":
        raise InputError("it is in MFEM's own format; convert it with MFEM's PrintVTK")
    if name == "msh" and needs_gmsh(data):
        name = "other-msh"
    if name in _OWN_READERS:
        return _OWN_READERS[name](data)
    reader = _CHILD_READERS.get(name) or partial(read_with_meshio, name.removeprefix("meshio-"))
    size = float("inf")  # a short geometry may make a large mesh
    if name != "geo":
        size = len(data) + sum(part.stat().st_size for part in files_of_mesh(file)[1:])
    return run_in_child(partial(reader, data, file.absolute()), size)


def _format_of(data: bytes, file: Path) -> str:
    """Return the name of a file's format. Only the suffix .geo makes a file a script.

    Refuse a file of unknown format.
    """
    start = data[:20_000]
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start, re.IGNORECASE):
            return name
    suffix = (Path(file.stem) if file.suffix.lower() == ".gz" else file).suffix
    if suffix.lower() in (".msh", ".mesh"):  # which several programs use
        if re.match(rb"\s*\d+[ \t]+\d+[ \t]+\d+[ \t\r]*\n", start):
            return "freefem"
        if re.match(rb"\s*\(\d+\s", start):
            return "ansys"
    formats = {end: name for name, ends in _SUFFIXES.items() for end in ends.split()}
    if formats.get(suffix.lower()) in (None, "tecplot") and _NASTRAN_STATEMENT.search(start):
        raise InputError("it looks like a Nastran deck; give it the suffix .bdf")
    if suffix.lower() not in formats:
        raise InputError(f"unknown mesh format {shown(suffix)}; valid choices: {' '.join(formats)}")
    return formats[suffix.lower()]
