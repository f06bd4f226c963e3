"""A study, expanded into its runs: one refinement series for each method, degree and viscosity."""

import json
from dataclasses import asdict, dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_bytes
from stokeslab.inputs.limits import check_memory
from stokeslab.inputs.resources import PACKAGE, locate, portable
from stokeslab.inputs.validation import choose, located, mapping
from stokeslab.mesh.domains import parse_domain
from stokeslab.mesh.families import FAMILIES, check_family, estimated_cells
from stokeslab.methods.cost import estimate_memory, estimate_seconds
from stokeslab.methods.registry import METHODS, Scheme, choose_scheme
from stokeslab.problems.loading import check_viscosity, find_problem, load_problem
from stokeslab.problems.problem import Problem
from stokeslab.studies.planning.naming import digest, slug
from stokeslab.studies.planning.schema import Spec

MAX_RUNS = 2000  # in one study


@dataclass(frozen=True)
class Series:
    """Meshes: a family at several n, one file refined several times, or several files."""

    levels: list[int]
    family: str = ""
    domain: Any = None
    seed: int = 0
    files: list[str] = field(default_factory=list)
    contents: str = ""  # a hash of the files

    @property
    def name(self) -> str:
        stem = self.family or slug(Path(self.files[0]).stem)
        return f"{stem}-{digest(json.dumps([self.levels, self.domain, self.seed, self.files]))[:8]}"

    def label(self, level: int) -> str:
        if self.family:
            return f"{self.family}:{level}"
        if len(self.files) > 1:
            return Path(self.files[level]).name
        return Path(self.files[0]).name + (f" refined {level}×" if level else "")

    def largest_size(self) -> tuple[float, float]:
        """About how many cells the largest mesh has, and how many sides a cell."""
        if self.family:
            cells = estimated_cells(self.family, max(self.levels), parse_domain(self.domain))
            return cells, FAMILIES[self.family].sides_per_cell
        # Files take some 40 bytes per cell, unless they describe a geometry or are compressed.
        paths = [locate(file) for file in self.files]
        cells = max(2e4 if path.suffix == ".geo" else path.stat().st_size / 20 for path in paths)
        return cells * 4.0 ** (min(max(self.levels), 50) if len(paths) == 1 else 0), 3


@dataclass(frozen=True)
class Run:
    """Everything that a solve job depends on, apart from the code."""

    paper: str
    study: str
    problem: str
    problem_contents: str  # a hash of the file
    equation: str
    method: str
    degree: int
    options: dict[str, Any]
    viscosity: float
    series: Series
    field_level: int | None = None  # where the fields are kept; adaptive runs keep their last
    setup: str = ""
    adapt: Spec = field(default_factory=dict)
    measure: Spec = field(default_factory=dict)

    @property
    def name(self) -> str:
        case = f"{self.method}-k{self.degree}-nu{self.viscosity:.12g}".replace("+", "")
        return f"{self.paper}/{slug(self.study)}/{case}"

    @property
    def fields(self) -> bool:
        return self.field_level is not None

    @property
    def scheme(self) -> Scheme:
        return Scheme(self.method, self.degree, self.options, self.setup)

    @property
    def memory(self) -> float:
        return estimate_memory(self.scheme, self.equation, *self._largest_size())

    @property
    def seconds(self) -> float:
        solves = 12 if self.adapt else 2  # in units of the largest, errors included
        return solves * estimate_seconds(self.scheme, self.equation, *self._largest_size())

    def _largest_size(self) -> tuple[float, float]:
        cells, sides = self.series.largest_size()
        return max(cells, self.adapt.get("max_cells", 0)), sides

    def load_problem(self) -> Problem:
        return load_problem(locate(self.problem), self.viscosity)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Run":
        entries = json.loads(text)
        return cls(**entries | {"series": Series(**entries["series"])})


