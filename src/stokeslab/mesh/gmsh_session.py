"""gmsh where it loads: its wheel does not exist for ARM Linux and needs libGLU elsewhere."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stokeslab.runtime.arrays import Floats, Ints


@cache
def why_no_gmsh() -> str:
    """The reason why gmsh cannot be used here; empty if it can."""
    try:
        import_module("gmsh")
    except Exception as error:  # a missing library surfaces as OSError or AttributeError
        return f"gmsh cannot be loaded ({error})"
    return ""


def gmsh_version() -> str:
    """Empty if it cannot be used here."""
    return "" if why_no_gmsh() else str(import_module("gmsh").__version__)


@contextmanager
def gmsh_model() -> Iterator[Any]:
    """A quiet, single-threaded (so repeatable) model, which leaves a caller's session open."""
    gmsh = import_module("gmsh")
    ours = not gmsh.isInitialized()
    if ours:
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("General.NumThreads", 1)
    gmsh.model.add("stokeslab")
    try:
        yield gmsh
    finally:
        if ours:
            gmsh.finalize()
        else:
            gmsh.model.remove()


def generated_simplices(gmsh: Any, dimension: int, seed: int) -> "tuple[Floats, Ints, str]":
    """Meshes the model: its points, its triangles or tetrahedra, and what made them."""
    import numpy as np

    gmsh.option.setNumber("Mesh.RandomSeed", seed + 1)
    gmsh.model.mesh.generate(dimension)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    nodes = gmsh.model.mesh.getElementsByType(2 if dimension == 2 else 4)[1]
    index = np.zeros(int(tags.max()) + 1, np.int64)
    index[tags] = np.arange(len(tags))
    points, cells = coordinates.reshape(-1, 3)[:, :dimension], index[nodes]
    return points, cells.reshape(-1, dimension + 1), f"gmsh {gmsh.__version__}, seed {seed}"
