"""This module times one case in a process of its own, which isolates its peak memory."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.runtime.machine import peak_gigabytes

if TYPE_CHECKING:
    from stokeslab import Mesh

Result = dict[str, Any]
STAGES = ("data", "cell kernels", "sparse solver")


class Case(NamedTuple):
    """A case is one solve to be timed."""

    problem: str
    method: str
    degree: int
    mesh: str

    @property
    def is_file(self) -> bool:
        """Return whether the mesh is a geometry file in this folder, rather than "family:n"."""
        return self.mesh.endswith(".geo")

    @property
    def small(self) -> "Case":
        """Return the same case on a few cells, for warming up."""
        family = "triangles" if self.is_file else self.mesh.partition(":")[0]
        return self._replace(mesh=f"{family}:4")

    def fresh_mesh(self) -> "Mesh":
        """Return the case's mesh without cached topology, so that a timed solve has to build it."""
        from stokeslab import make_mesh, read_mesh
        from stokeslab.problems.loading import load_problem

        if self.is_file:
            return replace(read_mesh(Path(__file__).with_name(self.mesh)))
        return make_mesh(self.mesh, load_problem(self.problem).domain)

    def __str__(self) -> str:
        return f"`{self.method}`, k = {self.degree}, `{self.problem}`, `{self.mesh}`"


def measure(
    what: str, case: Case, *arguments: Any, settings: Mapping[str, str] = {}, timeout: float = 3600
) -> Result:
    """Return the measurement `what` from a new process, with that process's `wall` time."""
    command = [sys.executable, "-m", __name__, json.dumps([what, case, arguments])]
    start = time.perf_counter()
    output = subprocess.check_output(
        command, cwd=WORKFLOW, env={**os.environ, **settings}, timeout=timeout
    )
    return {**json.loads(output.splitlines()[-1]), "wall": time.perf_counter() - start}


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def _ours(case: Case, repeats: int, surroundings: bool = False) -> Result:
    """Return stokeslab's median times over fresh meshes, and its peak memory.

    With `surroundings`, also time the diagnostics and the reading of the mesh.
    """
    from stokeslab import read_mesh, solve
    from stokeslab.meshfiles.writing import write_mesh
    from stokeslab.runtime.monitor import monitored

    solve_on = partial(solve, case.problem, method=case.method, degree=case.degree)
    if repeats > 1:
        solve_on(case.small.mesh).errors()
    idle, runs = peak_gigabytes(), []
    for _ in range(repeats):
        solution = None  # frees the last one
        mesh, meshing = _timed(case.fresh_mesh)
        with monitored() as monitor:
            solution, seconds = _timed(partial(solve_on, mesh))
        stages = {name: monitor.seconds[name] for name in STAGES}
        stages["the rest"] = seconds - sum(stages.values())
        runs.append({"seconds": seconds, "meshing": meshing, **stages})
    assert solution
    result = _medians(runs) | {"gigabytes": peak_gigabytes(), "idle_gigabytes": idle}
    result |= {"cells": mesh.cell_count, "unknowns": solution.unknowns}
    if repeats > 1:
        result["errors"], result["error_seconds"] = _timed(solution.errors)
    if surroundings:
        result["diagnostic_seconds"] = _timed(solution.diagnostics)[1]
        with tempfile.TemporaryDirectory() as folder:
            write_mesh(mesh, f"{folder}/mesh.vtu")
            result["reading"] = _timed(lambda: read_mesh(f"{folder}/mesh.vtu"))[1]
    return result


