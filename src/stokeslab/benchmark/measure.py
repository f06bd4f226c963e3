"""Times one case in this process: `python -m stokeslab.benchmark.measure PROBLEM METHOD K MESH`."""

import json
import resource
import sys
import time
from typing import Any

from stokeslab.mesh.families import make_mesh
from stokeslab.monitor import monitored
from stokeslab.problems.loading import load_problem
from stokeslab.solver import solve


def measure(problem: str, method: str, degree: int, spec: str) -> dict[str, Any]:
    domain = load_problem(problem).domain
    solve(problem, "triangles:4", method=method, degree=degree)  # loads the kernels
    start = time.perf_counter()
    with monitored() as monitor:
        solution = solve(problem, make_mesh(spec, domain), method=method, degree=degree)
    return {
        "unknowns": solution.unknowns,
        "seconds": time.perf_counter() - start,
        "stages": monitor.seconds,
        "gigabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9,
    }


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4])))
