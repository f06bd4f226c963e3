"""`stokeslab solve`."""

import json
import os
from argparse import Namespace
from dataclasses import asdict, dataclass
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.fem.conditions import fitted_mesh
from stokeslab.inputs.validation import choose, number
from stokeslab.methods.dispatch import mesh_for, solve_checked
from stokeslab.methods.scheme import choose_scheme
from stokeslab.problems.loading import load_problem
from stokeslab.runtime.monitor import monitored, stage
from stokeslab.solution import Solution


def run(arguments: Namespace) -> None:
    """Solves once, writes the files that were asked for, and prints the numbers."""
    scheme = choose_scheme(arguments.method, arguments.degree, _options(arguments.option))
    problem = load_problem(arguments.problem, arguments.viscosity)
    points = [[number(value, "--point") for value in point] for point in arguments.point]
    if any(len(point) != problem.dimension for point in points):
        coordinates = " ".join("XYZ"[: problem.dimension])
        raise InputError(f"--point takes {coordinates}, since the problem is {problem.dimension}D")
    wanted_slice = _slice(arguments, problem.dimension)
    check_target(arguments.output, [".vtu"], arguments.mesh)
    check_target(arguments.plot, [".png", ".pdf", ".svg"], arguments.mesh)
    with monitored():
        mesh = mesh_for(scheme, problem, arguments.mesh)
        if arguments.force or arguments.flux:  # a wrong name is not to cost a solve
            fitted = fitted_mesh(problem, mesh)
            for boundary in arguments.force:
                fitted.boundary_mask(boundary)
            for boundary in arguments.flux:
                fitted.unjoined.boundary_mask(boundary)
        plane = None
        if arguments.plot and mesh.dimension == 3:
            from stokeslab.plots.slices import chosen_plane

            plane = chosen_plane(mesh, wanted_slice)
        solved = solve_checked(scheme, problem, mesh)
        solution = Solution(solved)
        with stage("writing"):  # first, so that a point outside the mesh does not lose the solve
            if arguments.output:
                solution.write(arguments.output)
            if arguments.plot:
                from stokeslab.plots.overview import plot_overview

                plot_overview(solved.flow.shown, arguments.plot, plane)
        with stage("errors"):
            results = _results(solution, points, arguments.force, arguments.flux)
    print(json.dumps(asdict(results)) if arguments.json else _as_text(results))


def check_target(name: str | None, suffixes: list[str], source: str) -> None:
    """Before the work, so that none is lost."""
    if name is None:
        return
    path = Path(name).resolve()
    folder = next(parent for parent in path.parents if parent.exists())
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {name}: the name must end in {' or '.join(suffixes)}")
    if path == Path(source).resolve():
        raise InputError(f"cannot write {name}: it would overwrite the mesh")
    if path.is_dir() or not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write {name}: it is a folder, or its folder is not writable")


def _slice(arguments: Namespace, dimension: int) -> dict[str, float]:
    if arguments.slice is None:
        return {}
    if dimension == 2 or not arguments.plot:
        raise InputError("--slice is for --plot of a 3D problem")
    axis, equals, position = arguments.slice.partition("=")
    if not equals:
        raise InputError(f"--slice takes a plane such as z=0.5, got {arguments.slice!r}")
    return {choose(axis, list("xyz"), "axis"): number(position, "--slice")}


def _options(typed: list[str]) -> dict[str, str]:
    options: dict[str, str] = {}
    for option in typed:
        key, equals, value = option.partition("=")
        if not equals or key in options:
            raise InputError(f"--option takes each KEY=VALUE once, got {option!r}")
        options[key] = value
    return options


@dataclass(frozen=True)
class _Probe:
    """The flow at one point."""

    at: list[float]
    velocity: list[float]
    pressure: float


@dataclass(frozen=True)
class _Results:
    """What the command prints. The fields are the keys of --json."""

    cells: int
    unknowns: int
    seconds: float
    errors: dict[str, float]
    diagnostics: dict[str, float]
    forces: dict[str, list[float]]
    fluxes: dict[str, float]
    points: list[_Probe]


def _results(
    solution: Solution, points: list[list[float]], forces: list[str], fluxes: list[str]
) -> _Results:
    return _Results(
        cells=solution.mesh.cell_count,
        unknowns=solution.unknowns,
        seconds=solution.seconds,
        errors=solution.errors(),
        diagnostics=solution.diagnostics(),
        forces={name: solution.force(name).tolist() for name in forces},
        fluxes={name: solution.flux(name) for name in fluxes},
        points=[
            _Probe(at, solution.velocity(at).tolist(), float(solution.pressure(at)))
            for at in points
        ],
    )


def _as_text(results: _Results) -> str:
    rows = [(name, [value]) for name, value in (results.errors | results.diagnostics).items()]
    rows += [(f"force on {name}", force) for name, force in results.forces.items()]
    rows += [(f"flux through {name}", [flux]) for name, flux in results.fluxes.items()]
    for probe in results.points:
        place = ", ".join(f"{x:g}" for x in probe.at)
        rows.append((f"velocity at ({place})", probe.velocity))
        rows.append((f"pressure at ({place})", [probe.pressure]))
    width = max(len(name) for name, _ in rows)
    lines = [f"{results.cells} cells, {results.unknowns} unknowns, {results.seconds:.2f} s"]
    lines += [f"{name:<{width}} " + " ".join(f"{x: .6e}" for x in values) for name, values in rows]
    return "\n".join(lines)
