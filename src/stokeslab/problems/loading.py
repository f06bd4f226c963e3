"""This module loads problem files. The built-in ones in config/problems have a user's form."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from stokeslab.errors import InputError
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.resources import CONFIG
from stokeslab.inputs.validation import (
    as_list,
    boolean,
    choose,
    located,
    mapping,
    number,
    shown,
    warn_of_no_value,
)
from stokeslab.inputs.yamlfile import as_from_yaml, load_yaml, naming_pasted_characters
from stokeslab.mesh.domains import Domain, parse_domain
from stokeslab.problems.coefficients import (
    VISCOSITIES,
    by_regions,
    check_viscosity,
    fluid_by_regions,
    read_density,
    read_fluid,
    read_regions,
)
from stokeslab.problems.conditions import Context, read_boundaries
from stokeslab.problems.expressions import (
    ZERO,
    Function,
    constant,
)
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.formulas import Names, read_definitions, read_scalar, read_vector
from stokeslab.problems.problem import (
    EQUATIONS,
    PSEUDO,
    STRESSES,
    SYMMETRIC,
    ExactSolution,
    Problem,
    derive_force,
)

_KEYS = (
    "description",
    "equation",
    *VISCOSITIES,
    "density",
    "regions",
    "stress",
    "domain",
    "definitions",
    "exact",
    "force",
    "boundary",
    "wind",
    "reaction",
    "singularities",
    "curved",
)


def built_in_problems() -> dict[str, Path]:
    """Return the file of each built-in problem, by the problem's name."""
    return {path.stem: path for path in sorted((CONFIG / "problems").glob("*.yaml"))}


def find_problem(source: StrPath) -> Path:
    """Return the file of the built-in problem named `source`, or else `source` as a path."""
    if not isinstance(source, str | Path):
        raise InputError(f"the problem must be a name, a file or a mapping, got {shown(source)}")
    problems = built_in_problems()
    path = Path(source)
    if isinstance(source, Path) or path.suffix or len(path.parts) > 1:
        return path
    if source.strip().lower() not in problems and len(source) < 255 and path.is_file():
        return path
    return problems[choose(source, problems, "problem")]


def load_problem(source: StrPath | Mapping[str, Any], viscosity: object = None) -> Problem:
    """Return the problem from a built-in name, a file, or a mapping with a file's keys.

    A given `viscosity` replaces the problem's, or the `nu` in its formula for the viscosity.
    """
    problem = problem_at(source, None if viscosity is None else check_viscosity(viscosity))
    if viscosity is not None:
        check_has_nu(problem)
    return problem


def check_has_nu(problem: Problem) -> None:
    """Refuse a problem whose viscosity would stay the same if a user gave another."""
    if problem.fluid.law and not problem.fluid.law.has_nu:
        raise InputError(
            f"a given viscosity sets nu, but the formula for the viscosity of {problem.name} has "
            "no nu; write it as nu*(...), or give no viscosity"
        )


def problem_at(source: StrPath | Mapping[str, Any], nu: float | None) -> Problem:
    """Return the problem with this value of `nu`, or with its own for None."""
    if isinstance(source, Mapping):
        with located("the problem"):
            return _build("<mapping>", mapping(as_from_yaml(source), _KEYS), nu)
    path = find_problem(source)
    with located(path):
        entries = load_yaml(path)
        with naming_pasted_characters(path):
            given = mapping(entries, _KEYS)
            for key in (choose(typed, _KEYS, "key") for typed in entries):
                if key not in (*given, "description"):
                    warn_of_no_value(key)
            return _build(path.stem, given, nu)


