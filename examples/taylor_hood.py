"""Taylor–Hood elements in scikit-fem: continuous velocities of degree k, pressures of k − 1."""

import numpy as np
import skfem
from skfem.helpers import ddot, div, dot, grad, mul

ACCEPTS = {
    "cells": ["triangles"],
    "degrees": [2, 3],
    "equations": ["stokes", "navier-stokes"],
    "conditions": ["velocity", "traction"],
}
LAGRANGE = {1: skfem.ElementTriP1(), 2: skfem.ElementTriP2(), 3: skfem.ElementTriP3()}


def solve(problem, mesh, degree):
    """Newton's method from zero; for Stokes flow, one step."""
    grid = skfem.MeshTri(mesh.points.T.copy(), mesh.cells.T.copy())
    element = skfem.ElementVector(LAGRANGE[degree]) * LAGRANGE[degree - 1]
    basis = skfem.Basis(grid, element, intorder=2 * degree + 4)
    source = skfem.LinearForm(lambda v, q, w: dot(w.f, v))
    # scikit-fem has the coordinate as the first axis, stokeslab as the last.
    load = source.assemble(basis, f=problem.force(basis.global_coordinates().T).T)

    x, is_fixed = basis.zeros(), np.zeros(basis.N, bool)
    numbers = {frozenset(edge): number for number, edge in enumerate(grid.facets.T)}
    for kind, facets, value in problem.boundaries:
        edges = np.array([numbers[frozenset(edge)] for edge in facets])
        if kind == "traction":
            side = basis.boundary(edges)
            load += source.assemble(side, f=value(side.global_coordinates().T, side.normals.T).T)
        for axis in range(2) if kind == "velocity" else ():
            dofs = basis.get_dofs(edges).all(f"u^{axis + 1}^1")
            x[dofs], is_fixed[dofs] = value(basis.doflocs.T[dofs])[:, axis], True
    # Without a traction, the last pressure fixes the constant.
    is_fixed[basis.split_indices()[1][-1]] = all(b.kind == "velocity" for b in problem.boundaries)

    @skfem.BilinearForm
    def linearized(u, p, v, q, w):
        stokes = problem.viscosity * ddot(grad(u), grad(v)) - p * div(v) - q * div(u)
        return stokes + dot(mul(grad(u), w.b) + mul(grad(w.b), u), v)

    b = basis.interpolate(0 * x)[0]
    for _ in range(20):
        system = linearized.assemble(basis, b=b), load + source.assemble(basis, f=mul(grad(b), b))
        x = skfem.solve(*skfem.condense(*system, x=x, D=np.flatnonzero(is_fixed)))
        b, last = basis.interpolate(x)[0], b
        tolerance = 1e-8 * (np.abs(b).max() + problem.viscosity / np.ptp(mesh.points))
        if problem.equation == "stokes" or np.abs(b - last).max() <= tolerance:
            velocity, pressure = (in_cells(*part) for part in basis.split(x))
            return {"velocity": velocity, "pressure": pressure, "unknowns": np.sum(~is_fixed)}
    raise RuntimeError("Newton's method did not converge")


def in_cells(x, space):
    """The field with the coefficients x, as a function of points in given cells."""

    def values(points, cells):
        local = space.mapping.invF(points.T[:, :, None], tind=cells)
        shapes = [space.elem.gbasis(space.mapping, local, i, cells)[0] for i in range(space.Nbfun)]
        return np.einsum("ip,i...pq->p...", x[space.element_dofs[:, cells]], np.array(shapes))

    return values
