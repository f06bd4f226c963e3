"""The mesh job writes each mesh of a series, as VTU for people and as an archive for the solves."""

from collections.abc import Iterator
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.resources import locate
from stokeslab.inputs.validation import located
from stokeslab.mesh.refinement.choice import refiner_of
from stokeslab.mesh.topology import Mesh
from stokeslab.meshfiles.reading import read_mesh
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.studies.planning.runs import Series, mesh_digest
from stokeslab.studies.results.archives import save_archive


def meshes_of(series: Series) -> Iterator[tuple[int, Mesh]]:
    """Yield each level of the series with its mesh."""
    if series.family:
        for n in series.levels:
            yield n, series.generated(n)
    elif not series.is_refined:
        yield from enumerate(read_mesh(locate(file)) for file in series.files)
    else:
        refiner = refiner_of(read_mesh(locate(series.files[0])))
        for level in range(series.levels[-1] + 1):
            mesh = refiner.refine() if level else refiner.mesh
            if level in series.levels:
                yield level, mesh


def generate_series(series: Series, folder: Path) -> None:
    """Write all meshes of the series into the folder, and log what was repaired.

    Refuse a mesh file that has changed since the job was planned.
    """
    for level, mesh in meshes_of(series):
        write_mesh(mesh, folder / f"{level}.vtu")
        save_archive(folder / f"{level}.npz", mesh, {})
        print(f"{series.label(level)}: {mesh.cell_count} cells from {mesh.mesher}")
        for repair in mesh.repairs:
            print(f"  repaired: {repair}")
    for file, planned in series.contents.items():
        with located(file):
            if mesh_digest(file) != planned:
                raise InputError("it has changed since this job was planned; run again")
