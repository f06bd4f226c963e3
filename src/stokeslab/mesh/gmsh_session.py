"""gmsh where it loads: its wheel does not exist for ARM Linux and needs libGLU elsewhere."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any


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
