"""Meshes and fields as NumPy archives, which jobs hand to each other without loss."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stokeslab.fem.fields import Field
from stokeslab.inputs.files import StrPath, replacing
from stokeslab.inputs.validation import located
from stokeslab.mesh.curved import CurvedFacets
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.studies.results.records import FORMAT, check_format


class Archive(NamedTuple):
    """A mesh, and the fields on it if a solve has stored any."""

    mesh: Mesh
    fields: dict[str, Field]


def save_archive(path: StrPath, mesh: Mesh | None, fields: Mapping[str, Field]) -> None:
    """The fields share their simplices. Without a mesh, only the format is stored."""
    arrays: dict[str, Any] = {"format": FORMAT}
    if mesh:
        arrays |= {"points": mesh.points, "offsets": mesh.offsets, "vertices": mesh.vertices}
        if isinstance(mesh, Polyhedra):
            arrays["face_centres"] = mesh.centres
        arrays |= {"mesher": mesh.mesher, "walls": mesh.walls}
        if mesh.curved:
            arrays |= {"wall_corners": mesh.curved.corners, "wall_shifts": mesh.curved.shifts}
        arrays["curve_names"] = np.array(list(mesh.tagged), str)
        arrays |= {f"curve_{i}": segments for i, segments in enumerate(mesh.tagged.values())}
    for name, field in fields.items():
        simplices = field.simplices
        arrays |= {"simplex_points": simplices.points, "simplices": simplices.vertices}
        arrays |= {"simplex_cells": simplices.cells, f"field_{name}": field.coefficients}
    with replacing(path) as scratch:
        np.savez(scratch, **arrays)


def load_archive(path: StrPath) -> Archive:
    """The inverse of `save_archive`."""
    with located(path), np.load(path) as stored:
        check_format(int(stored["format"]))
        names = stored["curve_names"].tolist()
        kind = Polygons if stored["points"].shape[1] == 2 else Polyhedra
        mesh: Mesh = kind(
            points=stored["points"],
            offsets=stored["offsets"],
            vertices=stored["vertices"],
            tagged={name: stored[f"curve_{i}"] for i, name in enumerate(names)},
            mesher=str(stored["mesher"]),
        )
        if isinstance(mesh, Polyhedra):
            mesh = replace(mesh, centres=stored["face_centres"])
        if "walls" in stored:
            mesh = replace(mesh, walls=stored["walls"])
        if "wall_shifts" in stored:
            mesh = replace(mesh, curved=CurvedFacets(stored["wall_corners"], stored["wall_shifts"]))
        if "simplices" not in stored:
            return Archive(mesh, {})
        simplices = Triangulation(
            mesh, stored["simplex_points"], stored["simplices"], stored["simplex_cells"]
        )
        names = [key.removeprefix("field_") for key in stored if key.startswith("field_")]
        return Archive(mesh, {name: Field(simplices, stored[f"field_{name}"]) for name in names})
