"""The lowest-order hybrid high-order (HHO) method for Stokes flow, on polygons.

The unknowns are u_T and p_T in each cell, and u_F on each edge. With G = Σ_F |F| u_F ⊗ n/|T| and
δ_F = u_F − u_T − G(x_F − x_T), the viscous form is ν Σ_T (|T| G:G + α Σ_F |F|/h_T δ_F·δ_F).
"""

import numpy as np
from scipy.sparse import block_array, block_diag, csr_array, diags_array, eye_array, hstack
from scipy.sparse.linalg import spsolve

ACCEPTS = {"cells": "polygons", "degrees": 0, "options": {"alpha": "number"}}


def solve(problem, mesh, degree, alpha=1.0):
    """Return the flow, its error in the energy norm, its indicators and its matrices."""
    ends, areas, centroids = mesh.points[mesh.facets], mesh.volumes, mesh.centroids
    n, nodes = mesh.cell_count, np.vstack([centroids, ends.mean(axis=1)])  # x_T, then x_F
    edges = np.concatenate(mesh.cell_facets)  # of each side of each cell
    cells = np.repeat(np.arange(n), [len(own) for own in mesh.cell_facets])
    spokes, normals = nodes[n + edges] - centroids[cells], np.diff(ends[edges], axis=1)[:, 0]
    normals = normals @ [[0, -1], [1, 0]]  # as long as their edges, and next turned outwards
    normals *= np.sign(np.sum(normals * spokes, axis=1))[:, None]

    # These matrices act on one component of the velocity.
    G = [csr_array((v / areas[cells], (cells, n + edges)), (n, len(nodes))) for v in normals.T]
    pick = eye_array(len(nodes), format="csr")
    delta = pick[n + edges] - pick[cells]
    delta -= sum(diags_array(spokes[:, axis]) @ G[axis][cells] for axis in range(2))
    weights, M = np.linalg.norm(normals, axis=1) / np.sqrt(areas[cells]), diags_array(areas)
    form = sum(g.T @ M @ g for g in G) + alpha * delta.T @ diags_array(weights) @ delta
    A, B = problem.viscosity * block_diag([form, form], "csr"), -(M @ hstack(G)).tocsr()

    u, f, is_free = np.zeros_like(nodes), np.zeros_like(nodes), np.ones(len(nodes), bool)
    points, point_weights, owners = mesh.quadrature(6)
    np.add.at(f, owners, point_weights[:, None] * problem.force(points))
    for boundary in problem.boundaries:  # the means over the edges, by Gauss's rule
        gauss = (0.5 + np.array([[1, -1], [-1, 1]]) / 12**0.5) @ ends[boundary.indices]
        u[n + boundary.indices] = boundary.value(gauss).mean(axis=1)
        is_free[n + boundary.indices] = False
    K, x = block_array([[A, B.T], [B, None]], format="csr"), np.append(u.T, np.zeros(n))
    free = np.tile(is_free, 2)
    unknown = np.append(free, np.arange(n) > 0)  # one pressure is zero
    load = np.append(f.T, np.zeros(n)) - K @ x
    load[-n:] -= areas * load[-n:].sum() / areas.sum()  # the rule leaves a little net flux
    x[unknown] = spsolve(K[unknown][:, unknown], load[unknown])

    u, p = x[:-n].reshape(2, -1).T, x[-n:]
    slopes = np.stack([g @ u for g in G], axis=2)
    error = problem.exact.velocity(nodes) - u if problem.exact else None  # I_h u − u_h
    return {
        "velocity": lambda x, c: u[c] + np.einsum("pij,pj->pi", slopes[c], x - centroids[c]),
        "pressure": lambda x, c: p[c],
        "unknowns": unknown.sum(),
        "quantities": {"energy": np.sum(error * (form @ error)) ** 0.5} if problem.exact else {},
        "indicators": np.bincount(cells, weights * np.sum((delta @ u) ** 2, axis=1)),
        "matrices": {"A": A[free][:, free], "B": B[:, free], "M": M},
    }
