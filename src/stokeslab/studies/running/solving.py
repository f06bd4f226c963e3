"""The solve job: one method, degree and viscosity on every mesh of a series, with its errors."""

import gc
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stokeslab.errors import InputError
from stokeslab.fem.flow import DiscreteFlow
from stokeslab.inputs.validation import located
from stokeslab.problems.problem import Problem
from stokeslab.runtime.machine import describe_machine
from stokeslab.solution import Solution
from stokeslab.solver import solve_checked
from stokeslab.studies.planning.runs import Run
from stokeslab.studies.planning.schema import Spec
from stokeslab.studies.results.archives import load_archive, save_archive
from stokeslab.studies.results.records import write_record
from stokeslab.studies.running.adaptivity import adapt


def execute_run(run: Run, meshes: Path, record: Path, archive: Path) -> None:
    gc.freeze()  # or a sweep of numba's objects lands in the time of a small solve
    problem, levels, kept = run.load_problem(), [], None
    for level, label, solution in _solutions(run, problem, meshes):
        with located(label):
            levels.append({"level": level, "mesh": label} | _measure(solution, run.measure))
        print(f"{label}: {solution.unknowns} unknowns in {solution.seconds:.2f} s", flush=True)
        if run.fields and (run.adapt or level == run.field_level):
            kept = solution._flow
    save_archive(archive, kept.mesh if kept else None, kept.shown if kept else {})
    options = " ".join(f"{key}={value}" for key, value in run.options.items())
    case = {"paper": run.paper, "study": run.study, "problem": problem.name, "method": run.method}
    numbers = {"degree": run.degree, "options": options, "viscosity": run.viscosity}
    write_record(record, {"case": case | numbers, "machine": describe_machine(), "levels": levels})


def _solutions(run: Run, problem: Problem, meshes: Path) -> Iterator[tuple[int, str, Solution]]:
    for level in run.series.levels:
        label, mesh = run.series.label(level), load_archive(meshes / f"{level}.npz")[0]
        print(f"solving on {label}", flush=True)
        with located(label):
            if not run.adapt:
                solution = solve_checked(run.scheme, problem, mesh)
                if level == run.series.levels[0] != run.series.levels[-1]:
                    # Time it again: the first solve also builds the method's reference tables.
                    solution = solve_checked(run.scheme, problem, mesh)
                yield level, label, solution
                continue
            for step, solution in enumerate(adapt(run.scheme, problem, mesh, **run.adapt)):
                yield step, f"{label} adapted {step}×", solution


def _measure(solution: Solution, own: Spec) -> dict[str, Any]:
    mesh, flow = solution.mesh, solution._flow
    values = solution.errors() | solution.diagnostics()
    h = float(mesh.areas.mean() ** 0.5)
    noise = _at_round_off(values, flow, h)
    if "energy_error" in values and "energy_error" not in noise:
        values["effectivity"] = values["estimator"] / values["energy_error"]
    values["smallest_cell"] = float(mesh.areas.min() ** 0.5)
    for name, spec in own.items():
        from stokeslab.studies.running.measures import take_measure

        with located(f"measure: {name}"):
            if name in values:
                raise InputError("a built-in quantity has this name")
            values[name] = take_measure(flow, spec)
    return {
        "mesher": mesh.mesher,
        "cells": mesh.cell_count,
        "unknowns": solution.unknowns,
        "h": h,
        "seconds": solution.seconds,
        "values": values,
        "round_off": noise,
    }


def _at_round_off(values: dict[str, float], flow: DiscreteFlow, h: float) -> list[str]:
    """The quantities that are no larger than the noise in a solution of this size."""
    nu, extent = flow.problem.viscosity, h * flow.mesh.cell_count**0.5
    # A pressure's round-off reaches the velocity divided by ν.
    sizes = flow.velocity.norm(), extent * flow.gradient.norm(), extent * flow.pressure.norm() / nu
    noise = sys.float_info.epsilon * (1000 * (sizes[0] + sizes[1]) + 10 * sizes[2])

    def floor(name: str) -> float:
        if name.startswith(("p_", "sigma_", "stress_")):
            return noise * nu / h
        return noise if name.startswith("u_") and name.endswith(("_l2", "close")) else noise / h

    return [name for name, value in values.items() if abs(value) <= floor(name)]
