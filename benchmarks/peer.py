"""This module solves our discrete problems in NGSolve, with each solver that may be fastest."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ngsolve as ng
import numpy as np
from ngsolve.krylovspace import CGSolver

from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.expressions import Expression, X, Y, Z, in_order
from stokeslab.problems.problem import Problem
from stokeslab.runtime.parallel import thread_count

_REGULARIZATION = 1e-8
_INVERSES: dict[str, dict[str, Any]] = {
    "sparse Cholesky": {"inverse": "sparsecholesky"},
    "Pardiso with METIS": {"inverse": "pardiso", "flags": {"ordering": "parallel_metis"}},
    "Pardiso": {"inverse": "pardiso"},
    "UMFPACK": {"inverse": "umfpack"},
    "Pardiso's Cholesky with METIS": {
        "inverse": "pardisospd",
        "flags": {"ordering": "parallel_metis", "symmetric": True, "refinement": 0},
    },
}
_PRECONDITIONERS: dict[str, dict[str, Any]] = {
    "CG with BDDC and sparse Cholesky": {"type": "bddc", "inverse": "sparsecholesky"},
    "CG with BDDC and Pardiso": {"type": "bddc", "inverse": "pardiso"},
    "CG with BDDC and AMG": {"type": "bddc", "coarsetype": "h1amg"},
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "sin": ng.sin,
    "cos": ng.cos,
    "exp": ng.exp,
}


def _coefficient(components: Sequence[Expression]) -> Any:
    values = {X: ng.x, Y: ng.y, Z: ng.z}
    for node in in_order(components):
        if node.arguments:
            values[node] = _OPERATIONS[node.operation](*(values[a] for a in node.arguments))
        values.setdefault(node, ng.CF(node.value))
    return ng.CF(tuple(values[component] for component in components)).Compile()


class Peer:
    """A peer is a problem with an exact solution in NGSolve, on triangles or tetrahedra."""

    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        from netgen.meshing import Mesh as NetgenMesh

        assert problem.exact
        ng.ngsglobals.msg_level = 0
        ng.SetNumThreads(thread_count())
        d, sides = mesh.dimension, mesh.boundary_sides
        netgen = NetgenMesh(dim=d)
        netgen.AddPoints(np.pad(mesh.points, [(0, 0), (0, 3 - d)]))
        if isinstance(mesh, Polygons):
            cells, rim = mesh.vertices.reshape(-1, 3), mesh.segments(sides)
        else:  # Netgen's tetrahedra start with a side as it is seen from outside
            bases, rim = mesh.vertices[::4], mesh.vertices[sides]
            cells = np.column_stack([bases, mesh.simplex_corners.sum(axis=1) - bases.sum(axis=1)])
        for dimension, elements in [(d, cells), (d - 1, rim)]:
            region = netgen.AddRegion("all", dim=dimension)
            netgen.AddElements(dim=dimension, index=region, data=elements.astype(np.int32), base=0)
        self.mesh, self.degree = ng.Mesh(netgen), degree
        self.viscosity, self.is_nonlinear = (
            problem.fluid.viscosity,
            problem.equation == "navier-stokes",
        )
        self.force = _coefficient(problem.force.components)
        self.velocity = _coefficient(problem.exact.velocity.components)
        self.pressure = _coefficient(problem.exact.pressure.components)
        self.wind = _coefficient(problem.wind.components) if problem.wind else None

    def solve(self, solver: "Solver") -> float:
        """Solve the problem, and return the seconds from the mesh to the solution."""
        with ng.TaskManager():
            start = time.perf_counter()
            self._solution = solver(self)
            return time.perf_counter() - start

    def errors(self) -> dict[str, float]:
        """Return the L2 errors of the last solve, under stokeslab's names."""
        integrate = partial(ng.Integrate, mesh=self.mesh, order=2 * self.degree + 6)
        difference, gap = self.velocity - self._solution[0], self.pressure - self._solution[1]
        with ng.TaskManager():
            gap -= integrate(gap) / integrate(ng.CF(1))
            return {
                "u_l2": integrate(difference * difference) ** 0.5,
                "p_l2": integrate(gap * gap) ** 0.5,
            }


Solver = Callable[[Peer], tuple[Any, Any]]


