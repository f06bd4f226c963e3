"""The solve job: one method, degree and viscosity on every mesh of a series, with its errors."""

import sys
from pathlib import Path
from typing import Any

from stokeslab.fem.flow import DiscreteFlow
from stokeslab.machine import describe_machine
from stokeslab.solution import Solution
from stokeslab.solver import solve_checked
from stokeslab.studies.archives import load_archive, save_archive
from stokeslab.studies.records import write_record
from stokeslab.studies.runs import Run
from stokeslab.validation import located


def execute_run(run: Run, meshes: Path, record: Path, archive: Path) -> None:
    problem, levels = run.load_problem(), []
    for level in run.series.levels:
        label = run.series.label(level)
        print(f"solving on {label}", flush=True)
        solution = None  # frees the coarser one first
        with located(label):
            solution = solve_checked(run.scheme, problem, load_archive(meshes / f"{level}.npz")[0])
            levels.append({"level": level, "mesh": label} | _measure(solution))
    assert solution
    flow = solution._flow
    save_archive(archive, flow.mesh if run.fields else None, flow.shown if run.fields else {})
    options = " ".join(f"{key}={value}" for key, value in run.options.items())
    case = {"paper": run.paper, "study": run.study, "problem": problem.name, "method": run.method}
    numbers = {"degree": run.degree, "options": options, "viscosity": run.viscosity}
    write_record(record, {"case": case | numbers, "machine": describe_machine(), "levels": levels})


def _measure(solution: Solution) -> dict[str, Any]:
    mesh, flow = solution.mesh, solution._flow
    values = solution.errors() | solution.diagnostics()
    h = float(mesh.areas.mean() ** 0.5)
    return {
        "mesher": mesh.mesher,
        "cells": mesh.cell_count,
        "unknowns": solution.unknowns,
        "h": h,
        "seconds": solution.seconds,
        "values": values,
        "round_off": _at_round_off(values, flow, h),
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