def expand_study(paper: str, name: str, study: Spec, base: Path, settings: Spec) -> list[Run]:
    """Checks every combination. Files are looked for in `base`, then in the working folder."""
    with located("viscosities"):
        viscosities = [check_viscosity(value) for value in study.get("viscosities", [])]
    with located("problem"):
        path = find_file(find_problem(study["problem"]), base)
        problem = load_problem(path)
    with located("meshes"):
        series = _series(study["meshes"], problem, base, settings)
    with located("adapt"):
        adapt = _adaptation(study["adapt"], series, settings) if "adapt" in study else {}
    measure = study.get("measure", {})
    own_levels = _series(study["meshes"], problem, base, settings | {"extra_levels": 0}).levels
    field_level = own_levels[-1] if study.get("fields") else None
    shared = portable(path), digest(read_bytes(path)), problem.equation
    runs = {}
    for scheme, nu in product(_schemes(study), viscosities or [problem.viscosity]):
        case = (*shared, scheme.name, scheme.degree, dict(scheme.options), nu)
        run = Run(paper, name, *case, series, field_level, _setup(study), adapt, measure)
        with located("methods"):
            scheme.check_problem(problem)
            if adapt:
                scheme.check_estimator()
        with located("meshes"):
            if series.family:
                scheme.check_cells(problem.equation, FAMILIES[series.family].shape, series.family)
            what = f"{scheme.name} at degree {scheme.degree} on {series.label(max(series.levels))}"
            check_memory(run.memory, what, 1e9 * settings["max_memory_gb"])
        runs[run.name] = run
        if len(runs) > MAX_RUNS:
            raise InputError(f"the study has more runs than the limit of {MAX_RUNS}")
    return list(runs.values())


def find_file(path: Path, base: Path) -> Path:
    for candidate in (base / path, path):
        if len(str(path)) < 4000 and len(path.name) < 256 and candidate.is_file():
            return candidate
    raise InputError(f"there is no file {path}")


def _adaptation(entries: Spec, series: Series, settings: Spec) -> Spec:
    if len(series.levels) > 1 or (series.family and FAMILIES[series.family].shape != "triangles"):
        raise InputError("an adaptive study starts from one mesh of triangles")
    adapt = {"marking": "bulk", "fraction": 0.5, "max_cells": 10_000} | entries
    return adapt | {"max_cells": adapt["max_cells"] * 4 ** settings["extra_levels"]}


def _setup(study: Spec) -> str:
    if "setup" not in study:
        return ""
    modules = (PACKAGE / "retrace").glob("[a-z]*.py")
    return choose(study["setup"], sorted(m.stem.replace("_", "-") for m in modules), "setup")


def _schemes(study: Spec) -> list[Scheme]:
    """An option applies to those of the study's methods that have it."""
    with located("methods"):
        names = dict.fromkeys(choose(name, METHODS, "method") for name in study["methods"])
    with located("options"):
        known = {key: None for name in names for key in METHODS[name].options}
        given = mapping(study.get("options", {}), known, "option")
        options = {n: {k: given[k] for k in given if k in METHODS[n].options} for n in names}
        for name in names:
            choose_scheme(name, None, options[name])
    with located("degrees"):
        degrees = dict.fromkeys(study.get("degrees", [None]))
        return [choose_scheme(name, k, options[name]) for name in names for k in degrees]


def _series(meshes: Spec | list[str], problem: Problem, base: Path, settings: Spec) -> Series:
    extra = settings["extra_levels"]
    if isinstance(meshes, list):
        return _file_series(meshes, list(range(len(meshes))), base)
    if set(meshes) - {"refinements"} == {"file"}:
        levels = sorted(set(meshes.get("refinements", [0])))
        levels += [levels[-1] + step + 1 for step in range(extra * (len(levels) > 1))]
        return _file_series([meshes["file"]], levels, base)
    if set(meshes) - {"domain"} != {"family", "n"}:
        raise InputError("expected {family, n}, {file, refinements} or a list of files")
    family = check_family(meshes["family"], 2)[0]
    levels = sorted({check_family(family, n)[1] for n in meshes["n"]})
    levels += [levels[-1] * 2 ** (step + 1) for step in range(extra * (len(levels) > 1))]
    with located("domain"):
        domain = parse_domain(meshes["domain"]) if "domain" in meshes else problem.domain
    if domain is None:
        raise InputError(f"the problem {problem.name} needs a domain for generated meshes")
    return Series(levels, family, domain.spec, settings["seed"])


def _file_series(names: list[str], levels: list[int], base: Path) -> Series:
    for name in names:
        if name.partition(":")[0].lower() in FAMILIES and ":" in name:
            family, _, n = name.partition(":")
            raise InputError(f"write a generated mesh as {{family: {family}, n: {n}}}")
    paths = [find_file(Path(name), base) for name in names]
    contents = digest(*map(read_bytes, paths))
    return Series(levels, files=[portable(path) for path in paths], contents=contents)
