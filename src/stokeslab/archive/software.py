"""This module packs the running stokeslab as a wheel, and pins the libraries that it runs with."""

import base64
import hashlib
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_text
from stokeslab.inputs.resources import PACKAGE, WORKFLOW
from stokeslab.methods.own.declaration import source_of
from stokeslab.runtime.software import versions_of_any
from stokeslab.studies.planning.plan import Plan

_WHEEL = "Wheel-Version: 1.0\nGenerator: stokeslab\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
_LEFT_OUT = {"__pycache__", ".snakemake"}


def pins(plan: Plan) -> dict[str, str]:
    """Return the installed versions of stokeslab's libraries, and of those of users' methods."""
    versions = {}
    for name in re.findall(r"^([\w.-]+)==", read_text(WORKFLOW / "envs/requirements.txt"), re.M):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    for method in {run.scheme.file for run in plan.runs.values() if run.scheme.file}:
        found = versions_of_any(source_of(method).libraries)
        versions |= {re.sub(r"[-_.]+", "-", name).lower(): found[name] for name in found}
    return dict(sorted(versions.items()))


def write_wheel(folder: Path) -> Path:
    """Write a wheel of the code that is running into the folder, and return its path.

    No registry has stokeslab, and an installed package has no sources from which to build.
    """
    try:
        installed = metadata.distribution("stokeslab")
    except metadata.PackageNotFoundError:
        raise InputError("stokeslab must be installed, as by make or pip, to be packed") from None
    info = f"stokeslab-{installed.version}.dist-info"
    contents = {name: file.read_bytes() for name, file in _package_files()}
    for name in "METADATA", "entry_points.txt":
        contents[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    contents[f"{info}/WHEEL"] = _WHEEL.encode()
    record = [f"{name},sha256={_checksum(data)},{len(data)}" for name, data in contents.items()]
    contents[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,", ""]).encode()
    path = folder / f"stokeslab-{installed.version}-py3-none-any.whl"
    with ZipFile(path, "w", ZIP_DEFLATED) as wheel:
        for name, data in contents.items():
            wheel.writestr(name, data)
    return path


def _package_files() -> Iterator[tuple[str, Path]]:
    """Yield each file of the package with its name in a wheel; in a checkout, the workflow too."""
    roots = {PACKAGE: "stokeslab"}
    if not WORKFLOW.is_relative_to(PACKAGE):
        build = tomllib.loads(read_text(WORKFLOW / "pyproject.toml"))["tool"]["hatch"]["build"]
        roots |= {WORKFLOW / k: v for k, v in build["targets"]["wheel"]["force-include"].items()}
    for root, place in roots.items():
        for file in [root] if root.is_file() else sorted(root.rglob("*")):
            within = file.relative_to(root)
            if file.is_file() and _LEFT_OUT.isdisjoint(within.parts):
                yield (Path(place) / within).as_posix(), file


def _checksum(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
