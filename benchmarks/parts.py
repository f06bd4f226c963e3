"""This module defines the benchmark's parts. Each yields the rows of one table of the summary."""

import subprocess
from collections.abc import Callable, Iterator
from importlib.util import find_spec

from benchmarks.measure import Case, Result, measure
from benchmarks.workflow import commands, workflow
from stokeslab.mesh.gmsh_session import why_no_gmsh
from stokeslab.methods.registry import METHODS
from stokeslab.problems.loading import load_problem

_REPEATS = 3  # the median then leaves out a process's first solve, which pays for fresh memory
_ONE_THREAD = {"NUMBA_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_AGREEMENT = 0.01  # between the errors of two solvers of one discrete problem
SOLID_CASE = Case("beltrami", "pseudostress-rt", 1, "tetrahedra:12")
PEER_CASES = [
    Case("lshape-quartic", "hdiv-ipdg", 2, "triangles:64"),
    Case("oseen-smooth", "pseudostress-rt", 1, "triangles:128"),
    Case("oseen-smooth", "pseudostress-rt", 0, "triangles:256"),
    Case("oseen-smooth", "pseudostress-rt", 1, "graded.geo"),
    Case("kovasznay", "pseudostress-rt", 1, "triangles:64"),
    SOLID_CASE,
]
ITERATIVE_CASES = [Case("beltrami", "sdg", 1, f"tetrahedra:{n}") for n in (11, 24)]
ROBUST_CASES = [
    Case("shifted-vortex", "sdg-robust", 2, "voronoi:64"),
    Case("kovasznay", "sdg-robust", 2, "triangles:64"),
    Case("beltrami", "sdg-robust", 1, "tetrahedra:12"),
]
ADAPTIVE_CASES = [
    (Case("stokes-corner", "sdg", 1, "squares:2"), 20_000),
    (Case("stokes-corner", "sdg-pseudostress", 1, "voronoi:3"), 20_000),
    (Case("stokes-corner", "pseudostress-rt", 1, "triangles:2"), 20_000),
    (Case("stokes-corner", "sdg", 3, "squares:2"), 3000),
    (Case("beltrami", "sdg", 1, "tetrahedra:2"), 6000),
]
LARGE_CASES = [
    Case("shifted-vortex", "sdg-robust", 0, "triangles:512"),
    Case("vortex", "sdg-pseudostress", 3, "voronoi:64"),
    Case("kovasznay", "sdg", 2, "triangles:64"),
    Case("vortex", "sdg", 1, "unstructured:160"),
    *PEER_CASES[:3],
    SOLID_CASE,
]
ESTIMATED_CASES = [
    SOLID_CASE,
    Case("beltrami", "sdg", 0, "tetrahedra:16"),
    Case("beltrami", "sdg", 1, "voronoi:4"),
    Case("beltrami", "sdg-pseudostress", 1, "cubes:5"),
    Case("beltrami", "pseudostress-rt", 2, "cubes:5"),
    Case("beltrami", "hdiv-ipdg", 2, "tetrahedra:7"),
    Case("beltrami", "ipdg", 2, "tetrahedra:7"),
    Case("beltrami-navier-stokes", "sdg", 1, "tetrahedra:6"),
    Case("beltrami-navier-stokes", "pseudostress-bdm", 2, "unstructured:5"),
]
WALL_CASES = [
    Case("couette", "sdg", 1, "ring-0.1"),
    Case("couette", "sdg", 1, "ring-0.012"),
    Case("couette", "sdg", 3, "ring-0.025"),
    Case("couette", "pseudostress-rt", 2, "ring-0.02"),
    Case("couette", "hdiv-ipdg", 2, "ring-0.02"),
    Case("cylinder", "sdg", 5, "cylinder"),
    Case("pipe", "sdg", 1, "pipe-0.13"),
    Case("pipe", "pseudostress-rt", 2, "pipe-0.2"),
]


def peer() -> Iterator[Result]:
    """Yield the timings of each peer case in stokeslab and with NGSolve's fastest solver."""
    if not find_spec("ngsolve"):
        return
    from benchmarks.peer import SOLVERS

    for case in PEER_CASES:
        if case.is_file and why_no_gmsh():
            continue
        ours = measure("ours", case, 2)
        solvers = SOLVERS[case.method, load_problem(case.problem).equation]
        trials = _try_solvers(case, list(solvers), ours["errors"])
        solver = min(trials, key=lambda name: trials[name]["seconds"])
        # In turn, because a shared machine changes its speed from one minute to the next.
        rounds = [
            {
                "ours": measure("ours", case, _REPEATS),
                "theirs": measure("ngsolve", case, _REPEATS, solver, False),
            }
            for _ in range(_REPEATS)
        ]
        yield {
            "case": str(case),
            "solver": solver,
            "rounds": [{who: timing["seconds"] for who, timing in both.items()} for both in rounds],
            "ours": ours | {"cold": measure("ours", case, 1)},
            "theirs": trials[solver] | {"cold": measure("ngsolve", case, 1, solver, False)},
        }


def _try_solvers(case: Case, solvers: list[str], errors: dict[str, float]) -> dict[str, Result]:
    """Return a trial of each NGSolve solver that gives our errors and is not much slower."""
    trials: dict[str, Result] = {}
    for solver in solvers:
        patience = 1.5 * min((trial["wall"] for trial in trials.values()), default=600)
        try:
            trial = measure("ngsolve", case, 1, solver, True, timeout=patience)
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError) as failure:
            print(case, solver, type(failure).__name__)
            continue
        print(case, solver, trial)
        if all(abs(value / errors[key] - 1) < _AGREEMENT for key, value in trial["errors"].items()):
            trials[solver] = trial
    if not trials:
        raise RuntimeError(f"no NGSolve solver gives stokeslab's errors for {case}")
    return trials


