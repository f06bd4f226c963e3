"""This module reads a problem's density, its viscosity, and the coefficients of its regions."""

from collections.abc import Mapping
from typing import Any

from stokeslab.errors import InputError
from stokeslab.inputs.validation import (
    collecting_warnings,
    located,
    mapping,
    positive,
    shown,
)
from stokeslab.problems.expressions import (
    NU,
    Expression,
    Function,
    apply,
    constant,
    in_order,
    region,
    substituted,
)
from stokeslab.problems.fluid import Fluid, ViscosityLaw
from stokeslab.problems.formulas import Names, read_definitions, read_scalar, read_vector
from stokeslab.problems.parser import parse_formula

VISCOSITIES = ("viscosity", "dynamic_viscosity", "kinematic_viscosity")
Regions = dict[str, dict[str, Function]]  # name -> its reaction, force and viscosity, over ρ


def check_viscosity(value: object) -> float:
    """Return a typed viscosity as a float, or refuse it unless it is from 1e-30 to 1e30."""
    viscosity = positive(value, "viscosity")
    if not 1e-30 <= viscosity <= 1e30:
        raise InputError(f"viscosity {viscosity:g} is beyond the limits of 1e-30 and 1e30")
    return viscosity


def read_density(entries: dict[str, Any]) -> float:
    """Return the density, by default 1; refuse one without a viscosity that says its kind."""
    if "density" not in entries:
        return 1.0
    if not set(VISCOSITIES) & set(entries):
        raise InputError("beside a density, give a dynamic_viscosity or a kinematic_viscosity")
    density = positive(entries["density"], "density")
    if not 1e-30 <= density <= 1e30:
        raise InputError(f"density {density:g} is beyond the limits of 1e-30 and 1e30")
    return density


def _viscosity_key(entries: Mapping[str, Any], has_density: bool) -> str:
    """Return the one of `VISCOSITIES` that the entries have, or ""; refuse an ambiguous one."""
    keys = [key for key in VISCOSITIES if key in entries]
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


def _divisor(key: str, density: float) -> float:
    """Return the number that makes the viscosity under this key kinematic."""
    return density if key == "dynamic_viscosity" else 1.0


def read_fluid(
    entries: dict[str, Any], given: float | None, density: float, d: int
) -> tuple[float, Fluid]:
    """Return the value of `nu` and the fluid, from the stated viscosity and any `given` one.

    A stated number gives `nu`, and so does a formula that is only arithmetic, such as 1/100.
    """
    key = _viscosity_key(entries, "density" in entries) or "viscosity"
    stated, divisor = entries.get(key, 1), _divisor(key, density)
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
        names = read_definitions(problem, NU, d)
    with located(key):
        formula = parse_formula(stated, names)
        if key == "dynamic_viscosity" and NU in in_order([formula]):
            raise InputError("nu is kinematic, so write a formula with it as kinematic_viscosity")
    return formula


def read_regions(problem: dict[str, Any], names: Names, density: float, d: int) -> Regions:
    """Return the coefficients that each region gives, divided by the density."""
    entries, regions = problem.get("regions", {}), {}
    if not isinstance(entries, dict):
        raise InputError(f"expected entries such as 'bed: {{reaction: 100}}', got {shown(entries)}")
    for name, value in entries.items():
        with located(name):
            given, own = mapping(value, ["reaction", "force", *VISCOSITIES]), {}
            if "reaction" in given:
                own["reaction"] = read_scalar(given["reaction"], "reaction", names).over(density)
            if "force" in given:
                own["force"] = read_vector(given["force"], "force", names, d).over(density)
            if key := _viscosity_key(given, "density" in problem):
                formula = _viscosity_formula(given[key], key, problem, d)
                if formula.operation == "number":
                    positive(formula.value, key)
                own["viscosity"] = Function(f"the {key}", [formula]).over(_divisor(key, density))
            if len(own) < len(value) or not own:
                raise InputError("expected a value for its reaction, force or viscosity")
            regions[str(name)] = own
    return regions


def by_regions(everywhere: Function, key: str, regions: Regions) -> Function:
    """Return a coefficient with the value of each region that gives one in place of its own."""
    components = list(everywhere.components)
    for name, given in regions.items():
        if key in given:
            pairs = zip(given[key].components, components, strict=True)
            components = [apply("if", region(name), own, other) for own, other in pairs]
    return Function(everywhere.name, components)


def fluid_by_regions(fluid: Fluid, regions: Regions, nu: float) -> Fluid:
    """Return the fluid with the viscosities of the regions, which make it vary."""
    everywhere = fluid.law.formula if fluid.law else constant(fluid.viscosity)
    (formula,) = by_regions(Function("", [everywhere]), "viscosity", regions).components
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
