"""stokeslab solves Stokes, Oseen and Navier–Stokes flow by the finite elements of five papers.

The names in `__all__` are the public interface. Everything in a submodule is internal.

>>> import stokeslab
>>> cavity = {"domain": "unit-square",
...           "boundary": {"top": {"velocity": [1, 0]}, "default": {"velocity": [0, 0]}}}
>>> solution = stokeslab.solve(cavity, "triangles:16")
>>> print(solution.velocity([0.5, 0.5])[0].round(3))
-0.205
>>> figure = solution.plot()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stokeslab.errors import InputError, SolveError
from stokeslab.inputs.resources import SNAKEFILE

if TYPE_CHECKING:
    from stokeslab.loader import load
    from stokeslab.mesh.families import make_mesh
    from stokeslab.mesh.topology import Mesh
    from stokeslab.meshfiles.reading import read_mesh
    from stokeslab.solution import Solution
    from stokeslab.solver import solve

__version__ = "0.1.0"
__all__ = [
    "SNAKEFILE",
    "InputError",
    "Mesh",
    "Solution",
    "SolveError",
    "load",
    "make_mesh",
    "read_mesh",
    "solve",
]

# Imported on first use, so that the command line and the Snakefile start without numba.
_MODULES = {
    "Mesh": "mesh.topology",
    "Solution": "solution",
    "load": "loader",
    "make_mesh": "mesh.families",
    "read_mesh": "meshfiles.reading",
    "solve": "solver",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'stokeslab' has no attribute {name!r}")
    return getattr(import_module(f"stokeslab.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
