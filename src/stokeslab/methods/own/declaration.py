"""This module reads what a method's file declares. It only parses, so planning executes nothing."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_bytes
from stokeslab.inputs.limits import MAX_DEGREE
from stokeslab.inputs.validation import as_list, boolean, choose, integer, located, mapping, shown
from stokeslab.methods.registry import (
    ANY_CELLS,
    CONVEX,
    POLYGONS,
    POLYHEDRA,
    Method,
    Option,
    sdg_unknowns,
)
from stokeslab.problems.problem import EQUATIONS

_KEYS = ("cells", "degrees", "equations", "conditions", "reaction", "options")
_CONDITIONS = ("velocity", "traction", "slip", "periodic")
_INCLUDED = {"convex polygons": CONVEX, "polygons": POLYGONS, "polyhedra": POLYHEDRA}
_EXAMPLE = 'ACCEPTS = {"cells": ["triangles"], "degrees": [1, 2]}'
_TAKEN = ("problem", "mesh", "method", "degree", "viscosity")  # arguments of `stokeslab.solve`


class Source(NamedTuple):
    """This record identifies a method's code by a digest, its imports, and its files.

    The code is the method's file and its *siblings*, the modules beside it that it imports.
    """

    digest: str  # of the code, without comments and layout
    siblings: frozenset[str]
    libraries: frozenset[str]  # the other imports, except Python's standard library
    files: tuple[Path, ...]  # the resolved paths of the file and of its siblings
    words: frozenset[str]  # its strings and keywords; an f-string has * for each of its fields

    def mentions(self, word: str) -> bool:
        """Tell whether the code has this word, so that it may return something of that name."""
        return word in self.words or any(fnmatchcase(word, w) for w in self.words if "*" in w)


def declared_method(file: Path) -> Method:
    """Return the registry entry that a method's file declares in its ACCEPTS."""
    with located(file):
        return _declared(read_bytes(file))


@lru_cache(maxsize=32)
def _declared(text: bytes) -> Method:
    entries = _literal(_parsed(text))
    with located("ACCEPTS"):
        accepts = mapping(entries, _KEYS)
        for key in ("cells", "degrees"):
            if key not in accepts:
                raise InputError(f"{key} is missing, as in {_EXAMPLE}")
        cells = _choices(accepts["cells"], ANY_CELLS, "cells")
        shapes = tuple(dict.fromkeys(s for name in cells for s in _INCLUDED.get(name, [name])))
        equations = _choices(accepts.get("equations", "stokes"), EQUATIONS, "equation")
        return Method(
            module="own.running",
            summary="",
            shapes=dict.fromkeys(equations, shapes),
            unknowns=sdg_unknowns,  # a guess, since a file declares no count
            degrees=_degrees(accepts["degrees"]),
            options=_options(accepts.get("options", {})),
            conditions=_choices(accepts.get("conditions", "velocity"), _CONDITIONS, "condition"),
            reaction=boolean(accepts.get("reaction", False), "reaction"),
            upwinded=None,
        )


def _parsed(text: bytes) -> ast.Module:
    try:
        return ast.parse(text)
    except SyntaxError as error:
        raise InputError(f"line {error.lineno or 1} is not valid Python: {error.msg}") from None
    except (ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"it is not valid Python: {error}") from None


def _literal(tree: ast.Module) -> Any:
    for node in reversed(tree.body):
        match node:
            case ast.Assign([ast.Name("ACCEPTS")], value) | ast.AnnAssign(
                ast.Name("ACCEPTS"), _, ast.expr() as value
            ):
                try:
                    return ast.literal_eval(value)
                except (ValueError, TypeError):
                    raise InputError(
                        f"line {node.lineno}: ACCEPTS is read without executing the file, so it "
                        f"must be written out, as in {_EXAMPLE}"
                    ) from None
    raise InputError(f"it does not say what it accepts; add a line such as {_EXAMPLE}")


