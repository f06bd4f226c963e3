"""The mesh job: a whole series, each mesh as VTU for people and as an archive for the solves."""

from collections.abc import Iterator
from pathlib import Path

from stokeslab.mesh.families import make_mesh
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.writing import write_mesh
from stokeslab.studies.archives import save_archive
from stokeslab.studies.runs import Series


def meshes_of(series: Series) -> Iterator[tuple[int, Mesh]]:
    for level in series.levels:
        yield level, make_mesh(series.label(level), series.domain, seed=series.seed)


def generate_series(series: Series, folder: Path) -> None:
    for level, mesh in meshes_of(series):
        write_mesh(mesh, folder / f"{level}.vtu")
        save_archive(folder / f"{level}.npz", mesh, {})
        print(f"{series.label(level)}: {mesh.cell_count} cells from {mesh.mesher}")
