"""The versions that a result is computed with."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module, metadata

COMMIT = "STOKESLAB_COMMIT"  # the workflow sets it for its jobs

# The libraries that can change a number or a picture, by the name under which they are imported.
LIBRARIES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "numba": "numba",
    "llvmlite": "llvmlite",
    "basix": "fenics-basix",
    "pyamg": "pyamg",
    "meshio": "meshio",
    "pandas": "pandas",
    "matplotlib": "matplotlib",
    "jinja2": "jinja2",
}


@dataclass(frozen=True)
class Software:
    """The commit and the packages of one process."""

    commit: str
    packages: dict[str, str]


def running_software(libraries: Iterable[str]) -> Software:
    """That of this process, with those of `LIBRARIES` that are named."""
    own = import_module("stokeslab").__version__  # by name: an import would count as job code
    packages = {"stokeslab": own} | versions_of(libraries)
    return Software(os.environ.get(COMMIT, "unknown"), packages)


def versions_of(libraries: Iterable[str]) -> dict[str, str]:
    """The installed versions of those among these modules that are in `LIBRARIES`."""
    wanted = set(libraries)
    return {name: _version(name) for module, name in LIBRARIES.items() if module in wanted}


def versions_of_any(modules: Iterable[str]) -> dict[str, str]:
    """The installed versions of the packages that have these modules. The first call is slow."""
    names = {name for module in modules for name in _packages_by_module().get(module, ())}
    return {name: _version(name) for name in sorted(names)}


_packages_by_module = cache(metadata.packages_distributions)


@cache
def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(not installed)"
