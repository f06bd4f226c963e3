"""A seeded set of flows that are hard for double precision, and whose exact answers are known.

Each is a polynomial flow in the method's spaces, so that its whole error is round-off.
"""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from cases import methods_on, sufficient_degrees
from support import moved

import stokeslab
from stokeslab.problems.loading import load_problem

PREFERRED_DEGREE = 2  # or else the nearest at which a method holds a linear velocity and pressure


class Case(NamedTuple):
    family: str
    method: str
    degree: int
    problem: dict
    mesh: stokeslab.Mesh
    setting: str


class Outcome(NamedTuple):
    """The relative errors of a solve, in the velocity and in the pressure."""

    errors: tuple = ()  # none if it was refused
    estimates: tuple = ()
    is_warned: bool = False


def grid(x, y, is_kept=lambda i, j: True):
    n = len(x)
    firsts = [n * j + i for j in range(len(y) - 1) for i in range(n - 1) if is_kept(i, j)]
    cells = [cell for k in firsts for cell in ([k, k + 1, k + n + 1], [k, k + n + 1, k + n])]
    return stokeslab.Mesh.from_cells([(a, b) for b in y for a in x], cells)


def turned(mesh, angle):
    c, s = np.cos(angle), np.sin(angle)
    return replace(mesh, points=mesh.points @ [[c, s], [-s, c]])


def chambers(width, length):
    """Two chambers and a neck. Each chamber is a fan of rings around it, so no cell is thin."""
    radii = np.geomspace(width / 2, 0.5, 2 + int(np.log(1 / width) / np.log(3)))
    rim = np.array([(-0.3, 1), (-1, 0.6), (-1, -0.6), (-0.3, -1)])
    points, cells = list((radii[:, None, None] * rim).reshape(-1, 2)), [[0, 1, 2], [0, 2, 3]]
    for k in (4 * ring + corner for ring in range(len(radii) - 1) for corner in range(3)):
        cells += [[k, k + 4, k + 5], [k, k + 5, k + 1]]
    count = len(points)
    points += [(length - x, y) for x, y in points]
    cells += [[count + k for k in cell] for cell in cells]
    return stokeslab.Mesh.from_cells(points, [*cells, [0, 3, count + 3], [0, count + 3, count]])


def flow(speed=1.0, pressure="x - y", dimension=2, **entries):
    velocity = ["1 + y", "x"] if dimension == 2 else ["1 + y", "z", "x"]
    exact = {"velocity": [f"{speed}*({u})" for u in velocity], "pressure": pressure}
    return {"exact": exact} | entries


def draw(random, family):
    """Returns a problem, a mesh, and the numbers that were drawn."""

    def size(low, high):
        return float(10 ** random.uniform(low, high))

    square = stokeslab.make_mesh(f"triangles:{random.integers(3, 7)}")
    angle, is_open = random.uniform(0, 1.5) * random.integers(2), random.integers(2)
    outlet = {"boundary": {"right": "outflow"}} if is_open else {}
    if family == "neck":
        width = size(-7, -2)
        return flow(), turned(chambers(width, width * size(0, 1)), angle), f"{width:.1e}"
    if family == "stretched neck":
        width, length = size(-4.5, -1.5), size(-2, -0.3)
        x = np.r_[np.linspace(0, 1, 3), 1 + length + np.linspace(0, 1, 3)]
        y = [0, 0.4, 0.4 + width / 2, 0.4 + width, 1]
        mesh = grid(x, y, lambda i, j: i != 2 or j in (1, 2))
        return flow(), turned(mesh, angle), f"{width:.1e} by {length:.1e}"
    if family == "thin row":
        height, y = size(-10, -2), square.points[:, 1]
        points = np.c_[square.points[:, 0], np.where(y == np.unique(y)[1], height, y)]
        return flow(**outlet), turned(replace(square, points=points), angle), f"{height:.1e}"
    if family == "long channel":
        length = size(1, 5.5)
        problem = {"exact": {"velocity": ["1 + y", 0], "pressure": "x"}} | outlet
        return problem, replace(square, points=square.points * [length, 1]), f"{length:.1e}"
    if family == "reaction":
        reaction = size(4, 15)
        problem = flow(pressure=f"{size(0, np.log10(reaction))}*(x - y)", reaction=reaction)
        return problem | outlet, turned(square, angle), f"{reaction:.1e}"
    speed, entries = size(-9, 0), {"viscosity": 1e-6} | outlet
    if family == "gravity in space":
        cube = stokeslab.make_mesh("tetrahedra:2")
        mesh = moved(cube, cube.points * [size(0, 1), 1, 1])
        return flow(speed, "-9.81*z", 3, **entries), mesh, f"{speed:.1e}"
    if family == "gravity with inertia":
        speed, entries = size(-9, -5), entries | {"equation": "navier-stokes"}
    level = 101325 * random.integers(2) * is_open
    return flow(speed, f"{level} - 9.81*y", **entries), turned(square, angle), f"{speed:.1e}"


FAMILIES = [
    *("neck", "stretched neck", "thin row", "long channel", "reaction"),
    *("gravity", "gravity in space", "gravity with inertia"),
]


def hard_cases(count, seed):
    random = np.random.default_rng(seed)
    for index in range(count):
        family = FAMILIES[index % len(FAMILIES)]
        problem, mesh, setting = draw(random, family)
        equation = problem.get("equation", "stokes")
        wind = int(equation == "navier-stokes")
        degrees = {m: sufficient_degrees(m, 1, 1, wind) for m in methods_on(mesh.shape, equation)}
        method = str(random.choice([m for m in degrees if degrees[m]]))
        degree = min(degrees[method], key=lambda k: abs(k - PREFERRED_DEGREE))
        yield Case(family, method, degree, problem, mesh, setting)


def outcome(case):
    """Errors are the largest at the centroids, beside the top speed U, or the range of p + νU/L."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            solution = stokeslab.solve(
                case.problem, case.mesh, method=case.method, degree=case.degree
            )
        except (stokeslab.SolveError, stokeslab.InputError):
            return Outcome()
    flow, exact = solution._source.flow, load_problem(case.problem).exact
    centroids = flow.simplices.corners().mean(axis=1)
    middle = np.full((1, case.mesh.dimension), 1 / (case.mesh.dimension + 1))
    u, p = exact.velocity.at(centroids).T, exact.pressure.at(centroids)[0]
    u_error = flow.velocity.sample(middle)[..., 0] - u
    p_error = flow.pressure.sample(middle)[:, 0, 0] - p
    if "boundary" not in case.problem:
        p_error -= np.average(p_error, weights=flow.simplices.volumes)
    speed, width = np.abs(u).max(), np.ptp(case.mesh.points, axis=0).min()
    stress = np.ptp(p) + case.problem.get("viscosity", 1) * speed / width
    errors = np.abs(u_error).max() / speed, np.abs(p_error).max() / stress
    is_warned = any("digit" in str(warning.message) for warning in caught)
    accuracy = getattr(flow, "accuracy", None)
    return Outcome(errors, tuple(accuracy.relative) if accuracy else (), is_warned)
