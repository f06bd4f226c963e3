"""This module turns the configuration into a checked plan of papers.

Each paper has runs, figures, tables and claims. Built-in extras and users' own studies take the
same form as a paper.
"""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import Any

from stokeslab.dispatch.scheme import is_method_file
from stokeslab.errors import InputError
from stokeslab.flow.quantities import SIZES
from stokeslab.inputs.conversion import from_plain
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.resources import CONFIG
from stokeslab.inputs.validation import choose, located
from stokeslab.inputs.yamlfile import load_as_written, load_yaml
from stokeslab.studies.planning.as_written import as_written, parts_of
from stokeslab.studies.planning.expansion import Folder, expand_study
from stokeslab.studies.planning.measurable import may_record
from stokeslab.studies.planning.naming import slug
from stokeslab.studies.planning.own import present_study
from stokeslab.studies.planning.paper_checks import check_paper, selected_runs
from stokeslab.studies.planning.paper_specs import PaperSpec, Selection
from stokeslab.studies.planning.runs import Run
from stokeslab.studies.planning.schema import validated
from stokeslab.studies.planning.study_specs import Settings, Study
from stokeslab.studies.planning.style import Style, check_formulas, checked_style

_CONTENTS = ("papers", "extras", "studies")
_ITEMS = ("figures", "tables", "claims")
OWN_PAPER = "paper"  # the folder of the configuration's own figures, tables and claims
_RESERVED = ("runs", "meshes", "logs", "benchmark")  # folders in results/


@dataclass(frozen=True)
class Paper:
    """A paper is a publication, an extra (a set of studies) or a user's study, with its runs."""

    name: str
    spec: PaperSpec
    runs: list[Run]
    expected: Path  # the recorded verdicts and values
    file: Path | None = None  # none for what the configuration itself defines
    is_extra: bool = False

    def runs_for(self, selections: Sequence[Selection]) -> list[Run]:
        return selected_runs(self.runs, selections)


@dataclass(frozen=True)
class Plan:
    """The plan holds everything that the workflow is to do."""

    settings: Settings
    configuration: dict[str, Any]  # the settings as they were written, only to be shown
    papers: dict[str, Paper]
    skipped: dict[str, str] = field(default_factory=dict)  # papers that cannot run here, and why
    warnings: tuple[str, ...] = ()  # about the user's files, each with its place
    style: Style = field(default_factory=Style)

    @property
    def notices(self) -> tuple[str, ...]:
        """Return the messages for the user: the warnings, and which papers are skipped and why."""
        return (*self.warnings, *self.skipped.values())

    @property
    def runs(self) -> dict[str, Run]:
        """Return the runs of all papers, by name."""
        return {run.name: run for paper in self.papers.values() for run in paper.runs}


def built_in(kind: str) -> dict[str, Path]:
    """Return, by name, the files of the "papers" or "extras" that ship with the workflow."""
    return {path.stem: path for path in sorted((CONFIG / kind).glob("*.yaml"))}


def on_request(kind: str) -> dict[str, Path]:
    """Return, by name, the files of the built-in "papers" or "extras" that "all" leaves out.

    They are too slow, or need another library.
    """
    return built_in(f"{kind}/on-request")


def make_plan(
    overrides: Mapping[str, Any],
    config_files: Sequence[StrPath] = (),
    is_module: bool = False,
    parent_files: Sequence[StrPath] = (),
) -> Plan:
    """Return the checked plan for `overrides`, Snakemake's `config`, on top of the defaults.

    Snakemake merged `overrides` from `config_files`. `is_module` says that another workflow uses
    this one; its rules may yet make mesh files, and it may have read `config` from `parent_files`.
    """
    contents = {file: _content_of(file) for file in map(Path, config_files)}
    bases = _folders_of_entries(contents)
    written = list(contents.values())
    for file in parent_files:
        with suppress(InputError):  # a parent's file need not keep to our rules
            written[:0] = parts_of(load_as_written(file))
    overrides = reduce(as_written, reversed(written), overrides)

    def folder_of(*entry: str) -> Folder:
        return Folder(bases.get(entry, Path()), awaits_meshes=is_module)

    configuration = _with_defaults(overrides)
    settings, papers = from_plain(configuration, Settings), []
    # A method from a file goes by the file's name, however its path was typed.
    labels = {Path(k).name if is_method_file(k) else k: v for k, v in settings.labels.items()}
    settings = replace(settings, labels=labels)
    if "{" in settings.results or "}" in settings.results:
        raise InputError("results: Snakemake cannot have braces in a folder's name")
    for kind, names in [("papers", settings.papers), ("extras", settings.extras)]:
        with located(kind):
            paths = _paper_files(kind, names, folder_of(kind))
        loaded = [_load_paper(path, settings, is_module) for path in paths]
        papers += [replace(paper, is_extra=kind == "extras") for paper in loaded]
    studies = []
    for name, study in settings.studies.items():
        with located(f"studies: {name}"):
            studies.append(_own_study(name, study, folder_of("studies", name), settings))
    if items := {key: configuration[key] for key in _ITEMS if configuration.get(key)}:
        papers.append(_own_paper(items, studies, folder_of(next(iter(items))), settings))
    papers += studies
    _warn_of_unused_labels(settings.labels, [run for study in studies for run in study.runs])
    with located("style"):
        style = checked_style(settings.style, folder_of("style")) if settings.style else Style()
    check_formulas([paper.spec for paper in papers if paper.file is None], style)
    if not papers:
        raise InputError("there is nothing to run: name papers, extras or studies")
    taken = list(_RESERVED)
    for paper in papers:
        if paper.name.lower() in taken:
            raise InputError(f"the name '{paper.name}' is taken in results/; choose another")
        taken.append(paper.name.lower())
    return Plan(settings, configuration, {paper.name: paper for paper in papers}, style=style)


