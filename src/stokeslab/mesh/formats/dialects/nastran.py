"""Nastran's bulk data."""

from pathlib import Path

from stokeslab.mesh.formats.dialects.reading import Reading, read_copy


def read_nastran(data: bytes, file: Path, scratch: Path) -> Reading:
    """meshio insists on the line that starts the bulk data, which a mesher need not write."""
    heading = b"" if b"BEGIN BULK" in data else b"BEGIN BULK\n"
    return Reading(read_copy("nastran", heading + data, scratch / "mesh"))
