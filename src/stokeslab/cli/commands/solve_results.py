"""This module has what `stokeslab solve` prints. Its classes' fields are the keys of --json."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from stokeslab.dispatch.solving import Solved
from stokeslab.fem.splitting import on_common_simplices
from stokeslab.flow.measures import Flux, Force, Mean, Measure, PointValue, Torque
from stokeslab.flow.quantities import Kind
from stokeslab.flow.round_off import round_off_in
from stokeslab.runtime.arrays import Floats


class Reading(NamedTuple):
    """A reading is a measure with its value in one solve."""

    measure: Measure
    value: Floats


@dataclass(frozen=True)
class Results:
    """These are the numbers of one solve."""

    readings: list[Reading]  # the JSON has them by their kinds
    method: str
    degree: int
    method_is_default: bool
    degree_is_default: bool
    cells: int
    unknowns: int
    seconds: float
    solver: str
    errors: dict[str, float]
    diagnostics: dict[str, float]
    reynolds: str  # in words, for a Navier–Stokes flow


@dataclass(frozen=True)
class Move:
    """A move is the change of a value between two degrees; for a vector, the change's length."""

    what: str
    by: float
    relative: float  # `by` over the larger of the two values; 0 if `by` is only round-off


@dataclass(frozen=True)
class Verification:
    """A verification has the readings at one degree higher, and how far each has moved."""

    readings: list[Reading]
    degree: int
    moved: list[Move]


@dataclass(frozen=True)
class LastStep:
    """This record tells where an adaptive solve has ended, and what its last refinement changed."""

    estimator: float
    data_jump: bool  # then the estimate cannot converge
    previous_cells: int | None
    moved: list[Move]


def _readings(solved: Solved, measures: Iterable[Measure]) -> list[Reading]:
    return [Reading(measure, measure.take(solved)) for measure in measures]


def results_of(
    solved: Solved, measures: list[Measure], method_is_default: bool, degree_is_default: bool
) -> Results:
    """Return the values of these measures for a solve, with all its errors and diagnostics."""
    return Results(
        readings=_readings(solved, measures),
        method=solved.scheme.name,
        degree=solved.scheme.degree,
        method_is_default=method_is_default,
        degree_is_default=degree_is_default,
        cells=solved.mesh.cell_count,
        unknowns=solved.unknowns,
        seconds=solved.seconds,
        solver=solved.solver,
        errors=solved.errors,
        diagnostics=solved.diagnostics,
        reynolds=str(solved.reynolds or ""),
    )


def verification(results: Results, solved: Solved, higher: Solved) -> Verification:
    """Return how far the readings and the velocity change from `solved` to the solve `higher`.

    `results` has the readings of `solved`. The velocity's change, in the L² norm, comes last.
    """
    sizes = round_off_in(higher.flow)
    readings = _readings(higher, (measure for measure, _ in results.readings))
    moved = _moves(results.readings, readings, higher)
    before, after = on_common_simplices(solved.flow.velocity, higher.flow.velocity)
    size, round_off = max(before.norm(), after.norm()), sizes.norms[Kind.VELOCITY]
    moved.append(_move("velocity in L2", (after - before).norm(), size, round_off))
    return Verification(readings, higher.scheme.degree, moved)


def last_step(results: Results, solved: Solved, previous: Solved | None) -> LastStep:
    """Return an adaptive solve's estimate, and how far its readings moved in the last step."""
    from stokeslab.dispatch.adaptivity import has_jumping_data

    estimate, moved = solved.flow.estimate, []
    if previous:
        earlier = _readings(previous, (measure for measure, _ in results.readings))
        moved = _moves(earlier, results.readings, solved)
    return LastStep(
        estimator=estimate,
        data_jump=has_jumping_data(solved),
        previous_cells=previous.mesh.cell_count if previous else None,
        moved=moved,
    )


def _moves(before: list[Reading], after: list[Reading], later: Solved) -> list[Move]:
    sizes, norm, moves = round_off_in(later.flow), np.linalg.norm, []
    for (measure, old), (_, new) in zip(before, after, strict=True):
        round_off = measure.round_off(new, later, sizes)
        moves.append(_move(str(measure), norm(new - old), max(norm(old), norm(new)), round_off))
    return moves


