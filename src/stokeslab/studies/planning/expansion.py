"""This module checks a study, and expands it into a run for each method, degree and viscosity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from stokeslab.dispatch.adaptation import Adaptation
from stokeslab.dispatch.scheme import Scheme, choose_scheme, is_method_file
from stokeslab.errors import InputError
from stokeslab.inputs.limits import check_memory
from stokeslab.inputs.resources import PACKAGE, is_built_in, locate, portable
from stokeslab.inputs.validation import as_list, choose, located, mapping
from stokeslab.mesh.domains import parse_domain
from stokeslab.mesh.families import check_size, family_on
from stokeslab.mesh.generators.registry import FAMILY_NAMES
from stokeslab.mesh.variants import checked_variant
from stokeslab.methods.own.declaration import source_of
from stokeslab.problems.checks import check_dimension
from stokeslab.problems.coefficients import check_viscosity
from stokeslab.problems.loading import check_has_nu, find_problem, load_problem
from stokeslab.problems.problem import Problem
from stokeslab.studies.planning.naming import digest
from stokeslab.studies.planning.paper_specs import ABSCISSAE, KEY_NAMES
from stokeslab.studies.planning.runs import Run, Series
from stokeslab.studies.planning.study_specs import (
    MeshChoice,
    Meshes,
    Settings,
    Study,
)

MAX_RUNS = 2000  # in one study
_MOST_VALUES = 100  # of a swept option


@dataclass(frozen=True)
class Folder:
    """A folder finds a configuration's files: first under `path`, then in the working folder."""

    path: Path
    awaits_meshes: bool = False  # a rule of another workflow may yet make the mesh files

    def find(self, file: Path) -> Path:
        """Return the path of a file, and refuse one that does not exist."""
        for candidate in (self.path / file, file):
            if len(str(file)) < 4000 and len(file.name) < 256 and candidate.is_file():
                return candidate
        raise InputError(f"there is no file {file}")

    def find_mesh(self, file: Path) -> Path:
        """Return a mesh file's path; refuse a missing one, unless `awaits_meshes` is set."""
        try:
            return self.find(file)
        except InputError:
            if self.awaits_meshes:
                return file
            raise


def expand_study(
    paper: str, name: str, study: Study, base: Folder, settings: Settings
) -> list[Run]:
    """Return a study's runs, after checking every combination of method, degree and viscosity."""
    with located("viscosities"):
        viscosities = [check_viscosity(value) for value in study.viscosities]
    with located("problem"):
        path = base.find(find_problem(study.problem))
        problem = _built_in_problem(path) if is_built_in(portable(path)) else load_problem(path)
    if viscosities:
        with located("viscosities"):
            check_has_nu(problem)
    with located("meshes"):
        stated = _series(study.meshes, problem, base, settings.seed)
        stated = replace(stated, dimension=problem.dimension)
        series = _with_extra_levels(stated, settings.extra_levels)
    for key, measure in study.measure.items():
        with located(f"measure: {key}"):
            measure.check_dimension(problem.dimension)
    if study.slice and problem.dimension == 2:
        raise InputError(f"slice: it is for 3D only, but the problem {problem.name} is 2D")
    with located("adapt"):
        adapt = _adaptation(study.adapt, series, settings) if study.adapt else None
    runs = {}
    swept = [key.lower() for key, value in study.options.items() if isinstance(value, list)]
    cases = ((s, nu) for s in _schemes(study, base) for nu in viscosities or [problem.nu])
    for scheme, viscosity in cases:
        run = Run(
            paper=paper,
            study=name,
            problem=portable(path),
            problem_contents=digest(problem.definition),
            equation=problem.equation,
            method=scheme.name,
            degree=scheme.degree,
            options=dict(scheme.options),
            viscosity=viscosity,
            series=series,
            field_level=stated.levels[-1] if study.fields else None,
            analysis=study.analysis,
            timed=study.timed,
            setup=_setup(study),
            adapt=adapt,
            measure=study.measure,
            has_exact=problem.exact is not None,
            depends_on_shear=problem.fluid.depends_on_shear,
            is_singular=bool(problem.singularities),
            wants_inf_sup=study.analysis and not is_built_in(portable(base.path)),
            method_file=portable(scheme.file) if scheme.file else "",
            method_contents=source_of(scheme.file).digest if scheme.file else "",
            swept=tuple(sorted(key for key in scheme.options if key.lower() in swept)),
        )
        _check_run(run, problem, settings)
        runs[run.name] = run
        if len(runs) > MAX_RUNS:
            raise InputError(f"the study has more runs than the limit of {MAX_RUNS}")
    return list(runs.values())


def _check_run(run: Run, problem: Problem, settings: Settings) -> None:
    scheme, series = run.scheme, run.series
    with located("methods"):
        scheme.check_problem(problem)
        if run.adapt:
            scheme.check_adaptable(series.kind.shape if series.family else "", series.family)
    if run.timed and run.adapt:
        raise InputError("timed: an adaptive study cannot repeat its solves")
    with located("meshes"):
        if series.family:
            scheme.check_cells(problem.equation, series.kind.shape, series.family)
        what = f"{scheme.name} at degree {scheme.degree} on {series.label(max(series.levels))}"
        check_memory(run.memory, what, 1e9 * settings.max_memory_gb)


