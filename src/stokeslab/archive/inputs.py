"""This module copies a configuration, and all files that it reads, into a folder of their own."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any

import yaml

from stokeslab.errors import InputError
from stokeslab.inputs.files import write_text
from stokeslab.inputs.resources import is_built_in, locate, portable
from stokeslab.inputs.validation import located
from stokeslab.inputs.yamlfile import load_as_written
from stokeslab.methods.own.declaration import source_of
from stokeslab.studies.planning.plan import Plan
from stokeslab.studies.planning.preflight import checked_plan

CONFIGURATION = "stokeslab.yaml"
_OUTSIDE = "outside"  # the folder for files from beyond the configuration's folder


def plan_of(configuration: Path) -> Plan:
    """Return the checked plan of a configuration file."""
    with located(configuration):
        written = load_as_written(configuration)
        if not isinstance(written, dict):
            raise InputError("expected 'key: value' entries, such as studies")
    return checked_plan(written, [configuration])


def copy_inputs(plan: Plan, configuration: Path, folder: Path) -> Plan:
    """Copy the configuration and its files into the folder, and return the plan of that copy.

    Refuse a configuration whose copy would still read a file from elsewhere.
    """
    base = configuration.resolve().parent
    places = _places(set(_files_of(plan)) - {configuration.resolve()}, base)
    for file, place in places.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, folder / place)
    written = json.loads(json.dumps(plan.configuration))
    moved = _with_places(written, places, base)
    if not (base / plan.settings.results).resolve().is_relative_to(base):
        moved["results"] = "results"
    if moved == written:
        shutil.copyfile(configuration, folder / CONFIGURATION)
    else:  # this loses the comments
        text = yaml.safe_dump(moved, sort_keys=False, allow_unicode=True, default_flow_style=None)
        write_text(folder / CONFIGURATION, text)
    remedy = "keep it in the folder of the file that names it, and name it by a relative path"
    with chdir(folder):
        try:
            copy = plan_of(Path(CONFIGURATION))
        except InputError as error:
            raise InputError(f"a file cannot be packed: {error}; {remedy}") from None
        for file in _files_of(copy):
            if not file.is_relative_to(folder.resolve()):
                raise InputError(f"{file} cannot be packed; {remedy}")
    return copy


def _files_of(plan: Plan) -> Iterator[Path]:
    """Yield the resolved path of each of the user's files that the plan's jobs read."""
    names = [plan.style.file, *(portable(p.file) for p in plan.papers.values() if p.file)]
    for series in {run.series.name: run.series for run in plan.runs.values()}.values():
        names += series.parts()
    names += [run.problem for run in plan.runs.values()]
    yield from (locate(name).resolve() for name in names if name and not is_built_in(name))
    for method in {run.scheme.file for run in plan.runs.values() if run.scheme.file}:
        source = source_of(method)
        yield from source.files
        yield from _data_files(source.words, method.resolve().parent)


def _data_files(words: frozenset[str], folder: Path) -> Iterator[Path]:
    """Yield the files that a method's code names in its own folder or in the working folder."""
    for word in sorted(words):
        for parent in {folder, Path.cwd()} if "\0" not in word and len(word) < 200 else ():
            file = (parent / word).resolve()
            if file.is_relative_to(parent) and file.is_file():
                yield file


def _places(files: set[Path], base: Path) -> dict[Path, str]:
    """Return each file's path in the archive. Those outside `base` keep their relative places."""
    outside = [file for file in files if not file.is_relative_to(base)]
    root = Path(os.path.commonpath([file.parent for file in outside])) if outside else base
    places = {}
    for file in sorted(files):
        prefix, start = (_OUTSIDE, root) if file in outside else ("", base)
        places[file] = Path(prefix, file.relative_to(start)).as_posix()
    return places


def _with_places(value: Any, places: dict[Path, str], base: Path) -> Any:
    """Return a configuration's value with each name of a packed file replaced by its place."""
    if isinstance(value, dict):
        return {key: _with_places(entry, places, base) for key, entry in value.items()}
    if isinstance(value, list):
        return [_with_places(entry, places, base) for entry in value]
    if isinstance(value, str) and "\0" not in value and len(value) < 4000:
        for file in (Path(os.path.realpath(parent / value)) for parent in (base, Path())):
            if file in places:
                return value if Path(value) == Path(places[file]) else places[file]
    return value
