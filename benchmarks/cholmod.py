"""This module times our factorization against CHOLMOD's, from cvxopt, on a matrix of `sdg`."""

import time
from typing import Any

import numpy as np
from cvxopt import cholmod, matrix, spmatrix
from scipy import sparse

from stokeslab.hybrid.method import Iteration
from stokeslab.hybrid.system import HybridSystem
from stokeslab.linalg.direct.dissection import dissect
from stokeslab.linalg.direct.multifrontal import Factorization
from stokeslab.linalg.strategy import DIRECT
from stokeslab.mesh.families import make_mesh
from stokeslab.methods.staggered.sdg_method import SdgMethod
from stokeslab.problems.loading import load_problem

_AUGMENTATION = 1e4


def compare_factorizations(problem: str, degree: int, mesh: str) -> dict[str, Any]:
    """Return both solvers' seconds to order, factorize and solve once with A + γBᵀW⁻¹B.

    The assembly of CHOLMOD's matrix is not timed.
    """
    method = SdgMethod(load_problem(problem), make_mesh(mesh), degree)
    method.load = method.plain_load()
    system = HybridSystem(method, DIRECT)
    system.linearize(None, method.problem.fluid, Iteration.LINEAR)
    saddle = system.saddle
    elements, is_pressure = saddle.matrix, saddle.is_pressure
    velocities = saddle.free & ~is_pressure
    load, shifts = velocities.astype(float), np.zeros(elements.size)
    shifts[is_pressure] = -saddle.masses / _AUGMENTATION

    start = time.perf_counter()
    ours = Factorization(elements, dissect(elements, saddle.free, is_pressure), shifts, True).solve(
        load
    )
    seconds = time.perf_counter() - start

    (block,) = elements.blocks
    dofs = elements.dofs.reshape(len(block), -1)
    pattern = [index.ravel() for index in np.broadcast_arrays(dofs[:, :, None], dofs[:, None])]
    whole = sparse.csr_array((block.ravel(), pattern))[:, velocities]
    a, b = whole[velocities], whole[is_pressure]
    lower = sparse.tril(a - b.T @ sparse.diags_array(1 / shifts[is_pressure]) @ b).tocsc().tocoo()
    augmented = spmatrix(lower.data, lower.row.tolist(), lower.col.tolist())
    theirs = matrix(load[velocities])
    start = time.perf_counter()
    cholmod.linsolve(augmented, theirs)
    cholmod_seconds = time.perf_counter() - start
    gap = np.linalg.norm(np.ravel(theirs) - ours[velocities]) / np.linalg.norm(ours[velocities])
    return {
        "unknowns": int(velocities.sum()),
        "ours": seconds,
        "cholmod": cholmod_seconds,
        "gap": gap,
    }
