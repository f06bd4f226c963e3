"""This module stores meshes and fields as NumPy archives, which jobs hand on without loss."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.inputs.files import StrPath, replacing
from stokeslab.inputs.validation import located
from stokeslab.mesh.curved import CurvedFacets
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats
from stokeslab.studies.results.records import FORMAT, check_format


class Archive(NamedTuple):
    """An archive holds a mesh, and the fields on that mesh if a solve has stored any."""

    mesh: Mesh
    fields: dict[str, Field]


class Extras(NamedTuple):
    """The extras are a stored run's velocity gradient, and its forces, fluxes and torques.

    Only `stokeslab.load` needs them. The first release did not store them.
    """

    gradient: Field
    forces: dict[str, Floats]  # by boundary
    fluxes: dict[str, float]  # by boundary or section
    torques: dict[str, Floats] | None  # about the origin; the second release did not store them


def save_archive(
    path: StrPath, mesh: Mesh | None, fields: Mapping[str, Field], extras: Extras | None = None
) -> None:
    """Write a mesh, fields that all live on the same simplices, and any extras to a .npz file.

    With no mesh and no fields, the file is a placeholder that has only the format's version.
    """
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
        if mesh.regions:
            arrays["region_names"] = np.array(list(mesh.regions), str)
            arrays |= {f"region_{i}": cells for i, cells in enumerate(mesh.regions.values())}
    for name, field in fields.items():
        simplices = field.simplices
        arrays |= {"simplex_points": simplices.points, "simplices": simplices.vertices}
        arrays |= {"simplex_cells": simplices.cells, f"field_{name}": field.coefficients}
    if extras:
        arrays["gradient"] = extras.gradient.coefficients
        kinds: dict[str, Mapping[str, Any]] = {
            "force": extras.forces,
            "flux": extras.fluxes,
            "torque": extras.torques or {},
        }
        for kind, values in kinds.items():
            arrays[f"{kind}_names"] = np.array(list(values), str)
            arrays[f"{kind}_values"] = np.array(list(values.values()), float)
    with replacing(path) as scratch:
        np.savez(scratch, **arrays)


def load_archive(path: StrPath) -> Archive:
    """Return the mesh and the fields that `save_archive` has written.

    Refuse the archive of a run whose study did not keep its solution.
    """
    with located(path), Path(path).open("rb") as file, np.load(file) as stored:
        check_format(int(stored["format"]))
        if "points" not in stored:
            raise InputError("its study did not keep its solution; give it 'fields: true'")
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
        if "region_names" in stored:
            regions = enumerate(stored["region_names"].tolist())
            mesh = replace(mesh, regions={name: stored[f"region_{i}"] for i, name in regions})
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


def load_extras(path: StrPath, fields: Mapping[str, Field]) -> Extras | None:
    """Return an archive's extras, given the fields loaded from it; None if it has no extras."""
    with np.load(path) as stored:
        if "gradient" not in stored:
            return None
        torques = None
        if "torque_names" in stored:
            torques = dict(
                zip(stored["torque_names"].tolist(), stored["torque_values"], strict=True)
            )
        return Extras(
            fields["velocity"].with_coefficients(stored["gradient"]),
            dict(zip(stored["force_names"].tolist(), stored["force_values"], strict=True)),
            dict(zip(stored["flux_names"].tolist(), stored["flux_values"].tolist(), strict=True)),
            torques,
        )