def factorization() -> Iterator[Result]:
    """Yield the timings of our sparse factorization and of CHOLMOD's."""
    cases = [Case("vortex", "sdg", 0, "triangles:256"), Case("vortex", "sdg", 2, "triangles:96")]
    for case in cases if find_spec("cvxopt") else []:
        yield {"case": str(case)} | measure("cholmod", case, settings=_ONE_THREAD)


def large() -> Iterator[Result]:
    """Yield the time of each stage of large solves."""
    for case in LARGE_CASES:
        yield {"case": str(case)} | measure("ours", case, _REPEATS, True)


def scaling() -> Iterator[Result]:
    """Yield each method's time and memory on three meshes that span a factor of ten in cells."""
    for name in METHODS:
        for n in 57, 101, 180:
            case = Case("vortex", name, 1, f"triangles:{n}")
            yield case._asdict() | measure("ours", case, _REPEATS)


def threads() -> Iterator[Result]:
    """Yield each method's times on one thread and on two."""
    for name in METHODS:
        case = Case("vortex", name, 2, "triangles:80")
        yield {"case": str(case)} | measure("threads", case, 7)
    yield {"case": str(SOLID_CASE)} | measure("threads", SOLID_CASE, 3)


def estimates() -> Iterator[Result]:
    """Yield the measured and the planned time and memory of 3D solves on one thread."""
    for case in ESTIMATED_CASES:
        yield {"case": str(case)} | measure("estimates", case, settings=_ONE_THREAD)


def walls() -> Iterator[Result]:
    """Yield the times of solves within curved walls and on the polygon."""
    for case in [] if why_no_gmsh() else WALL_CASES:
        yield {"case": str(case)} | measure("walls", case, 5)


def robust() -> Iterator[Result]:
    """Yield the times of `sdg-robust` and of `sdg` on the same cases."""
    for case in ROBUST_CASES:
        yield {"case": str(case)} | measure("beside", case, 3, "sdg")


def stress() -> Iterator[Result]:
    """Yield the time and memory of `sdg-stress` beside those of `sdg-pseudostress`.

    The times are taken in turn in one process, and each peak of memory in a process of its own.
    """
    case = Case("vortex", "sdg-stress", 2, "voronoi:64")
    own, other = (measure("ours", c, 1) for c in (case, case._replace(method="sdg-pseudostress")))
    memory = {"own_gigabytes": own["gigabytes"], "other_gigabytes": other["gigabytes"]}
    yield {"case": str(case)} | measure("beside", case, 5, "sdg-pseudostress") | memory


def adaptive() -> Iterator[Result]:
    """Yield the times of adaptive runs, beside those of their last solves."""
    for case, max_cells in ADAPTIVE_CASES:
        yield {"case": str(case)} | measure("adaptive", case, max_cells)


def iterative() -> Iterator[Result]:
    """Yield the iterative solver's cost on two meshes that differ tenfold in cells."""
    for case in ITERATIVE_CASES:
        yield {"case": str(case)} | measure("iterative", case)


def parallelism() -> Iterator[Result]:
    """Yield the work and critical path of the largest 2D case, and of each solver in 3D."""
    for case, solver in (
        (LARGE_CASES[0], "direct"),
        (SOLID_CASE, "direct"),
        (ITERATIVE_CASES[-1], "iterative"),
    ):
        seconds = measure("parallelism", case, solver, settings=_ONE_THREAD)
        yield {"case": str(case), "solver": solver} | seconds


_SOLVES = peer, factorization, large, scaling, threads, estimates, walls, robust, stress
PARTS: dict[str, Callable[[], Iterator[Result]]] = {
    part.__name__: part for part in (*_SOLVES, adaptive, iterative, parallelism, commands, workflow)
}