def _listed(value: Any, what: str) -> list[Any]:
    entries = sorted(value, key=str) if isinstance(value, set) else as_list(value)
    if not entries:
        raise InputError(f"{what}: the list is empty")
    return entries


def _choices(value: Any, known: tuple[str, ...], what: str) -> tuple[str, ...]:
    return tuple(choose(entry, known, what) for entry in _listed(value, what))


def _degrees(value: Any) -> tuple[int, ...]:
    degrees = sorted({integer(entry, "a degree") for entry in _listed(value, "degrees")})
    if degrees[-1] > MAX_DEGREE:
        raise InputError(f"degree {degrees[-1]} is beyond the limit of {MAX_DEGREE}")
    return tuple(degrees)


def _options(entries: Any) -> dict[str, Option]:
    expected = 'options: expected names, each with "number", "real" or a list of words'
    if not isinstance(entries, dict):
        raise InputError(f"{expected}, got {shown(entries)}")
    options = {}
    for name, kind in entries.items():
        if not (isinstance(name, str) and name.isidentifier()) or name in _TAKEN:
            raise InputError(f"options: {shown(name)} cannot be the name of an option")
        is_words = isinstance(kind, list | tuple) and all(isinstance(w, str) for w in kind)
        if kind not in ("number", "real") and not (is_words and kind):
            raise InputError(f"{expected}, got {shown(kind)} for {name}")
        options[name] = Option(tuple(kind) if is_words else (), is_real=kind == "real")
    return options


def source_of(file: Path) -> Source:
    """Return the digest, the imports and the files of a method's code, without executing it.

    Imports of modules beside the file are followed, and a package there counts whole.
    """
    file = file.resolve()
    trees: dict[Path, ast.Module] = {}
    siblings: set[str] = set()
    libraries: set[str] = set()
    pending = [file]
    while pending:
        path = pending.pop()
        with located(path):
            trees[path] = _parsed(read_bytes(path))
        for name in _imported(trees[path]):
            beside = [] if name in ("stokeslab", *sys.builtin_module_names) else _beside(file, name)
            if beside:
                siblings.add(name)
            elif name != "stokeslab" and name not in sys.stdlib_module_names:
                libraries.add(name)
            pending += [part for part in beside if part not in trees and part not in pending]
    dumps = [f"{path.relative_to(file.parent)}{ast.dump(trees[path])}" for path in sorted(trees)]
    digest = hashlib.sha256("\0".join(dumps).encode(errors="replace")).hexdigest()[:16]
    words = frozenset(word for tree in trees.values() for word in _words(tree))
    return Source(digest, frozenset(siblings), frozenset(libraries), tuple(trees), words)


def _words(tree: ast.Module) -> Iterator[str]:
    """Yield a module's strings and the keywords of its calls, as in dict(energy=1)."""
    for node in ast.walk(tree):
        match node:
            case ast.Constant(str(word)) | ast.keyword(str(word)):
                yield word
            case ast.JoinedStr(parts):
                yield "".join(str(p.value) if isinstance(p, ast.Constant) else "*" for p in parts)


def _beside(file: Path, name: str) -> list[Path]:
    """Return the files of the module or package `name` in the folder of `file`."""
    module, package = file.with_name(f"{name}.py"), file.with_name(name)
    if (package / "__init__.py").is_file():
        return sorted(package.glob("**/*.py"))
    if module.is_file():
        return [module]
    if not package.is_dir():
        return []
    with suppress(ValueError):  # Python takes a plain folder only if it finds nothing else
        if (spec := find_spec(name)) and spec.origin:
            return []
    return sorted(package.glob("**/*.py"))


def _imported(tree: ast.Module) -> Iterator[str]:
    """Yield the first name, a of a.b, of each absolute import anywhere in a module."""
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from (alias.name.partition(".")[0] for alias in names)
            case ast.ImportFrom(str(module), _, 0):
                yield module.partition(".")[0]
