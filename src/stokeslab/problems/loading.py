"""This module loads problem files. The built-in ones in config/problems have a user's form."""

import re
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
    collecting_warnings,
    located,
    mapping,
    number,
    positive,
    shown,
    warn_of_no_value,
)
from stokeslab.inputs.yamlfile import as_from_yaml, load_yaml, naming_pasted_characters
from stokeslab.mesh.domains import Domain, parse_domain
from stokeslab.problems.conditions import Context, read_boundaries
from stokeslab.problems.expressions import (
    FUNCTIONS,
    NU,
    SHEAR_RATE,
    ZERO,
    Expression,
    Function,
    Z,
    apply,
    constant,
    in_order,
    region,
    substituted,
)
from stokeslab.problems.fluid import Fluid, ViscosityLaw
from stokeslab.problems.parser import BUILT_IN_NAMES, NAME, parse_formula
from stokeslab.problems.problem import (
    EQUATIONS,
    PSEUDO,
    STRESSES,
    SYMMETRIC,
    ExactSolution,
    Problem,
    derive_force,
)

MAX_DEFINITIONS = 100

_VISCOSITIES = ("viscosity", "dynamic_viscosity", "kinematic_viscosity")
_KEYS = (
    "description",
    "equation",
    *_VISCOSITIES,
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
Names = Mapping[str, Expression]
Regions = dict[str, dict[str, Function]]  # name -> its reaction, force and viscosity, over ρ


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


def check_viscosity(value: object) -> float:
    """Return a typed viscosity as a float, or refuse it unless it is from 1e-30 to 1e30."""
    viscosity = positive(value, "viscosity")
    if not 1e-30 <= viscosity <= 1e30:
        raise InputError(f"viscosity {viscosity:g} is beyond the limits of 1e-30 and 1e30")
    return viscosity


def _build(name: str, entries: dict[str, Any], viscosity: float | None) -> Problem:
    equation = choose(entries.get("equation", "stokes"), EQUATIONS, "equation")
    with located("domain"):
        domain = parse_domain(entries["domain"]) if "domain" in entries else None
    d = _dimension(entries, domain)
    density = _density(entries)
    nu, fluid = _fluid(entries, viscosity, density, d)
    names = _definitions(entries, constant(nu), d)
    with located("regions"):
        regions = _regions(entries, names, density, d)
    fluid = _with_regions(fluid, regions, nu)
    stress = choose(entries.get("stress", SYMMETRIC if fluid.law else PSEUDO), STRESSES, "stress")
    if fluid.law and stress == PSEUDO:
        raise InputError("stress: a viscosity that varies needs the symmetric stress, not pseudo")
    if "wind" in entries and equation != "oseen":
        raise InputError(f"wind: only the oseen equation has one, not {equation}")
    has_reaction = any("reaction" in given for given in [entries, *regions.values()])
    if equation == "oseen" and not ("wind" in entries or has_reaction):
        raise InputError("the oseen equation needs a wind or a reaction")
    wind = _unless_zero(_vector(entries.get("wind", [0] * d), "wind", names, d))
    everywhere = _scalar(entries.get("reaction", 0), "reaction", names).over(density)
    reaction = _unless_zero(_by_regions(everywhere, "reaction", regions))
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
        everywhere = _vector(entries.get("force", [0] * d), "force", names, d).over(density)
        force = _by_regions(everywhere, "force", regions)
    else:
        raise InputError("a problem needs either exact or boundary")
    with located("boundary"):
        scalar, vector = partial(_scalar, names=names), partial(_vector, names=names, d=d)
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


def _density(entries: dict[str, Any]) -> float:
    """Return the density, by default 1; refuse one without a viscosity that says its kind."""
    if "density" not in entries:
        return 1.0
    if not set(_VISCOSITIES) & set(entries):
        raise InputError("beside a density, give a dynamic_viscosity or a kinematic_viscosity")
    density = positive(entries["density"], "density")
    if not 1e-30 <= density <= 1e30:
        raise InputError(f"density {density:g} is beyond the limits of 1e-30 and 1e30")
    return density


def _viscosity_key(entries: Mapping[str, Any], has_density: bool) -> str:
    """Return the one of `_VISCOSITIES` that the entries have, or ""; refuse an ambiguous one."""
    keys = [key for key in _VISCOSITIES if key in entries]
    if len(keys) > 1:
        raise InputError(f"give one viscosity, not both {keys[0]} and {keys[1]}")
    if keys == ["viscosity"] and has_density:
        raise InputError(
            "beside a density, 'viscosity' is ambiguous; call it dynamic_viscosity (1e-3 Pa·s for "
            "water) or kinematic_viscosity (1e-6 m²/s)"
        )
    if keys == ["dynamic_viscosity"] and not has_density:
        raise InputError("a dynamic_viscosity needs a density")
    return keys[0] if keys else ""


def _fluid(
    entries: dict[str, Any], given: float | None, density: float, d: int
) -> tuple[float, Fluid]:
    """Return the value of `nu` and the fluid, from the stated viscosity and any `given` one.

    A stated number gives `nu`, and so does a formula that is only arithmetic, such as 1/100.
    """
    key = _viscosity_key(entries, "density" in entries) or "viscosity"
    stated, divisor = entries.get(key, 1), density if key == "dynamic_viscosity" else 1.0
    if isinstance(stated, str) and not _is_number(stated):
        formula = _viscosity_formula(stated, key, entries, d)
        if formula.operation != "number":
            nu, has_nu = given or 1.0, NU in in_order([formula])
            with located(key):
                formula = substituted(formula, NU, constant(nu)) / divisor
            if formula.operation == "number":
                return nu, Fluid(check_viscosity(formula.value))
            return nu, Fluid(1.0, ViscosityLaw(formula, has_nu))
        stated = formula.value
    nu = check_viscosity(positive(stated, key) / divisor)
    return given or nu, Fluid(given or nu)


def _viscosity_formula(stated: object, key: str, problem: dict[str, Any], d: int) -> Expression:
    """Return the formula for a viscosity, in which `nu` is still a variable."""
    with collecting_warnings():  # the names are parsed again, with a number for nu
        names = _definitions(problem, NU, d)
    with located(key):
        formula = parse_formula(stated, names)
        if key == "dynamic_viscosity" and NU in in_order([formula]):
            raise InputError("nu is kinematic, so write a formula with it as kinematic_viscosity")
    return formula


def _regions(problem: dict[str, Any], names: Names, density: float, d: int) -> Regions:
    """Return the coefficients that each region gives, divided by the density."""
    entries, regions = problem.get("regions", {}), {}
    if not isinstance(entries, dict):
        raise InputError(f"expected entries such as 'bed: {{reaction: 100}}', got {shown(entries)}")
    for name, value in entries.items():
        with located(name):
            given, own = mapping(value, ["reaction", "force", *_VISCOSITIES]), {}
            if "reaction" in given:
                own["reaction"] = _scalar(given["reaction"], "reaction", names).over(density)
            if "force" in given:
                own["force"] = _vector(given["force"], "force", names, d).over(density)
            if key := _viscosity_key(given, "density" in problem):
                formula = _viscosity_formula(given[key], key, problem, d)
                if formula.operation == "number":
                    positive(formula.value, key)
                divisor = density if key == "dynamic_viscosity" else 1.0
                own["viscosity"] = Function(f"the {key}", [formula]).over(divisor)
            if len(own) < len(value) or not own:
                raise InputError("expected a value for its reaction, force or viscosity")
            regions[str(name)] = own
    return regions


def _by_regions(everywhere: Function, key: str, regions: Regions) -> Function:
    """Return a coefficient with the value of each region that gives one in place of its own."""
    components = list(everywhere.components)
    for name, given in regions.items():
        if key in given:
            pairs = zip(given[key].components, components, strict=True)
            components = [apply("if", region(name), own, other) for own, other in pairs]
    return Function(everywhere.name, components)


def _with_regions(fluid: Fluid, regions: Regions, nu: float) -> Fluid:
    """Return the fluid with the viscosities of the regions, which make it vary."""
    everywhere = fluid.law.formula if fluid.law else constant(fluid.viscosity)
    (formula,) = _by_regions(Function("", [everywhere]), "viscosity", regions).components
    if formula is everywhere:
        return fluid
    has_nu = not fluid.law or fluid.law.has_nu or NU in in_order([formula])
    return Fluid(1.0, ViscosityLaw(substituted(formula, NU, constant(nu)), has_nu))


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _dimension(entries: dict[str, Any], domain: Domain | None) -> int:
    """Return the problem's dimension, which is the domain's if there is one.

    Otherwise it is the length of the first list of two or three formulas in `entries`, or else 2.
    """
    if domain:
        return domain.dimension
    boundary = entries.get("boundary")
    holders = [entries.get("exact"), *(boundary.values() if isinstance(boundary, dict) else ())]
    holders += regions.values() if isinstance(regions := entries.get("regions"), dict) else ()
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


def _definitions(problem: dict[str, Any], nu: Expression, d: int) -> Names:
    """Return by name the expressions that formulas may use: the built-in ones and the problem's.

    The built-in ones include `nu`, `z` only in 3D, and `shear_rate` unless the problem defines it.
    """
    entries = problem.get("definitions", {})
    names = BUILT_IN_NAMES | ({"z": Z} if d == 3 else {}) | {"nu": nu}
    if not isinstance(entries, dict) or len(entries) > MAX_DEFINITIONS:
        raise InputError(f"definitions: expected at most {MAX_DEFINITIONS} 'name: formula' entries")
    if "shear_rate" not in map(str.lower, entries):
        names["shear_rate"] = SHEAR_RATE
    for name, formula in entries.items():
        with located(f"definitions: {name}"):
            if not re.fullmatch(NAME, name) or name in {*names, *FUNCTIONS, "diff"}:
                raise InputError("this name is built in, or is not made of letters, digits and _")
            names[name] = parse_formula(formula, names)
    return names


def _exact(value: object, fluid: Fluid, names: Names, density: float, d: int) -> ExactSolution:
    entries = mapping(value, ["velocity", "pressure"])
    for key in ("velocity", "pressure"):
        if key not in entries:
            raise InputError(f"{key} is missing")
    velocity = _vector(entries["velocity"], "velocity", names, d)
    pressure = _scalar(entries["pressure"], "pressure", names).over(density)
    return ExactSolution(velocity, pressure, fluid)


def _formulas(d: int) -> str:
    return f"[{', '.join(['formula'] * d)}]"


def _vector(value: object, what: str, names: Names, d: int) -> Function:
    with located(what):
        if not isinstance(value, list) or len(value) != d:
            raise InputError(
                f"expected {_formulas(d)}, got {shown(value)}; the problem is {d}D, by its domain "
                "or its first vector; quote formulas with a comma"
            )
        return Function(f"the {what}", [_in_coordinates(entry, names) for entry in value])


def _scalar(value: object, what: str, names: Names) -> Function:
    with located(what):
        return Function(f"the {what}", [_in_coordinates(value, names)])


def _in_coordinates(formula: object, names: Names) -> Expression:
    expression = parse_formula(formula, names)
    if SHEAR_RATE in in_order([expression]):
        raise InputError("only the viscosity may depend on shear_rate")
    return expression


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
