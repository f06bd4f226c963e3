"""This module finds the further files that a mesh file opens. It is light, so a plan can use it."""

import glob
import gzip
import os
import re
import zlib
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from stokeslab.inputs.files import read_bytes, text_encoding
from stokeslab.meshfiles.formats.decks.lines import find_included

_STRING = r'"[^"\n]*"|\'[^\'\n]*\''
_GEO_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|/\*.*?\*/", re.DOTALL)
_GEO_STATEMENT = re.compile(rf"(?:{_STRING}|[^;])+")
_GEO_READS = re.compile(r"\b(?:Include|Merge|MergeWithBoundingBox|ShapeFromFile|ListFromFile)\b")
_GEO_WRITES = re.compile(rf"\b(?:Save|Print|Printf|CreateDir|Delete)\b(?:{_STRING}|[^;\n])*")
_GEO_PARTS = (".geo", ".step", ".stp", ".brep", ".iges", ".igs", ".msh", ".stl", ".pos", ".inc")
_ABAQUS_INPUT = r"""(?im)^(?![ \t]*\*\*)(?:.*,)?[ \t]*INP?U?T?[ \t]*=[ \t]*("[^"\n]*"|[^,\n]*)"""
_NASTRAN_INCLUDE = r"""(?im)^[ \t]*INCLUDE(?![A-Z0-9])[ \t,]*(?:'([^']*)'|"([^"]*)"|([^$\n]*))"""
NASTRAN_SUFFIXES = (".bdf", ".fem", ".nas")
_LARGEST_SCRIPT = 100_000_000  # bytes, unpacked


def files_of_mesh(file: Path) -> list[Path]:
    """Return the mesh file, and then all files that it names, directly or not."""
    files = {os.path.normpath(file): file}
    pending = [file]
    while pending:
        for named in _named_by(pending.pop(), file):
            key = os.path.normpath(named)
            if key not in files and os.path.isfile(named):  # noqa: PTH113  (never raises)
                files[key] = named
                pending.append(named)
    return list(files.values())


def meaning_of(file: Path) -> bytes:
    """Return a file's content; for a .geo script, without its comments and empty lines."""
    if _suffix(file) != ".geo":
        return read_bytes(file)
    lines = [line.strip() for line in _script(file).splitlines()]
    return "\n".join(filter(None, lines)).encode(errors="surrogateescape")


def _named_by(file: Path, root: Path) -> Iterator[Path]:
    """Yield the paths that one file of the mesh `root` names directly; they need not exist."""
    if _suffix(root) == ".geo":
        if _suffix(file) == ".geo" or _suffix(file) not in _GEO_PARTS[1:-1]:
            yield from _named_by_script(file)
        return
    if file.suffix in (".node", ".ele"):
        yield from (file.with_suffix(".node"), file.with_suffix(".ele"))
    start = _text(file, 20_000)
    if "<dolfin" in start and file == root:
        yield from sorted(file.parent.glob(f"{glob.escape(file.stem)}_*.xml"))
    elif "<Xdmf" in start:
        names = re.findall(r">\s*([^\s<>][^\r\n<>:]{0,200})(?::/[^<>]*)?\s*</DataItem", _text(file))
        yield from (file.parent / name.strip() for name in names)
    elif _suffix(root) == ".inp" or re.search(r"(?im)^\*(Heading|Node|Part|Include)\b", start):
        names = re.findall(_ABAQUS_INPUT, _text(file))
        yield from (find_included(name.strip(' \t"'), file, root) for name in names)
    elif _suffix(root) in NASTRAN_SUFFIXES:
        for statement in re.findall(_NASTRAN_INCLUDE, _text(file)):
            name = "".join(piece.strip() for piece in "".join(statement).splitlines())
            yield find_included(name, file, root)


def _named_by_script(file: Path) -> Iterator[Path]:
    """Yield each path that a .geo script may read; for a computed name, every possible match."""
    yield file.with_name(f"{file.name}.opt")  # gmsh reads this file unasked
    script = _script(file)
    written = {name for command in _GEO_WRITES.findall(script) for name in _strings(command)}
    outputs = {file.parent / name for name in written}
    named = [file.parent / name for name in _strings(_GEO_WRITES.sub("", script))]
    yield from named
    folders = [file.parent, *filter(os.path.isdir, named)]
    for statement in _GEO_STATEMENT.findall(script):
        if not _GEO_READS.search(re.sub(_STRING, "", statement)):
            continue
        argument = _GEO_READS.split(statement, maxsplit=1)[1]
        if re.fullmatch(rf"[\s(]*(?:{_STRING})[\s)]*", argument):
            continue
        pieces = [re.sub(r"%[\d.]*[a-z]", "*", glob.escape(name)) for name in _strings(argument)]
        patterns = [f"*{suffix}" for suffix in _GEO_PARTS]
        if pieces:  # what precedes these strings may be this folder, or the start of a name
            patterns = ["*".join(pieces).lstrip("/"), "*".join(["", *pieces])]
        for folder, pattern in product(folders, patterns):
            matches = glob.glob(re.sub(r"\*+", "*", pattern), root_dir=folder)  # noqa: PTH207
            yield from sorted({folder / name for name in matches} - outputs)


def _strings(text: str) -> list[str]:
    return [string[1:-1] for string in re.findall(_STRING, text)]


def _script(file: Path) -> str:
    """Return the text of a .geo script without its comments."""
    return _GEO_COMMENT.sub(lambda match: match[1] or " ", _text(file))


def _suffix(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def _text(file: Path, limit: int = _LARGEST_SCRIPT) -> str:
    """Return a file's unpacked text, or "" if the file cannot be read; its reader will say why."""
    try:
        with file.open("rb") as stream:
            is_packed = stream.peek(2).startswith(b"\x1f\x8b")
            data = gzip.GzipFile(fileobj=stream).read(limit) if is_packed else stream.read(limit)
    except (OSError, EOFError, zlib.error):
        return ""
    encoding = text_encoding(data)
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8-sig" else "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
