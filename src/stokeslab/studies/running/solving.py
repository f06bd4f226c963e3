"""The solve job runs one method, degree and viscosity on every level, and writes the record."""

import gc
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from stokeslab.dispatch.adaptivity import adapt, has_jumping_data
from stokeslab.dispatch.scheme import Scheme
from stokeslab.dispatch.solving import Solved, solve_checked
from stokeslab.dispatch.stability import stability_of
from stokeslab.errors import InputError
from stokeslab.flow.quantities import ONLY_BY_NAME, QUANTITIES, Kind
from stokeslab.flow.round_off import round_off_in
from stokeslab.inputs.conversion import prepare_reading
from stokeslab.inputs.validation import located
from stokeslab.mesh.sections import section_names
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.own.declaration import source_of
from stokeslab.problems.problem import Problem
from stokeslab.runtime.machine import describe_machine
from stokeslab.runtime.parallel import single_threaded_blas
from stokeslab.runtime.software import running_software, versions_of_any
from stokeslab.studies.planning.runs import Run
from stokeslab.studies.results.archives import Extras, load_archive, save_archive
from stokeslab.studies.results.records import Case, Level, Record, write_record

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "basix")
_LEAST_REPEATS, _LEAST_SECONDS = 3, 0.05


def execute_run(run: Run, meshes: Path, record: Path, archive: Path) -> None:
    """Solve on the meshes in the folder `meshes`, and write the run's `record` and `archive`.

    The archive has the fields of one level, or is a placeholder if the run keeps no fields.
    """
    gc.freeze()  # or a sweep of numba's objects lands in the time of a small solve
    levels, kept = [], None
    run.check_method()
    with _noting_warnings() as messages:
        problem = run.load_problem()
        for level, label, solved in _solves(run, problem, meshes):
            with located(label):
                levels.append(_measure(level, label, solved, run))
            print(f"{label}: {solved.unknowns} unknowns in {solved.seconds:.2f} s", flush=True)
            if run.fields and (run.adapt or level == run.field_level):
                kept = solved
    run.check_method()
    if kept:
        save_archive(archive, kept.flow.mesh, kept.shown, _extras(kept))
    else:
        save_archive(archive, None, {})
    case = Case(
        paper=run.paper,
        study=run.study,
        problem=problem.name,
        method=run.method,
        degree=run.degree,
        options=" ".join(f"{key}={value}" for key, value in run.options.items()),
        viscosity=run.viscosity,
        chosen=run.options,
        swept=run.swept,
    )
    software = running_software(_LIBRARIES)
    if run.scheme.file:
        software.packages.update(versions_of_any(source_of(run.scheme.file).libraries))
    write_record(record, Record(case, describe_machine(), tuple(levels), software, tuple(messages)))


def warm_up() -> None:
    """Load what every solve job needs, once, in the process from which the jobs are forked."""
    import stokeslab.runtime.sines  # noqa: F401

    prepare_reading(Run)
    with single_threaded_blas():
        running_software(_LIBRARIES)


@contextmanager
def _noting_warnings() -> Iterator[dict[str, None]]:
    """Yield a dictionary whose keys collect the messages of warnings, which are still shown."""
    messages: dict[str, None] = {}
    show = warnings.showwarning

    def note(message: Warning | str, *place: Any, **more: Any) -> None:
        messages[str(message)] = None
        show(message, *place, **more)

    warnings.showwarning = note
    try:
        yield messages
    finally:
        warnings.showwarning = show


def _extras(solved: Solved) -> Extras:
    mesh, forces, fluxes, torques = solved.flow.mesh, {}, {}, {}
    with suppress(InputError):  # bad data that only a force evaluates must not fail the run
        fluxes = {name: solved.flux(name) for name in mesh.unjoined.boundary_names}
        forces = {name: solved.force(name) for name in mesh.boundary_names}
        torques = {name: solved.torque(name) for name in mesh.boundary_names}
    for name in section_names(mesh):
        with suppress(InputError):  # nor must a section that has no two sides
            fluxes[name] = solved.flux(name)
    return Extras(solved.flow.gradient, forces, fluxes, torques)


