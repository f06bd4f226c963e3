"""This module finds the versions of the software that computes a result."""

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
    """This holds the commit and the package versions of one process."""

    commit: str
    packages: dict[str, str]


def running_software(libraries: Iterable[str]) -> Software:
    """Return this process's commit, and the versions of stokeslab and of the named `LIBRARIES`."""
    version = import_module("stokeslab").__version__  # by name: an import would count as job code
    packages = {"stokeslab": version} | versions_of(libraries)
    return Software(os.environ.get(COMMIT, "unknown"), packages)


def versions_of(libraries: Iterable[str]) -> dict[str, str]:
    """Return by package the installed versions of the given modules that are in `LIBRARIES`."""
    wanted = set(libraries)
    return {name: _version(name) for module, name in LIBRARIES.items() if module in wanted}


def versions_of_any(modules: Iterable[str]) -> dict[str, str]:
    """Return the installed versions of the packages with these modules. The first call is slow."""
    names = {name for module in modules for name in _packages_by_module().get(module, ())}
    return {name: _version(name) for name in sorted(names)}


_packages_by_module = cache(metadata.packages_distributions)


@cache
def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(not installed)"
