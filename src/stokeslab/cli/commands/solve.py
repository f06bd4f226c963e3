"""`stokeslab solve` solves one problem on one mesh."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path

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
from stokeslab.dispatch.scheme import Scheme, choose_scheme
from stokeslab.dispatch.solving import Solved, mesh_for, solve_checked
from stokeslab.errors import InputError, SolveError
from stokeslab.flow.measures import Flux, Force, Measure, PointValue
from stokeslab.inputs.validation import choose, integer, located, number
from stokeslab.problems.loading import load_problem
from stokeslab.runtime.monitor import monitored, say, stage
from stokeslab.solution import Solution


def run(arguments: Namespace) -> None:
    """Solve, write the files that were asked for, and print the numbers.

    With --verify, solve again at one degree higher, and print how far the results move.
    """
    scheme = choose_scheme(arguments.method, arguments.degree, _options(arguments.option))
    problem = load_problem(arguments.problem, arguments.viscosity)
    measures = _measures(arguments, problem.dimension)
    max_cells = (
        None
        if arguments.adapt is None
        else integer(arguments.adapt, "--adapt, the most cells,", least=1)
    )
    higher = _one_degree_higher(scheme) if arguments.verify else None
    wanted_slice = _slice(arguments, problem.dimension)
    check_target(arguments.output, [".vtu"], arguments.mesh)
    check_target(arguments.plot, [".png", ".pdf", ".svg"], arguments.mesh)
    with monitored(), redirect_stdout(sys.stderr):  # a method's file may print
        mesh = mesh_for(higher or scheme, problem, arguments.mesh)
        if measures:  # a wrong name must not cost a solve
            fitted = fitted_mesh(problem, mesh)
            for measure in measures:
                measure.check_mesh(fitted)
        plane = None
        if arguments.plot and mesh.dimension == 3:
            from stokeslab.plots.slices import chosen_plane

            plane = chosen_plane(mesh, wanted_slice)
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
                from stokeslab.plots.overview import overview

                overview(solved.shown, plane, [arguments.plot], previous is not None)
        with stage("errors"):
            results = results_of(solved, measures, degree_is_default=arguments.degree is None)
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
    points = [tuple(number(value, "--point") for value in point) for point in arguments.point]
    if any(len(point) != dimension for point in points):
        coordinates = " ".join("XYZ"[:dimension])
        raise InputError(f"--point takes {coordinates}, since the problem is {dimension}D")
    return [
        *map(Force, dict.fromkeys(arguments.force)),
        *map(Flux, dict.fromkeys(arguments.flux)),
        *(PointValue(name, point) for point in points for name in ("velocity", "pressure")),
    ]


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