def _move(what: str, by: SupportsFloat, size: SupportsFloat, round_off: float) -> Move:
    return Move(what, float(by), 0.0 if float(by) <= round_off else float(by) / float(size))


def as_json(results: Results | Verification) -> dict[str, Any]:
    """Return the entries that --json prints, with the readings grouped by their kind."""
    grouped: dict[str, Any] = {"forces": {}, "fluxes": {}, "torques": {}, "means": {}, "points": []}
    for measure, value in results.readings:
        match measure:
            case Force(boundary):
                grouped["forces"][boundary] = value.tolist()
            case Flux(boundary):
                grouped["fluxes"][boundary] = value.tolist()
            case Torque(boundary):
                grouped["torques"][boundary] = value.tolist()
            case Mean(name, place):
                grouped["means"].setdefault(place, {})[name] = value.tolist()
            case PointValue("velocity", point):
                grouped["points"].append({"at": point, "velocity": value.tolist()})
            case PointValue("pressure"):  # the pressure follows the velocity at the same point
                grouped["points"][-1]["pressure"] = value.tolist()
            case _:
                raise LookupError(f"--json has no key for {measure!r}")
    entries = asdict(results)
    del entries["readings"]
    entries.pop("reynolds", None)  # the number is among the diagnostics
    return grouped | entries


def as_text(results: Results) -> str:
    """Return one line about the solve, then one for each quantity and each reading."""
    quantities = results.errors | results.diagnostics
    rows: list[tuple[str, ArrayLike]] = [(n, v) for n, v in quantities.items() if n != "reynolds"]
    rows += [(str(measure), value) for measure, value in results.readings]
    width = max(len(name) for name, _ in rows)
    unknowns = f"{results.unknowns} unknowns, " if results.unknowns else ""
    head = f"{results.cells} cells, {unknowns}{results.seconds:.2f} s"
    head += " by the iterative solver" if results.solver == "iterative" else ""
    head += f"; {results.method} at degree {results.degree}"
    if results.method_is_default:
        head += ", chosen for this problem (see --method and --verify)"
    elif results.degree_is_default:
        head += ", the default and its lowest (see --degree and --verify)"
    if results.reynolds:
        head += f"\n{results.reynolds[0].upper()}{results.reynolds[1:]}."
    return "\n".join([head, *(f"{name:<{width}} {_numbers(values)}" for name, values in rows)])


def verification_as_text(verified: Verification) -> str:
    """Return a line for each change at the higher degree: its size, and a reading's new value."""
    width = max(len(move.what) for move in verified.moved)
    news = [f"  to {_numbers(values)}" for _, values in verified.readings] + [""]
    lines = [
        f"{move.what:<{width}}  moved by {move.by:.1e} {_share(move.relative):<11}{new}"
        for move, new in zip(verified.moved, news, strict=True)
    ]
    return "\n".join([f"\nAt degree {verified.degree}:", *map(str.rstrip, lines)])


def last_step_as_text(step: LastStep) -> str:
    """Return the lines on an adaptive solve that follow its results."""
    lines = ["", "", f"The estimated error is {step.estimator:.1e}, which is no bound."]
    if step.data_jump:
        lines[-1] += " The boundary velocity jumps, so this estimate does not fall to zero."
    if step.moved:
        width = max(len(move.what) for move in step.moved)
        lines.append(f"In the last step, from {step.previous_cells} cells:")
        lines += [
            f"{m.what:<{width}}  moved by {m.by:.1e} {_share(m.relative)}" for m in step.moved
        ]
    return "\n".join(lines)


def _share(relative: float) -> str:
    if not relative:
        return "(round-off)"
    return f"({relative:.1%})" if relative >= 1e-3 else f"({relative:.0e})"


def _numbers(values: ArrayLike) -> str:
    return " ".join(f"{x: .6e}" for x in np.atleast_1d(values))