def _adaptation(adapt: Adaptation, series: Series, settings: Settings) -> Adaptation:
    if len(series.levels) > 1:
        raise InputError("an adaptive study starts from one mesh")
    return replace(
        adapt, max_cells=adapt.max_cells * 2 ** (series.dimension * settings.extra_levels)
    )


def _setup(study: Study) -> str:
    if study.setup is None:
        return ""
    modules = (PACKAGE / "retrace").glob("[a-z]*.py")
    return choose(study.setup, sorted(m.stem.replace("_", "-") for m in modules), "setup")


def _schemes(study: Study, base: Folder) -> Iterator[Scheme]:
    """Yield a scheme for each method, degree and swept option's value.

    An option applies to the methods that have it.
    """
    with located("methods"):
        methods = _methods(study, base)
    with located("options"):
        given = _options(study, methods)
    with located("degrees"):
        degrees = _degrees(study, [scheme.name for scheme in methods])
    for scheme in methods:
        keys = [key for key in given if key in scheme.method.options]
        for degree in degrees[scheme.name]:
            for values in product(*(as_list(given[key]) for key in keys)):
                options = dict(zip(keys, values, strict=True))
                with located("options"):
                    choose_scheme(scheme.file or scheme.name, None, options)
                with located("degrees"):
                    chosen = choose_scheme(scheme.file or scheme.name, degree, options)
                yield chosen


def _options(study: Study, methods: list[Scheme]) -> dict[str, Any]:
    """Return the study's options under the names that its methods give them."""
    known = dict.fromkeys(key for scheme in methods for key in scheme.method.options)
    given = mapping(study.options, known, "option")
    for key, values in given.items():
        if isinstance(values, list) and not 0 < len(values) <= _MOST_VALUES:
            raise InputError(f"{key}: a sweep has 1 to {_MOST_VALUES} values, not {len(values)}")
        if isinstance(values, list) and key.lower() in (*ABSCISSAE, *KEY_NAMES):
            raise InputError(f"'{key}' means something else in figures; rename it to sweep it")
    return given


def _degrees(study: Study, methods: list[str]) -> dict[str, list[int | None]]:
    """Return the degrees of each method by its name, with None for its lowest."""
    if not isinstance(study.degrees, dict):
        return {name: list(dict.fromkeys(study.degrees)) or [None] for name in methods}
    given = mapping({Path(typed).name: k for typed, k in study.degrees.items()}, methods, "method")
    return {name: list(dict.fromkeys(given.get(name, [None]))) for name in methods}


def _methods(study: Study, base: Folder) -> list[Scheme]:
    """Return each of a study's methods once, as a scheme at its lowest degree."""
    methods: dict[str, Scheme] = {}
    for typed in study.methods:
        file = locate(portable(base.find(Path(typed)))) if is_method_file(typed) else None
        scheme = choose_scheme(file or typed, None, {})
        if scheme.file and study.setup:
            raise InputError(f"a setup would take the place of {scheme.name}")
        if methods.setdefault(scheme.name, scheme).file != scheme.file:
            raise InputError(f"two files are called {scheme.name}; results go by that name")
    return list(methods.values())


def _series(meshes: MeshChoice, problem: Problem, base: Folder, seed: int) -> Series:
    if not isinstance(meshes, Meshes):
        return _file_series(meshes, tuple(range(len(meshes))), base)
    if meshes.file is not None and meshes == Meshes(
        file=meshes.file, refinements=meshes.refinements
    ):
        levels = tuple(sorted(set(meshes.refinements))) or (0,)
        return _file_series((meshes.file,), levels, base)
    if meshes.family is None or not meshes.n or meshes.file is not None or meshes.refinements:
        raise InputError(
            "expected {family, n}, {file, refinements} or a list of files; domain, diagonal, "
            "aspect, perturb and split go only with a family"
        )
    family = choose(meshes.family, FAMILY_NAMES, "mesh family")
    levels = tuple(sorted({check_size(family, n) for n in meshes.n}))
    with located("domain"):
        domain = problem.domain if meshes.domain is None else parse_domain(meshes.domain)
    if domain is None:
        raise InputError(f"the problem {problem.name} needs a domain for generated meshes")
    check_dimension(problem, domain.dimension, "the domain")
    family_on(family, domain)
    changes = meshes.diagonal, meshes.aspect, meshes.perturb, meshes.split
    variant = checked_variant(family, domain.dimension, *changes)
    for n in levels:
        variant.rows(n)
    series = Series(levels, family, domain.spec, variant=variant)
    return replace(series, seed=seed) if series.kind.is_random else series


def _file_series(names: tuple[str, ...], levels: tuple[int, ...], base: Folder) -> Series:
    for name in names:
        family, colon, n = name.partition(":")
        if colon and family.lower() in FAMILY_NAMES:
            raise InputError(f"write a generated mesh as {{family: {family}, n: {n}}}")
    return Series(levels, files=tuple(portable(base.find_mesh(Path(name))) for name in names))


def _with_extra_levels(series: Series, count: int) -> Series:
    """Return the series with `count` more levels, each of which halves h.

    A series of one level, or of several files, stays as it is.
    """
    if len(series.levels) == 1 or len(series.files) > 1:
        return series
    last, steps = series.levels[-1], range(1, count + 1)
    extra = [last * 2**step if series.family else last + step for step in steps]
    return replace(series, levels=series.levels + tuple(extra))


@cache
def _built_in_problem(path: Path) -> Problem:
    """Return a problem that many studies share. A user's file is read anew, as it may change."""
    return load_problem(path)