def _interior_penalty(peer: Peer, u: Any, v: Any) -> tuple[Any, Any]:
    assert peer.viscosity == 1
    n, g = ng.specialcf.normal(2), peer.velocity
    # On a facet, NGSolve's mesh size is 2|T|/|e|. Stored areas keep its assembly vectorized.
    weights = ng.GridFunction(ng.L2(peer.mesh, order=0))
    areas = ng.Integrate(ng.CF(1), peer.mesh, order=0, element_wise=True)
    weights.vec.FV().NumPy()[:] = 5 * peer.degree**2 / np.asarray(areas)
    alpha = weights * ng.specialcf.mesh_size
    jump_u, jump_v = u - u.Other(), v - v.Other()
    flux_u, flux_v = (0.5 * (ng.Grad(w) + ng.Grad(w.Other())) * n for w in (u, v))
    inner = alpha * jump_u * jump_v - flux_u * jump_v - flux_v * jump_u
    outer = alpha * u * v - ng.Grad(u) * n * v - ng.Grad(v) * n * u
    form = ng.InnerProduct(ng.Grad(u), ng.Grad(v)) * ng.dx
    form += inner.Compile() * ng.dx(skeleton=True) + outer.Compile() * ng.ds(skeleton=True)
    data = (alpha * v - ng.Grad(v) * n) * g * ng.ds(skeleton=True, bonus_intorder=4)
    return form, peer.force * v * ng.dx(bonus_intorder=2) + data


def _penalty_space(peer: Peer) -> tuple[Any, Any]:
    velocities = ng.HDiv(peer.mesh, order=peer.degree, dirichlet="all", dgjumps=True)
    return velocities, ng.L2(peer.mesh, order=peer.degree - 1)


def _penalty_augmented(inverse: str, peer: Peer) -> tuple[Any, Any]:
    velocities, pressures = _penalty_space(peer)
    (u, v), gamma = velocities.TnT(), 1e5
    form, load = _interior_penalty(peer, u, v)
    a = ng.BilinearForm(form + gamma * ng.div(u) * ng.div(v) * ng.dx, symmetric=True).Assemble()
    b = ng.BilinearForm(-ng.div(u) * pressures.TestFunction() * ng.dx).Assemble()
    f, masses = ng.LinearForm(load).Assemble(), pressures.Mass(1).Inverse()
    velocity, pressure = ng.GridFunction(velocities), ng.GridFunction(pressures)
    velocity.Set(peer.velocity, ng.BND, bonus_intorder=4)
    factors = a.mat.Inverse(velocities.FreeDofs(), **_INVERSES[inverse])
    for _ in range(3):
        velocity.vec.data += factors * (f.vec - a.mat * velocity.vec - b.mat.T * pressure.vec)
        pressure.vec.data += gamma * (masses @ b.mat) * velocity.vec
    return velocity, pressure


def _penalty_saddle(inverse: str, peer: Peer) -> tuple[Any, Any]:
    space = ng.FESpace(list(_penalty_space(peer)), dgjumps=True)
    (u, p), (v, q) = space.TnT()
    form, load = _interior_penalty(peer, u, v)
    form += (-ng.div(u) * q - ng.div(v) * p - _REGULARIZATION * p * q) * ng.dx
    solution = ng.GridFunction(space)
    solution.components[0].Set(peer.velocity, ng.BND, bonus_intorder=4)
    _solve(ng.BilinearForm(form, symmetric=True), load, solution, inverse)
    return solution.components[0], solution.components[1]


def _mixed(hybrid: bool, inverse: str, peer: Peer) -> tuple[Any, Any]:
    mesh, k, d = peer.mesh, peer.degree, peer.mesh.dim
    rows, n = ng.HDiv(mesh, order=k, RT=True, discontinuous=hybrid), ng.specialcf.normal(d)
    traces = [ng.FacetFESpace(mesh, order=k, dirichlet="all")] * d if hybrid else []
    space = ng.FESpace([*[rows] * d, *[ng.L2(mesh, order=k)] * d, *traces])
    trial, test = space.TnT()
    solution, nu = ng.GridFunction(space), peer.viscosity  # the stress is s = σ/ν
    parts, deviator, volume = solution.components, _deviator(trial[:d]), ng.CF(0)
    u, v, old_u = (ng.CF(tuple(fields[d : 2 * d])) for fields in (trial, test, parts))
    force = peer.force
    for i in range(d):
        volume += -deviator[i] * test[i] - ng.div(test[i]) * trial[d + i]
        volume += -ng.div(trial[i]) * test[d + i]
        if peer.wind:
            volume += deviator[i] * peer.wind * test[d + i] / nu
    if peer.is_nonlinear:  # Newton's linearization of (𝒜s)u at the last solution
        old_deviator = _deviator(parts[:d])
        for i in range(d):
            volume += (deviator[i] * old_u + old_deviator[i] * u) * test[d + i] / nu
        force = force + ng.CF(tuple(row * old_u for row in old_deviator))
    form = volume.Compile() * ng.dx(bonus_intorder=0 if k else 2)
    load = (force * v / nu).Compile() * ng.dx(bonus_intorder=0 if peer.is_nonlinear else 4)
    for i in range(d):
        if hybrid:
            coupling = trial[2 * d + i] * test[i] * n + test[2 * d + i] * trial[i] * n
            form += coupling * ng.dx(element_boundary=True)
            solution.components[2 * d + i].Set(peer.velocity[i], ng.BND, bonus_intorder=4)
        else:
            load += -peer.velocity[i] * test[i].Trace() * n * ng.ds(bonus_intorder=4)
    is_symmetric = not (peer.wind or peer.is_nonlinear)
    matrix = ng.BilinearForm(form, condense=hybrid, symmetric=is_symmetric)
    if peer.is_nonlinear:
        _newton(matrix, load, solution, inverse)
    else:
        _solve(matrix, load, solution, inverse)
    return old_u, -nu * sum(parts[i][i] for i in range(d)) / d


