"""Hashes of the code behind each stage. Snakemake does not see edits to imported modules."""

import re
from functools import cache
from pathlib import Path

from stokeslab.inputs.resources import PACKAGE, WORKFLOW
from stokeslab.studies.planning.naming import digest

_IMPORT = re.compile(
    r"^\s*from ((?:stokeslab|benchmarks)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)


def source_hash(script: str, *modules: str) -> str:
    """Of a script, further modules, and all of stokeslab that they import, lazily or not."""
    found = {WORKFLOW / "scripts" / f"{script}.py", *filter(None, map(_file_of, modules))}
    pending = list(found)
    while pending:
        new = _imports(pending.pop()) - found
        found |= new
        pending += new
    return digest(*sorted(map(_file_hash, found)))


@cache
def _file_hash(path: Path) -> str:
    """With the templates and styles that lie beside a module and are named in it."""
    text = path.read_text(encoding="utf-8")
    assets = [path.with_name(name) for name in re.findall(r'"(\w+\.(?:html|css|mplstyle))"', text)]
    return digest(text, *(asset.read_bytes() for asset in assets if asset.is_file()))


@cache
def _imports(path: Path) -> frozenset[Path]:
    modules = []
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\b[a-z_]+\b", names))]
    return frozenset(filter(None, map(_file_of, modules)))


@cache
def _file_of(module: str) -> Path | None:
    root = WORKFLOW if module.startswith("benchmarks") else PACKAGE.parent
    path = root.joinpath(*module.split(".")).with_suffix(".py")
    return path if path.is_file() else None
