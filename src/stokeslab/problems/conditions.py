"""This module reads the entries under `boundary` in a problem file."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from stokeslab.errors import InputError
from stokeslab.inputs.validation import boolean, located, mapping, shown
from stokeslab.problems.expressions import COMPARISONS, ZERO, Function, in_order
from stokeslab.problems.problem import (
    DEFAULT_BOUNDARY,
    Condition,
    ExactSolution,
    FlowRate,
    Periodic,
    Slip,
    Traction,
    Velocity,
)

_WORDS = ("outflow", "slip")  # these conditions need no value
_KINDS = ("velocity", "flow_rate", "pressure", "traction", "periodic", *_WORDS)


class Context(NamedTuple):
    """The context holds what boundary conditions need from the rest of the problem file."""

    dimension: int
    exact: ExactSolution | None
    stress: str  # the one of `STRESSES` that the conditions refer to
    scalar: Callable[[object, str], Function]  # parses a typed value, given its key
    vector: Callable[[object, str], Function]
    density: float


class Boundaries(NamedTuple):
    """This holds the conditions and the `where` formulas, each by the name of its boundary."""

    conditions: dict[str, Condition]
    places: dict[str, Function]  # the formulas of `where`


def read_boundaries(entries: object, context: Context) -> Boundaries:
    """Return by boundary name the conditions and the `where` formulas of a `boundary` section.

    If there is an exact solution and no `default` entry, the default is the exact velocity.
    """
    if not isinstance(entries, dict):
        raise InputError(f"expected 'name: condition' entries, got {shown(entries)}")
    boundaries = Boundaries({}, {})
    for typed, value in entries.items():
        name = DEFAULT_BOUNDARY if typed.lower() == DEFAULT_BOUNDARY else typed
        with located(name):
            if name in boundaries.conditions:
                raise InputError("duplicate key")
            entry = _as_mapping(value, context.dimension)
            if name == DEFAULT_BOUNDARY and {"where", "periodic"} & set(entry):
                raise InputError("it is all the rest, so where and periodic need another name")
            if "where" in entry:
                boundaries.places[name] = _place(entry.pop("where"), context)
            if entry:
                boundaries.conditions[name] = _condition(entry, context)
    if context.exact:
        boundaries.conditions.setdefault(DEFAULT_BOUNDARY, Velocity(context.exact.velocity))
    return boundaries


def _as_mapping(value: object, d: int) -> dict[str, Any]:
    if isinstance(value, str) and value.strip().lower() in _WORDS:
        return {value.strip().lower(): True}
    # A key without a value must not get lost: the boundary would take the default.
    typed = {k: () if v is None else v for k, v in value.items()} if isinstance(value, dict) else {}
    entry = mapping(typed, [*_KINDS, "where", "normal_flow"])
    for key, given in list(entry.items()):
        if key not in (*_WORDS, "normal_flow"):
            if given == ():
                raise InputError(f"{key} has no value")
        elif given != () and not boolean(given, key):
            del entry[key]
    if entry.get("normal_flow") == ():
        warnings.warn("the key 'normal_flow' has no value, so it counts as true", stacklevel=1)
    if not entry:
        vector = f"[{', '.join(['formula'] * d)}]"
        raise InputError(
            f"expected outflow, slip, {{velocity: {vector}}}, {{flow_rate: number}}, "
            f"{{pressure: formula}}, {{traction: {vector}}} or {{periodic: boundary}}, "
            f"got {shown(value)}"
        )
    return entry


def _place(formula: object, context: Context) -> Function:
    # A comparison is 0 where it does not hold, so it would name the rest of the boundary.
    if not (isinstance(formula, str) and "=" in formula):
        parsed = context.scalar(formula, "where").components
        if not any(node.operation in COMPARISONS for node in in_order(parsed)):
            return Function("the formula of where", parsed)
    raise InputError(
        f"where: expected a formula that vanishes on the boundary, such as x - 2 for x = 2, and "
        f"has no comparison; got {shown(formula)}"
    )


def _condition(entry: dict[str, Any], context: Context) -> Condition:
    normal_flow = entry.pop("normal_flow", None) is not None
    if normal_flow and "pressure" not in entry:
        raise InputError("normal_flow goes with a pressure")
    if len(entry) > 1:
        raise InputError(f"a boundary takes one condition, but it has {' and '.join(entry)}")
    ((kind, value),), exact = entry.items(), context.exact
    match kind:
        case "velocity" | "flow_rate" if exact:
            raise InputError(f"leave out the {kind}, since exact gives the velocity")
        case "velocity":
            return Velocity(context.vector(value, kind))
        case "flow_rate":
            if not (rate := context.scalar(value, kind)).is_constant:
                raise InputError("flow_rate must be a number, and not depend on the place")
            return FlowRate(rate.components[0].value)
        case "outflow":
            return Traction(stress=exact.stress_of_kind(context.stress) if exact else None)
        case "traction":
            return Traction(vector=context.vector(value, kind).over(context.density))
        case "pressure":
            (p,), axes = (
                context.scalar(value, kind).over(context.density).components,
                range(context.dimension),
            )
            minus_p_identity = [p * -1 if i == j else ZERO for i in axes for j in axes]
            return Traction(
                stress=Function("the pressure", minus_p_identity), normal_flow=normal_flow
            )
        case "slip":
            return Slip()
    if isinstance(value, bool | list | dict):
        raise InputError(
            f"periodic: expected the name of the opposite boundary, got {shown(value)}"
        )
    return Periodic(str(value).strip())
