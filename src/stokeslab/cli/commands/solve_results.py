"""What `stokeslab solve` prints. The fields of these classes are the keys of --json."""

from dataclasses import dataclass

import numpy as np

from stokeslab.fem.splitting import on_common_simplices
from stokeslab.flow.noise import noise_of
from stokeslab.methods.dispatch import Solved
from stokeslab.solution import Solution


@dataclass(frozen=True)
class Wanted:
    """What a user has asked for."""

    points: list[list[float]]
    forces: list[str]
    fluxes: list[str]


@dataclass(frozen=True)
class Probe:
    """The flow at one point."""

    at: list[float]
    velocity: list[float]
    pressure: float


@dataclass(frozen=True)
class Values:
    """Those that were asked for."""

    forces: dict[str, list[float]]
    fluxes: dict[str, float]
    points: list[Probe]

    def rows(self) -> list[tuple[str, list[float]]]:
        """Each with its name."""
        rows = [(f"force on {name}", force) for name, force in self.forces.items()]
        rows += [(f"flux through {name}", [flux]) for name, flux in self.fluxes.items()]
        for probe in self.points:
            place = ", ".join(f"{x:g}" for x in probe.at)
            rows.append((f"velocity at ({place})", probe.velocity))
            rows.append((f"pressure at ({place})", [probe.pressure]))
        return rows


@dataclass(frozen=True)
class Results(Values):
    """Of one solve."""

    method: str
    degree: int
    degree_is_default: bool
    cells: int
    unknowns: int
    seconds: float
    solver: str
    errors: dict[str, float]
    diagnostics: dict[str, float]


@dataclass(frozen=True)
class Move:
    """How far something has moved; for a vector, the length of that."""

    what: str
    by: float
    relative: float  # to the larger of its two sizes; 0 if it has moved only by round-off


@dataclass(frozen=True)
class Verification(Values):
    """The same values one degree higher."""

    degree: int
    moved: list[Move]


def _values(solution: Solution, wanted: Wanted) -> Values:
    return Values(
        forces={name: solution.force(name).tolist() for name in wanted.forces},
        fluxes={name: solution.flux(name) for name in wanted.fluxes},
        points=[
            Probe(at, solution.velocity(at).tolist(), float(solution.pressure(at)))
            for at in wanted.points
        ],
    )


def results_of(solved: Solved, wanted: Wanted, degree_is_default: bool) -> Results:
    """With all of its errors and diagnostics."""
    return Results(
        **vars(_values(Solution(solved), wanted)),
        method=solved.scheme.name,
        degree=solved.scheme.degree,
        degree_is_default=degree_is_default,
        cells=solved.mesh.cell_count,
        unknowns=solved.unknowns,
        seconds=solved.seconds,
        solver=solved.solver,
        errors=solved.errors,
        diagnostics=solved.diagnostics,
    )


def verification(results: Results, solved: Solved, higher: Solved, wanted: Wanted) -> Verification:
    """`results` are those of `solved`."""

    noise = noise_of(higher.flow)

    def move(what: str, by: float, *sizes: float) -> Move:
        is_noise = by <= noise[what.partition(" ")[0]]
        return Move(what, float(by), 0.0 if is_noise else float(by / max(sizes)))

    values, norm = _values(Solution(higher), wanted), np.linalg.norm
    moved = [
        move(what, float(norm(np.subtract(new, old))), float(norm(old)), float(norm(new)))
        for (what, old), (_, new) in zip(results.rows(), values.rows(), strict=True)
    ]
    old_field, new_field = on_common_simplices(solved.flow.velocity, higher.flow.velocity)
    distance = (new_field - old_field).norm()
    moved.append(move("velocity in L2", distance, old_field.norm(), new_field.norm()))
    return Verification(**vars(values), degree=higher.scheme.degree, moved=moved)


def as_text(results: Results) -> str:
    """One line about the solve, then one for each number."""
    rows = [(name, [value]) for name, value in (results.errors | results.diagnostics).items()]
    rows += results.rows()
    width = max(len(name) for name, _ in rows)
    unknowns = f"{results.unknowns} unknowns, " if results.unknowns else ""
    head = f"{results.cells} cells, {unknowns}{results.seconds:.2f} s"
    head += " by the iterative solver" if results.solver == "iterative" else ""
    head += f"; {results.method} at degree {results.degree}"
    if results.degree_is_default:
        head += ", the default and its lowest (see --degree and --verify)"
    return "\n".join([head, *(f"{name:<{width}} {_numbers(values)}" for name, values in rows)])


def verification_as_text(found: Verification) -> str:
    """A line for each move, with the new value."""
    width = max(len(move.what) for move in found.moved)
    news = [f"  to {_numbers(values)}" for _, values in found.rows()] + [""]
    lines = [
        f"{move.what:<{width}}  moved by {move.by:.1e} {_share(move.relative):<11}{new}"
        for move, new in zip(found.moved, news, strict=True)
    ]
    return "\n".join([f"\nAt degree {found.degree}:", *map(str.rstrip, lines)])


def _share(relative: float) -> str:
    if not relative:
        return "(round-off)"
    return f"({relative:.1%})" if relative >= 1e-3 else f"({relative:.0e})"


def _numbers(values: list[float]) -> str:
    return " ".join(f"{x: .6e}" for x in values)