def _deviator(rows: Sequence[Any]) -> list[Any]:
    """Return the rows of a tensor's deviator, with a little of the trace left in.

    That compressibility fixes the pressure's constant, and lets each cell be condensed.
    """
    d = len(rows)
    trace = sum(rows[i][i] for i in range(d))
    return [rows[i] - (1 / d - _REGULARIZATION) * trace * ng.Id(d)[i, :] for i in range(d)]


def _newton(a: Any, load: Any, solution: Any, inverse: str) -> None:
    """Run Newton's method until the next step would be below about 10⁻⁸, sooner than stokeslab."""
    velocity = solution.components[solution.space.mesh.dim].vec.FV().NumPy()
    for _ in range(20):
        previous = velocity.copy()
        _solve(a, load, solution, inverse)
        if np.abs(velocity - previous).max() < 1e-4 * np.abs(velocity).max():
            return
    raise RuntimeError("Newton's method has not converged")


def _solve(a: Any, load: Any, solution: Any, inverse: str) -> None:
    if inverse in _PRECONDITIONERS:
        preconditioner = ng.Preconditioner(a, **_PRECONDITIONERS[inverse])  # before the assembly
        factors = CGSolver(a.Assemble().mat, preconditioner.mat, tol=1e-8, maxiter=2000)
    else:
        factors = a.Assemble().mat.Inverse(
            solution.space.FreeDofs(a.condense), **_INVERSES[inverse]
        )
    f = ng.LinearForm(load).Assemble().vec
    if a.condense:
        f.data += a.harmonic_extension_trans * f
        inner = solution.space.FreeDofs() & ~solution.space.FreeDofs(True)
        ng.Projector(inner, False).Project(solution.vec)  # clear the last step's inner values
    solution.vec.data += factors * (f - a.mat * solution.vec)
    if a.condense:
        solution.vec.data += a.harmonic_extension * solution.vec
        solution.vec.data += a.inner_solve * f


def _variants(form: str, solver: Callable[..., Any], inverses: list[str]) -> dict[str, Solver]:
    return {f"{form}, {inverse}": partial(solver, inverse) for inverse in inverses}


_GENERAL = ["Pardiso with METIS", "Pardiso", "UMFPACK"]
_DEFINITE = ["Pardiso's Cholesky with METIS", "Pardiso with METIS", "sparse Cholesky"]
_HYBRIDIZED = partial(_mixed, True)
# The solvers are listed by method and equation. For Stokes flow the condensed matrix is definite.
SOLVERS = {
    ("hdiv-ipdg", "stokes"): _variants(
        "augmented Lagrangian",
        _penalty_augmented,
        ["sparse Cholesky", "Pardiso with METIS", "Pardiso"],
    )
    | _variants("saddle point", _penalty_saddle, _GENERAL[:1]),
    ("pseudostress-rt", "stokes"): _variants(
        "hybridized", _HYBRIDIZED, [*_PRECONDITIONERS, *_DEFINITE]
    ),
    ("pseudostress-rt", "oseen"): _variants("hybridized", _HYBRIDIZED, _GENERAL)
    | _variants("saddle point", partial(_mixed, False), _GENERAL[:2]),
    ("pseudostress-rt", "navier-stokes"): _variants("hybridized", _HYBRIDIZED, _GENERAL),
}
