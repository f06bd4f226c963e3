"""This module fingerprints a job's code, since Snakemake does not see edits to imported modules.

Comments, docstrings and layout do not count. Parsing all modules takes half a second, so what was
found in a source file is remembered from one start of the workflow to the next.
"""

import ast
import json
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_text, write_text
from stokeslab.inputs.resources import PACKAGE, WORKFLOW
from stokeslab.studies.planning.naming import digest

_ASSETS = (".html", ".css", ".mplstyle")


class Code(NamedTuple):
    """This is a digest of a script and the stokeslab modules it imports, with their libraries."""

    digest: str
    libraries: frozenset[str]  # the other top-level modules that it imports


class _Module(NamedTuple):
    digest: str
    imports: list[str]  # with every name that might be a submodule
    assets: list[str]  # templates and styles that it names


class Sources:
    """This class computes digests of the workflow's code, reading each source file only once.

    The file `memory` caches what was parsed, from one start of the workflow to the next.
    """

    def __init__(self, memory: Path) -> None:
        self._memory = memory
        self._parser = digest(sys.version, Path(__file__).read_bytes())
        self._modules: dict[Path, _Module] = {}
        self._imported: dict[Path, set[Path]] = {}
        self._known: dict[str, _Module] = {}  # by the digest of a file's text
        self._has_news = False
        with suppress(InputError, ValueError, TypeError, AttributeError):
            stored = json.loads(read_text(memory))
            self._known = {key: _Module(*fields) for key, fields in stored.items()}

    def code(self, script: str, *modules: str, without: Collection[str] = ()) -> Code:
        """Return the digest and libraries of scripts/SCRIPT.py, `modules` and all that they import.

        Imports of the modules in `without` are not followed.
        """
        files = {WORKFLOW / "scripts" / f"{script}.py"}
        files.update(path for module in modules for path in _files_of(module))
        left_out, pending = {_file_of(module) for module in without}, list(files)
        while pending:
            new = self._imports_of(pending.pop()) - files - left_out
            files |= new
            pending += new
        self._remember()
        parts = [self._modules[path] for path in files]
        libraries = frozenset(name.partition(".")[0] for part in parts for name in part.imports)
        return Code(digest(*sorted(part.digest for part in parts)), libraries)

    def _imports_of(self, path: Path) -> set[Path]:
        if path not in self._imported:
            self._modules[path] = module = self._read(path)
            self._imported[path] = {file for name in module.imports for file in _files_of(name)}
        return self._imported[path]

    def _read(self, path: Path) -> _Module:
        text = path.read_bytes()
        key = digest(self._parser, text)
        if key not in self._known:
            self._known[key], self._has_news = _parsed(text, path), True
        module = self._known[key]
        assets = [path.with_name(name) for name in module.assets]
        contents = [asset.read_bytes() for asset in assets if asset.is_file()]
        return module._replace(digest=digest(module.digest, *contents))

    def _remember(self) -> None:
        if self._has_news:
            with suppress(InputError):  # a folder that cannot be written only costs time
                write_text(self._memory, json.dumps(self._known))
            self._has_news = False


def _parsed(text: bytes, path: Path) -> _Module:
    tree = ast.parse(text, path)
    imports, assets = [], []
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                imports += [alias.name for alias in names]
            case ast.ImportFrom(module, names, level):
                package = _package_of(path)[: 1 - level or None] if level else ()
                parent = ".".join([*package, module] if module else package)
                imports += [parent, *(f"{parent}.{alias.name}" for alias in names)]
            case ast.Constant(str(name)) if name.endswith(_ASSETS) and "/" not in name:
                assets.append(name)
            case ast.Module() | ast.ClassDef() | ast.FunctionDef():
                if ast.get_docstring(node) is not None:
                    del node.body[0]
    return _Module(digest(ast.dump(tree)), imports, assets)


def _package_of(path: Path) -> tuple[str, ...]:
    root = WORKFLOW if path.is_relative_to(WORKFLOW / "benchmarks") else PACKAGE.parent
    return path.parent.relative_to(root).parts


def _files_of(module: str) -> Iterator[Path]:
    """Yield the files of a module and its parent packages; a third-party module has none.

    The top package's `__init__.py`, which imports lazily, counts only if it is the module itself.
    """
    parts = module.split(".")
    for count in range(min(2, len(parts)), len(parts) + 1):
        if file := _file_of(".".join(parts[:count])):
            yield file


@cache
def _file_of(module: str) -> Path | None:
    roots = {"stokeslab": PACKAGE.parent, "benchmarks": WORKFLOW}
    parts = module.split(".")
    if parts[0] not in roots:
        return None
    path = roots[parts[0]].joinpath(*parts)
    return next((f for f in (path.with_suffix(".py"), path / "__init__.py") if f.is_file()), None)
