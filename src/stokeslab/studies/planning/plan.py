"""The configuration as a checked plan: papers, each with runs, figures, tables and claims.

Built-in extras and users' own studies take the same form as a paper.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stokeslab.errors import InputError
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.resources import CONFIG
from stokeslab.inputs.validation import choose, located
from stokeslab.inputs.yamlfile import load_yaml
from stokeslab.studies.planning.naming import slug
from stokeslab.studies.planning.own import present_study
from stokeslab.studies.planning.runs import Run, expand_study, find_file
from stokeslab.studies.planning.schema import Spec, validated
from stokeslab.studies.results.selection import selects

_CONTENTS = ("papers", "extras", "studies")
_RESERVED = ("runs", "meshes", "logs", "benchmark")  # folders in results/


@dataclass(frozen=True)
class Paper:
    name: str
    spec: Spec
    runs: list[Run]
    expected: Path | None = None  # the recorded verdicts

    def selections(self, item: Spec) -> Iterator[Spec]:
        """Of a figure, a table or a claim."""
        for part in item.get("panels") or item.get("blocks") or [item]:
            yield part["select"]
            if "ratio_to" in part:
                yield part["select"] | part["ratio_to"]

    def runs_for(self, *selections: Spec) -> list[Run]:
        return [run for run in self.runs if any(selects(s, vars(run)) for s in selections)]

    def items(self, kind: str) -> Spec:
        """The "figures" or "tables" by name."""
        return dict(self.spec.get(kind, {}))


@dataclass(frozen=True)
class Plan:
    settings: Spec
    papers: dict[str, Paper]

    @property
    def runs(self) -> dict[str, Run]:
        return {run.name: run for paper in self.papers.values() for run in paper.runs}


def built_in(kind: str) -> dict[str, Path]:
    """The "papers" or "extras" that ship with the workflow."""
    return {path.stem: path for path in sorted((CONFIG / kind).glob("*.yaml"))}


def make_plan(overrides: Mapping[str, Any], config_files: Sequence[StrPath] = ()) -> Plan:
    """`overrides` is Snakemake's `config`, which it has merged from `config_files`."""
    bases = _folders_of_entries(config_files)
    given = validated(dict(overrides))
    settings = validated(load_yaml(CONFIG / "config.yaml"))
    if any(key in given for key in _CONTENTS):
        settings |= {"papers": [], "extras": []}
    settings |= given
    if any(character in settings["results"] for character in "{}"):
        raise InputError("results: Snakemake cannot have braces in a folder's name")

    papers = []
    for kind in ("papers", "extras"):
        with located(kind):
            paths = _paper_files(kind, settings[kind], bases.get((kind,), Path()))
        papers += [_load_paper(path, settings) for path in paths]
    for name, study in settings["studies"].items():
        with located(f"studies: {name}"):
            papers.append(_own_paper(name, study, bases.get(("studies", name), Path()), settings))
    if not papers:
        raise InputError("there is nothing to run: name papers, extras or studies")
    taken = list(_RESERVED)
    for paper in papers:
        if paper.name.lower() in taken:
            raise InputError(f"the name '{paper.name}' is taken in results/; choose another")
        taken.append(paper.name.lower())
    return Plan(settings, {paper.name: paper for paper in papers})


def _folders_of_entries(config_files: Sequence[StrPath]) -> dict[tuple[str, ...], Path]:
    """Where each entry was written. Reading again also finds the duplicates Snakemake ignores."""
    folders: dict[tuple[str, ...], Path] = {}
    for file in map(Path, config_files):
        with located(file.name):
            entries = load_yaml(file)
        for key, value in entries.items() if isinstance(entries, dict) else ():
            folders[key.lower(),] = file.parent
            for name in value if isinstance(value, dict) else ():
                folders[key.lower(), name] = file.parent
    return folders


def _paper_files(kind: str, names: list[str], base: Path) -> list[Path]:
    known, paths = built_in(kind), []
    for name in names:
        if Path(name).suffix.lower() in (".yaml", ".yml"):
            paths.append(find_file(Path(name), base))
        else:
            name = choose(name, [*known, "all"], "name")
            paths += known.values() if name == "all" else [known[name]]
    return list(dict.fromkeys(paths))


def _load_paper(path: Path, settings: Spec) -> Paper:
    with located(path.name):
        spec, name, runs = validated(load_yaml(path), "paper"), slug(path.stem), []
        for study_name, study in spec["studies"].items():
            with located(f"studies: {study_name}"):
                runs += expand_study(name, study_name, study, path.parent, settings)
        paper = Paper(name, spec, runs, path.with_suffix(".expected.csv"))
        named = [*paper.items("figures").items(), *paper.items("tables").items()]
        for item, content in named + [(claim["item"], claim) for claim in spec.get("claims", [])]:
            with located(item):
                if slug(item) != item:
                    raise InputError("name it with letters, digits, - and _")
                _check_selections(paper, content)
    return paper


def _check_selections(paper: Paper, item: Spec) -> None:
    for selection in paper.selections(item):
        for study in selection.get("study", []):
            choose(study, paper.spec["studies"], "study")
        if not paper.runs_for(selection):
            raise InputError(f"no run matches {selection}")
    for panel in item.get("panels", []):
        needs_fields = panel["show"] != "curves" and "level" not in panel["select"]
        if needs_fields and not paper.runs_for(panel["select"])[0].fields:
            raise InputError(f"to show {panel['show']}, the study needs 'fields: true'")


def _own_paper(name: str, study: Spec, base: Path, settings: Spec) -> Paper:
    study = {"fields": True} | study
    runs = expand_study(slug(name), name, study, base, settings)
    return Paper(slug(name), present_study(name, study, runs), runs)
