"""Which reader a file gets: by its content where that is telling, and otherwise by its suffix."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.validation import shown
from stokeslab.mesh.formats import via_gmsh
from stokeslab.mesh.formats.child import read_in_child
from stokeslab.mesh.formats.companions import files_of_mesh
from stokeslab.mesh.formats.msh import needs_gmsh, read_msh
from stokeslab.mesh.formats.plain import read_freefem, read_medit, read_off, read_typ2
from stokeslab.mesh.formats.raw import RawMesh
from stokeslab.mesh.formats.via_meshio import read_with_meshio
from stokeslab.mesh.formats.vtk import read_vtk
from stokeslab.mesh.formats.vtu import read_vtu

_OWN_READERS: dict[str, Callable[[bytes], RawMesh]] = {
    "msh": read_msh,
    "vtu": read_vtu,
    "vtk": read_vtk,
    "medit": read_medit,
    "freefem": read_freefem,
    "off": read_off,
    "typ2": read_typ2,
}
_COMMENTS = rb"(?:\s*+#[^\n]*+)*+\s*+"
# How each format starts. Names other than those above, "geo" and "unv" are meshio's.
_SIGNATURES = {
    "meshio-vtk": rb"\s*# *vtk.*\n.*\n\s*\w+\s+DATASET\s+(STRUCTURED|RECTILINEAR)",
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
    "nastran": ".bdf .fem .nas",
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
    """Hands the content of a file to the reader of its format."""
    name = _format_of(data, file)
    if name == "mfem":
        raise InputError("it is in MFEM's own format; convert it with MFEM's PrintVTK")
    if name == "geo":
        return read_in_child(via_gmsh.mesh_geometry, data, file, float("inf"))
    if name == "unv":
        return read_in_child(via_gmsh.read_unv, data, file, len(data))
    if name == "msh" and needs_gmsh(data):
        return read_in_child(via_gmsh.read_other_msh, data, file, len(data))
    if name in _OWN_READERS:
        return _OWN_READERS[name](data)
    size = len(data) + sum(part.stat().st_size for part in files_of_mesh(file)[1:])
    return read_in_child(partial(read_with_meshio, name.removeprefix("meshio-")), data, file, size)


def _format_of(data: bytes, file: Path) -> str:
    """Only the suffix .geo makes a file a script."""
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
    if suffix.lower() not in formats:
        raise InputError(f"unknown mesh format {shown(suffix)}; valid choices: {' '.join(formats)}")
    return formats[suffix.lower()]