def _threads(case: Case, repeats: int) -> Result:
    """Return the median times on one thread and on two, taken in turn to share any other load."""
    from stokeslab import make_mesh, solve
    from stokeslab.runtime.monitor import monitored

    mesh, runs = make_mesh(case.mesh), []
    for threads in "12" * repeats:
        os.environ["OMP_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = threads
        with monitored() as monitor:
            seconds = solve(case.problem, mesh, method=case.method, degree=case.degree).seconds
        runs.append({"seconds": seconds, **monitor.seconds})
    return {"one": _medians(runs[0::2]), "two": _medians(runs[1::2])}


def _estimates(case: Case) -> Result:
    """Return the time and memory of a solve with its errors, and the planned values of both."""
    from stokeslab import make_mesh
    from stokeslab.dispatch.cost import planned_cost
    from stokeslab.dispatch.fill import size_of
    from stokeslab.dispatch.scheme import choose_scheme
    from stokeslab.dispatch.solving import solve_checked
    from stokeslab.problems.loading import load_problem

    problem, scheme = load_problem(case.problem), choose_scheme(case.method, case.degree, {})
    mesh = make_mesh(case.mesh, problem.domain)
    solved = solve_checked(scheme, problem, mesh)
    planned = planned_cost(scheme, problem.equation, size_of(mesh))
    return {
        "seconds": solved.seconds + _timed(lambda: solved.errors | solved.diagnostics)[1],
        "gigabytes": peak_gigabytes(),
        "estimated_seconds": planned.seconds,
        "estimated_gigabytes": planned.memory / 1e9,
    }


def _walls(case: Case, repeats: int) -> Result:
    """Return the median seconds with the curved wall and on the polygon, taken in turn."""
    from benchmarks.curved import write_inputs
    from stokeslab import read_mesh, solve

    with tempfile.TemporaryDirectory() as folder:
        geometry, problems = write_inputs(case.problem, case.mesh, Path(folder))
        mesh = read_mesh(geometry)
        solve_for = partial(solve, mesh=mesh, method=case.method, degree=case.degree)
        runs = [{key: solve_for(p).seconds for key, p in problems.items()} for _ in range(repeats)]
    return _medians(runs) | {"cells": mesh.cell_count}


def _beside(case: Case, repeats: int, other: str) -> Result:
    """Return the median seconds of the case's method and of the `other` method, taken in turn."""
    from stokeslab import solve

    solve_with = partial(solve, case.problem, case.mesh, degree=case.degree)
    methods = {"own": case.method, "other": other}
    runs = [{k: solve_with(method=m).seconds for k, m in methods.items()} for _ in range(repeats)]
    return _medians(runs) | {"gigabytes": peak_gigabytes()}


def _adaptive(case: Case, max_cells: int) -> Result:
    """Return the seconds of an adaptive run: in all, and for its last solve and what follows it."""
    from stokeslab.dispatch.adaptation import Adaptation
    from stokeslab.dispatch.adaptivity import adapt
    from stokeslab.dispatch.scheme import choose_scheme
    from stokeslab.problems.loading import load_problem

    scheme, problem = choose_scheme(case.method, case.degree, {}), load_problem(case.problem)
    list(adapt(scheme, problem, case.fresh_mesh(), Adaptation(max_cells=200)))  # as a warm-up
    start, steps = time.perf_counter(), 0
    for solved in adapt(scheme, problem, case.fresh_mesh(), Adaptation(max_cells=max_cells)):
        steps, after_solve, last = steps + 1, time.perf_counter(), solved
    end = time.perf_counter()  # the last flow has been estimated and its mesh refined
    seconds = {"solve": last.seconds, "after": end - after_solve, "whole": end - start}
    return seconds | {"steps": steps, "cells": last.mesh.cell_count}


def _iterative(case: Case) -> Result:
    """Return the time, memory and steps of one iterative solve, after a small one as a warm-up."""
    from stokeslab import make_mesh
    from stokeslab.dispatch.scheme import choose_scheme
    from stokeslab.dispatch.solving import solve_checked
    from stokeslab.problems.loading import load_problem

    scheme = choose_scheme(case.method, case.degree, {"solver": "iterative"})
    solve_on = partial(solve_checked, scheme, load_problem(case.problem))
    solve_on(make_mesh("tetrahedra:2"))
    idle, mesh = peak_gigabytes(), make_mesh(case.mesh)
    solved, seconds = _timed(lambda: solve_on(mesh))
    result = {"seconds": seconds, "gigabytes": peak_gigabytes(), "idle_gigabytes": idle}
    return result | {"unknowns": solved.unknowns, "steps": solved.flow.solver_steps}


def _parallelism(case: Case, solver: str) -> Result:
    from benchmarks.parallelism import work_and_path
    from stokeslab import solve

    solve_on = partial(solve, case.problem, method=case.method, degree=case.degree, solver=solver)
    solve_on(case.small.mesh)
    import stokeslab.linalg.direct.tiles  # noqa: F401  (only large solves would)

    return work_and_path(partial(solve_on, case.fresh_mesh()))


def _medians(runs: list[dict[str, float]]) -> Result:
    return {key: statistics.median(run[key] for run in runs) for key in runs[0]}


def _ngsolve(case: Case, repeats: int, solver: str, with_errors: bool) -> Result:
    from benchmarks.peer import SOLVERS, Peer
    from stokeslab.problems.loading import load_problem

    problem, times = load_problem(case.problem), []
    warm_up = [case.small] if repeats > 1 else []
    for each in warm_up + [case] * repeats:
        peer = Peer(problem, each.fresh_mesh(), case.degree)
        times.append(peer.solve(SOLVERS[case.method, problem.equation][solver]))
    result = {"seconds": statistics.median(times[-repeats:]), "gigabytes": peak_gigabytes()}
    return result | {"errors": peer.errors() if with_errors else {}}


def _cholmod(case: Case) -> Result:
    from benchmarks.cholmod import compare_factorizations

    return compare_factorizations(case.problem, case.degree, case.mesh)


if __name__ == "__main__":
    name, fields, rest = json.loads(sys.argv[1])
    kinds: dict[str, Callable[..., Result]] = {
        "ours": _ours,
        "threads": _threads,
        "estimates": _estimates,
        "walls": _walls,
        "beside": _beside,
        "adaptive": _adaptive,
        "iterative": _iterative,
        "parallelism": _parallelism,
        "ngsolve": _ngsolve,
        "cholmod": _cholmod,
    }
    print(json.dumps(kinds[name](Case(*fields), *rest)), flush=True)
    os._exit(0)  # tearing the interpreter down is no part of a cold start