def _with_defaults(overrides: Mapping[str, Any]) -> dict[str, Any]:
    given, defaults = validated(dict(overrides)), validated(load_yaml(CONFIG / "config.yaml"))
    if any(key in given for key in _CONTENTS):
        defaults |= {"papers": [], "extras": []}
    return defaults | given


def _content_of(file: Path) -> Any:
    """Return a configuration as it is written; refuse the duplicate keys that Snakemake ignores."""
    with located(file.name):
        return load_as_written(file)


def _folders_of_entries(contents: Mapping[Path, Any]) -> dict[tuple[str, ...], Path]:
    """Return, for each entry of the configuration files, the folder of the last file that has it.

    An entry is a top-level key, as ("papers",), or a name below one, as ("studies", NAME).
    """
    folders: dict[tuple[str, ...], Path] = {}
    for file, entries in contents.items():
        for key, value in entries.items() if isinstance(entries, dict) else ():
            folders[key.lower(),] = file.parent
            for name in value if isinstance(value, dict) else ():
                folders[key.lower(), name] = file.parent
    return folders


def _paper_files(kind: str, names: Sequence[str], base: Folder) -> list[Path]:
    known, paths = built_in(kind) | on_request(kind), []
    for name in names:
        if Path(name).suffix.lower() in (".yaml", ".yml"):
            paths.append(base.find(Path(name)))
        else:
            name = choose(name, [*known, "all"], "name")
            paths += built_in(kind).values() if name == "all" else [known[name]]
    return list(dict.fromkeys(paths))


def _load_paper(path: Path, settings: Settings, is_module: bool) -> Paper:
    with located(path.name):
        spec = from_plain(validated(load_as_written(path), "paper"), PaperSpec)
        name, runs = slug(path.stem), []
        base = Folder(path.parent, awaits_meshes=is_module)
        for study_name, study in spec.studies.items():
            with located(f"studies: {study_name}"):
                runs += expand_study(name, study_name, study, base, settings)
        paper = Paper(name, spec, runs, path.with_suffix(".expected.csv"), path)
        check_paper(spec, runs)
    return paper


def _own_study(name: str, study: Study, base: Folder, settings: Settings) -> Paper:
    if study.setup is not None and study.inferred is None:
        raise InputError("a study with a setup must say what is inferred")
    if study.fields is None:
        study = replace(study, fields=True)
    runs = expand_study(slug(name), name, study, base, settings)
    spec = present_study(name, study, runs, settings.labels)
    return Paper(slug(name), spec, runs, _expected_file(base, slug(name)))


def _own_paper(
    items: Mapping[str, Any], studies: list[Paper], base: Folder, settings: Settings
) -> Paper:
    """Return the configuration's own figures, tables and claims, on the runs of its studies."""
    if not studies:
        raise InputError(f"{next(iter(items))}: they show the configuration's studies; add some")
    spec = replace(
        from_plain({"title": "Paper", "studies": {}, **items}, PaperSpec),
        studies={name: one for study in studies for name, one in study.spec.studies.items()},
        labels=settings.labels,
        folders=tuple(study.name for study in studies),
    )
    runs = [run for study in studies for run in study.runs]
    check_paper(spec, runs)
    return Paper(OWN_PAPER, spec, runs, _expected_file(base, OWN_PAPER))


def _expected_file(base: Folder, name: str) -> Path:
    return base.path / "expected" / f"{name}.csv"


def _warn_of_unused_labels(labels: Mapping[str, str], runs: list[Run]) -> None:
    used = {*SIZES, *(name for run in runs for name in (run.study, run.method))}
    used |= {str(word) for run in runs for option in run.options.items() for word in option}
    for name in labels:
        if name not in used and not any(may_record(run, name) for run in runs):
            warnings.warn(
                f"labels: '{name}' is no study, method, option or quantity of the configuration's "
                "studies, so its label is not used",
                stacklevel=1,
            )