def _solves(run: Run, problem: Problem, meshes: Path) -> Iterator[tuple[int, str, Solved]]:
    """Yield each solve of a run, with its level and the label of its mesh."""
    levels = run.series.levels
    for level in levels:
        label, mesh = run.series.label(level), load_archive(meshes / f"{level}.npz").mesh
        print(f"solving on {label}", flush=True)
        with located(label):
            if run.adapt:
                for step, solved in enumerate(adapt(run.scheme, problem, mesh, run.adapt)):
                    yield step, f"{label} adapted {step}×", solved
                    line = f"  estimated error {solved.flow.estimate:.2e}"
                    if has_jumping_data(solved):
                        line += ", which stalls at the boundary velocity's jump"
                    print(line, flush=True)
                continue
            if run.timed:
                yield level, label, _timed(run.scheme, problem, mesh)
                continue
            if level == levels[0] and len(levels) > 1:
                # Not timed: the first solve also builds the method's reference tables.
                solve_checked(run.scheme, problem, mesh)
            yield level, label, solve_checked(run.scheme, problem, mesh)


def _timed(scheme: Scheme, problem: Problem, mesh: Mesh) -> Solved:
    """Return a solve with the least processor time of several repeats.

    The minimum is the time that other jobs and first calls disturb least.
    """
    seconds: list[float] = []
    start = time.process_time()
    while len(seconds) < _LEAST_REPEATS or time.process_time() - start < _LEAST_SECONDS:
        solved = solve_checked(scheme, problem, replace(mesh))  # a copy has no cached topology
        seconds.append(max(solved.processor_seconds, 1e-4))  # a coarse clock may not tick
    return replace(solved, seconds=min(seconds))


def _measure(level: int, label: str, solved: Solved, run: Run) -> Level:
    flow, mesh = solved.flow, solved.flow.mesh
    values = solved.measured(run.analysis) | solved.diagnostics
    h = float(mesh.volumes.mean() ** (1 / mesh.dimension))
    sizes = round_off_in(flow)
    # A user's own quantity has no known unit, so it never counts as round-off.
    kinds = {n: Kind.COUNT if n in flow.quantities else QUANTITIES[n].kind for n in values}
    floors = {name: sizes.norms[kind] for name, kind in kinds.items()}
    round_off = [name for name in values if abs(values[name]) <= floors[name]]
    if "estimator" in values and values.get("energy_error") and "energy_error" not in round_off:
        values["effectivity"] = values["estimator"] / values["energy_error"]
    values["smallest_cell"] = float(mesh.cell_sizes.min())
    if run.analysis and run.wants_inf_sup:
        values |= stability_of(solved)
    for name, measure in run.measure.items():
        with located(f"measure: {name}"):
            if name in values and name not in ONLY_BY_NAME:  # a measure had such a name first
                raise InputError("a quantity of the method has this name")
            round_off = [other for other in round_off if other != name]
            values[name] = float(measure.take(solved))
        floors[name] = measure.round_off(values[name], solved, sizes)
        if abs(values[name]) <= floors[name] and measure.reciprocal and measure.scale:
            warnings.warn(f"the measure {name} is the reciprocal of mere round-off", stacklevel=1)
        elif abs(values[name]) <= floors[name]:
            round_off.append(name)
    return Level(
        level=level,
        mesh=label,
        mesher=mesh.mesher,
        cells=mesh.cell_count,
        unknowns=flow.unknowns,
        h=h,
        seconds=solved.seconds,
        values=values,
        round_off=tuple(round_off),
        solver=solved.solver,
        solver_steps=flow.solver_steps,
        accuracy=flow.accuracy,
        floors={name: floor for name, floor in floors.items() if floor > 0},
        own_quantities=tuple(flow.quantities),
    )