def _build(name: str, entries: dict[str, Any], viscosity: float | None) -> Problem:
    equation = choose(entries.get("equation", "stokes"), EQUATIONS, "equation")
    with located("domain"):
        domain = parse_domain(entries["domain"]) if "domain" in entries else None
    d = _dimension(entries, domain)
    density = read_density(entries)
    nu, fluid = read_fluid(entries, viscosity, density, d)
    names = read_definitions(entries, constant(nu), d)
    with located("regions"):
        regions = read_regions(entries, names, density, d)
    fluid = fluid_by_regions(fluid, regions, nu)
    stress = choose(entries.get("stress", SYMMETRIC if fluid.law else PSEUDO), STRESSES, "stress")
    if fluid.law and stress == PSEUDO:
        raise InputError("stress: a viscosity that varies needs the symmetric stress, not pseudo")
    if "wind" in entries and equation != "oseen":
        raise InputError(f"wind: only the oseen equation has one, not {equation}")
    has_reaction = any("reaction" in given for given in [entries, *regions.values()])
    if equation == "oseen" and not ("wind" in entries or has_reaction):
        raise InputError("the oseen equation needs a wind or a reaction")
    wind = _unless_zero(read_vector(entries.get("wind", [0] * d), "wind", names, d))
    everywhere = read_scalar(entries.get("reaction", 0), "reaction", names).over(density)
    reaction = _unless_zero(by_regions(everywhere, "reaction", regions))
    if equation == "oseen" and not wind:
        equation = "stokes"  # so that methods without convection take it

    exact = None
    if "exact" in entries:
        if "force" in entries:
            raise InputError("give either exact or force: the force follows from the solution")
        if regions:
            raise InputError("regions do not go with exact; give the coefficients by formulas")
        with located("exact"):
            exact = _exact(entries["exact"], fluid, names, density, d)
            carrier = exact.velocity if equation == "navier-stokes" else wind
            force = derive_force(exact, carrier, reaction)
    elif "boundary" in entries:
        everywhere = read_vector(entries.get("force", [0] * d), "force", names, d).over(density)
        force = by_regions(everywhere, "force", regions)
    else:
        raise InputError("a problem needs either exact or boundary")
    with located("boundary"):
        scalar, vector = partial(read_scalar, names=names), partial(read_vector, names=names, d=d)
        context = Context(d, exact, stress, scalar, vector, density)
        boundaries = read_boundaries(entries.get("boundary", {}), context)
    singularities = _points(entries.get("singularities", []), d)
    stated = {key: value for key, value in entries.items() if key != "description"}
    return Problem(
        name=name,
        equation=equation,
        fluid=fluid,
        force=force,
        boundary=boundaries.conditions,
        nu=nu,
        stress=stress,
        wind=wind,
        reaction=reaction,
        exact=exact,
        domain=domain,
        singularities=singularities,
        places=boundaries.places,
        density=density,
        regions={name: tuple(given) for name, given in regions.items()},
        curved=boolean(entries.get("curved", True), "curved"),
        definition=repr(_canonical(stated)),
    )


def _dimension(entries: dict[str, Any], domain: Domain | None) -> int:
    """Return the problem's dimension, which is the domain's if there is one.

    Otherwise it is the length of the first list of two or three formulas in `entries`, or else 2.
    """
    if domain:
        return domain.dimension
    boundary = entries.get("boundary")
    holders = [entries.get("exact"), *(boundary.values() if isinstance(boundary, dict) else ())]
    if isinstance(regions := entries.get("regions"), dict):
        holders += regions.values()
    vectors = [value for h in holders if isinstance(h, dict) for value in h.values()]
    vectors += [entries.get("force"), entries.get("wind")]
    return next((len(v) for v in vectors if isinstance(v, list) and len(v) in (2, 3)), 2)


def _canonical(value: Any, is_ordered: bool = False) -> Any:
    """Return a problem's entries with all values as text without spaces, and with sorted keys.

    The names under `boundary` keep their order, as do the outermost keys if `is_ordered`.
    """
    if isinstance(value, dict):
        keys = value if is_ordered else sorted(value)
        return {key: _canonical(value[key], key == "boundary") for key in keys}
    if isinstance(value, list):
        return [_canonical(item) for item in value]
    return "".join(str(value).split())


def _exact(value: object, fluid: Fluid, names: Names, density: float, d: int) -> ExactSolution:
    entries = mapping(value, ["velocity", "pressure"])
    for key in ("velocity", "pressure"):
        if key not in entries:
            raise InputError(f"{key} is missing")
    velocity = read_vector(entries["velocity"], "velocity", names, d)
    pressure = read_scalar(entries["pressure"], "pressure", names).over(density)
    return ExactSolution(velocity, pressure, fluid)


def _unless_zero(function: Function) -> Function | None:
    return None if all(component is ZERO for component in function.components) else function


def _points(value: object, d: int) -> tuple[tuple[float, ...], ...]:
    points = as_list(value)
    if points and not isinstance(points[0], list):
        points = [points]
    if any(not isinstance(point, list) or len(point) != d for point in points):
        expected = ", ".join("xyz"[:d])
        raise InputError(f"singularities: expected points [{expected}], got {shown(value)}")
    return tuple(tuple(number(x, "singularities") for x in point) for point in points)
