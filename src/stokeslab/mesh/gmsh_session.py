"""This module opens gmsh where it loads: ARM Linux has no wheel, and others need libGLU."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from stokeslab.runtime.arrays import Floats, Ints

T = TypeVar("T")


@cache
def why_no_gmsh() -> str:
    """Return the reason why gmsh cannot be loaded, or an empty string if it can."""
    try:
        import_module("gmsh")
    except Exception as error:  # a missing library surfaces as OSError or AttributeError
        return f"gmsh cannot be loaded ({error})"
    return ""


def gmsh_version() -> str:
    """Return gmsh's version, or an empty string if gmsh cannot be loaded."""
    return "" if why_no_gmsh() else str(import_module("gmsh").__version__)


@contextmanager
def gmsh_model() -> Iterator[Any]:
    """Open the only gmsh session of this process, quiet and on one thread to be repeatable."""
    gmsh = import_module("gmsh")
    assert not gmsh.isInitialized()
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("General.NumThreads", 1)
        gmsh.model.add("stokeslab")
        yield gmsh
    finally:
        gmsh.finalize()


def in_own_session(task: Callable[[Any], T]) -> T:
    """Return what a task makes with a fresh gmsh, which it gets as its argument.

    A process has one set of gmsh's options, so beside a caller's session the task runs in another.
    """
    if import_module("gmsh").isInitialized():
        from stokeslab.mesh.child import run_in_child

        return run_in_child(partial(_in_this_process, task), size=float("inf"))
    return _in_this_process(task)


def _in_this_process(task: Callable[[Any], T], scratch: object = None) -> T:
    with gmsh_model() as gmsh:
        return task(gmsh)


def generated_simplices(gmsh: Any, dimension: int, seed: int) -> "tuple[Floats, Ints, str]":
    """Mesh gmsh's model, and return its points, its simplices and a note on the mesher."""
    import numpy as np

    gmsh.option.setNumber("Mesh.RandomSeed", seed + 1)
    gmsh.model.mesh.generate(dimension)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    nodes = gmsh.model.mesh.getElementsByType(2 if dimension == 2 else 4)[1]
    index = np.zeros(int(tags.max()) + 1, np.int64)
    index[tags] = np.arange(len(tags))
    points, cells = coordinates.reshape(-1, 3)[:, :dimension], index[nodes]
    return points, cells.reshape(-1, dimension + 1), f"gmsh {gmsh.__version__}, seed {seed}"
