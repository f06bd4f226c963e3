"""This module computes condition numbers and inf-sup constants, by sparse eigenvalue solvers."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_array, csc_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from stokeslab.errors import InputError, SolveError
from stokeslab.linalg.assembly import assembled
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.runtime.arrays import Bools, Floats

_ASYMMETRY = 1e-6  # relative; condensation leaves some round-off
# The shift ε starts at this share of the eigenvalues' scale, and is lowered if λ is not above it.
_FIRST_SHIFT, _LEAST_SHIFT, _CLEARANCE = 1e-6, 1e-13, 30


def condition_number(matrix: ElementMatrix, kept: Bools) -> float:
    """Return the spectral condition number of the kept submatrix, which must be definite."""
    block = assembled(matrix)[kept][:, kept].tocsc()
    start = np.random.default_rng(0).standard_normal(block.shape[0])
    (largest,) = eigsh(block, 1, v0=start, return_eigenvectors=False)
    (smallest,) = eigsh(block, 1, v0=start, sigma=0, return_eigenvectors=False)
    return float(abs(largest / smallest))


class InfSup(NamedTuple):
    """This pair holds a discrete inf-sup constant, and the size of the kernel that it ignores."""

    constant: float
    kernel: int  # its dimension, counted up to `most_kernel`


def inf_sup(a: Any, b: Any, m: Any, most_kernel: int = 2) -> InfSup:
    """Return the root of the least nonzero eigenvalue λ of Sq = λMq, with S = BA⁻¹Bᵀ.

    T = (S + εM)⁻¹M has the eigenvalues 1/(λ + ε), and T(1 − εT) has λ/(λ + ε)². That vanishes on
    the kernel, however large it is, and is greatest for the least other λ as long as that is above
    ε. Refuse matrices A and M that are not symmetric and positive definite.
    """
    if not a.shape[0] or not b.count_nonzero():
        raise InputError("no free velocity has a divergence")
    for name, matrix in ("A", a), ("M", m):
        if abs(matrix - matrix.T).max() > _ASYMMETRY * abs(matrix).max():
            raise InputError(f"{name} is not symmetric, so it is the matrix of no norm")
    masses = _factors(m, positive=m.shape[0], refusal="M is not positive definite")
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = np.median((b.multiply(b) @ (1 / a.diagonal())) / m.diagonal())
    scale = scale if 0 < scale < np.inf else 1.0
    shift = _FIRST_SHIFT * scale
    while shift >= _LEAST_SHIFT * scale:
        velocity, kernel = _least_mode(a, b, m, masses, shift, most_kernel)
        # The velocity A⁻¹Bᵀq has none of the round-off that the kernel has gathered in q.
        divergence = b @ velocity
        eigenvalue = divergence @ masses.solve(divergence) / (velocity @ (a @ velocity))
        if eigenvalue >= _CLEARANCE * shift:
            return InfSup(float(np.sqrt(eigenvalue)), kernel)
        shift = eigenvalue / (10 * _CLEARANCE)
    raise SolveError("it is too small to be told from zero in double precision")


def _least_mode(
    a: Any, b: Any, m: Any, masses: Any, shift: float, most_kernel: int
) -> tuple[Floats, int]:
    """Return A⁻¹Bᵀq for the dominant eigenvector q of T(1 − εT), and the kernel's dimension."""
    count, size = b.shape
    whole = block_array([[a, b.T], [b, -shift * m]], format="csr")
    factors = _factors(whole, positive=size, refusal="A is not positive definite")

    def solved(pressure: Floats) -> Floats:
        """Return the velocity −A⁻¹BᵀTq and then Tq, for the pressure q."""
        load = np.concatenate([np.zeros(size), -(m @ pressure)])
        x = factors.solve(load)
        return np.asarray(x + factors.solve(load - whole @ x))  # no pivoting costs digits

    def filtered(pressure: Floats) -> Floats:
        return solved(pressure - shift * solved(pressure)[size:])

    start, *samples = np.random.default_rng(0).standard_normal((most_kernel + 3, count))
    for _ in range(4):  # εT keeps the kernel, and shrinks all else by ε/λ
        samples = [shift * solved(sample)[size:] for sample in samples]
    kernel = min(int(np.linalg.matrix_rank(np.array(samples), tol=1e-3)), most_kernel)
    if count == 1:
        return filtered(start)[:size], kernel
    operator = LinearOperator((count, count), lambda q: m @ filtered(q)[size:], dtype=float)
    inverse = LinearOperator((count, count), masses.solve, dtype=float)
    try:
        _, modes = eigsh(operator, 1, m, Minv=inverse, which="LA", v0=start, tol=1e-6, maxiter=100)
    except ArpackError:
        raise SolveError("the eigenvalue solver does not converge") from None
    return filtered(modes[:, 0])[:size], kernel


def _factors(matrix: Any, positive: int, refusal: str) -> Any:
    """Return a symmetric matrix's factors; refuse it unless it has so many positive eigenvalues."""
    try:
        factors = splu(
            csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        raise InputError(refusal) from None
    if np.sum(factors.U.diagonal() > 0) != positive:
        raise InputError(refusal)
    return factors
