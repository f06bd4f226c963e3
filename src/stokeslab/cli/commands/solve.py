"""`stokeslab solve` solves one problem on one mesh."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

from stokeslab.boundary.conditions import fitted_mesh
from stokeslab.cli.commands.solve_results import (
    as_json,
    as_text,
    last_step,
    last_step_as_text,
    results_of,
    verification,
    verification_as_text,
)
from stokeslab.dispatch.default import default_scheme
from stokeslab.dispatch.scheme import Scheme, choose_scheme
from stokeslab.dispatch.solving import Solved, mesh_for, solve_checked
from stokeslab.errors import InputError, SolveError
from stokeslab.flow.measures import Flux, Force, Mean, Measure, PointValue, Torque
from stokeslab.inputs.files import write_text
from stokeslab.inputs.validation import choose, integer, located, number
from stokeslab.problems.loading import load_problem
from stokeslab.runtime.monitor import monitored, say, stage
from stokeslab.solution import Solution


def run(arguments: Namespace) -> None:
    """Solve, write the files that were asked for, and print the numbers.

    With --verify, solve again at one degree higher, and print how far the results move.
    """
    options = _options(arguments.option)
    named = choose_scheme(arguments.method, arguments.degree, options) if arguments.method else None
    problem = load_problem(arguments.problem, arguments.viscosity)
    measures = _measures(arguments, problem.dimension)
    max_cells = (
        None
        if arguments.adapt is None
        else integer(arguments.adapt, "--adapt, the most cells,", least=1)
    )
    higher = _one_degree_higher(named) if named and arguments.verify else None
    wanted_slice, sampled = (
        _slice(arguments, problem.dimension),
        _sampled(arguments, problem.dimension),
    )
    check_target(arguments.sample, [".csv"], arguments.mesh)
    check_target(arguments.output, [".vtu"], arguments.mesh)
    check_target(arguments.plot, [".png", ".pdf", ".svg"], arguments.mesh)
    with monitored(), redirect_stdout(sys.stderr):  # a method's file may print
        if named:
            scheme, mesh = named, mesh_for(higher or named, problem, arguments.mesh)
        else:
            scheme, mesh = default_scheme(problem, arguments.mesh, arguments.degree, options)
            higher = _one_degree_higher(scheme) if arguments.verify else None
        if measures or arguments.on:  # a wrong name must not cost a solve
            fitted = fitted_mesh(problem, mesh)
            for measure in measures:
                measure.check_mesh(fitted)
            if arguments.on:
                fitted.unjoined.boundary_mask(arguments.on)
        if arguments.plot:
            from stokeslab.plots.overview import chosen_view, overview

            view = chosen_view(mesh, arguments.show, _window(arguments), wanted_slice or None)
        if max_cells is None:
            solved, previous = solve_checked(scheme, problem, mesh), None
        else:
            from stokeslab.dispatch.adaptivity import solve_adaptively

            solved, previous = solve_adaptively(scheme, problem, mesh, max_cells, _show_step)
            mesh = solved.mesh
        with stage("writing"):  # first, so that a point outside the mesh does not lose the solve
            if arguments.output:
                Solution(solved).write(arguments.output)
            if arguments.plot:
                overview(solved.shown, view, [arguments.plot], previous is not None)
            if sampled:
                write_text(arguments.sample, Solution(solved).sample(**sampled).to_csv(index=False))
        with stage("errors"):
            results = results_of(solved, measures, not named, arguments.degree is None)
            step = last_step(results, solved, previous) if max_cells else None
    printed = as_json(results) | ({"adaptation": asdict(step)} if step else {})
    if not arguments.json:
        print(as_text(results) + (last_step_as_text(step) if step else ""), flush=True)
    try:
        if higher:
            with monitored(), redirect_stdout(sys.stderr), _verifying(higher):
                verified = verification(results, solved, solve_checked(higher, problem, mesh))
            printed["verification"] = as_json(verified)
            if not arguments.json:
                print(verification_as_text(verified))
    finally:  # the first solve is not lost if the second fails
        if arguments.json:
            print(json.dumps(printed))


def _show_step(solved: Solved) -> None:
    size = f"{solved.mesh.cell_count} cells, {solved.unknowns} unknowns"
    say(f"{size}: estimated error {solved.flow.estimate:.2e}")


def _measures(arguments: Namespace, dimension: int) -> list[Measure]:
    """Return the measures that the flags ask for, in the order in which they are printed."""
    points = [_point(point, "--point", dimension) for point in arguments.point]
    about = _point(arguments.about, "--about", dimension) if arguments.about else ()
    if about and not arguments.torque:
        raise InputError("--about is for --torque")
    both = ("velocity", "pressure")
    return [
        *map(Force, dict.fromkeys(arguments.force)),
        *map(Flux, dict.fromkeys(arguments.flux)),
        *(Torque(boundary, about) for boundary in dict.fromkeys(arguments.torque)),
        *(Mean(name, place) for place in dict.fromkeys(arguments.mean) for name in both),
        *(PointValue(name, point) for point in points for name in both),
    ]


def _point(typed: list[str], flag: str, dimension: int) -> tuple[float, ...]:
    point = tuple(number(value, flag) for value in typed)
    if len(point) != dimension:
        coordinates = " ".join("XYZ"[:dimension])
        raise InputError(f"{flag} takes {coordinates}, since the problem is {dimension}D")
    return point


def _sampled(arguments: Namespace, dimension: int) -> dict[str, Any]:
    """Return the keywords of `Solution.sample` that the flags ask for, or none."""
    if bool(arguments.sample) != bool(arguments.along) + bool(arguments.on):
        raise InputError("--sample FILE.csv goes with either --along or --on")
    if not arguments.along:
        return {"boundary": arguments.on} if arguments.on else {}
    ends = arguments.along[:dimension], arguments.along[dimension:]
    along = [_point(end, "each end of --along", dimension) for end in ends]
    if along[0] == along[1]:
        raise InputError("--along takes two distinct points")
    return {"along": along}


def _window(arguments: Namespace) -> list[list[float]] | None:
    if not arguments.window:
        return None
    bounds = [number(value, "--window") for value in arguments.window]
    return [bounds[:2], bounds[2:]]


def _one_degree_higher(scheme: Scheme) -> Scheme:
    with located("--verify needs one degree more"):
        return choose_scheme(scheme.file or scheme.name, scheme.degree + 1, scheme.options)


@contextmanager
def _verifying(higher: Scheme) -> Iterator[None]:
    try:
        yield
    except (InputError, SolveError) as error:
        raise type(error)(f"--verify, at degree {higher.degree}: {error}") from None


def check_target(name: str | None, suffixes: list[str], source: str) -> None:
    """Refuse an output file that has none of the `suffixes`, is unwritable or is the mesh file.

    `source` names that mesh file. A `name` of None passes.
    """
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
    if (arguments.show or arguments.window) and not arguments.plot:
        raise InputError("--show and --window are for --plot")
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
