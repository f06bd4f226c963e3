"""The global matrices, and the discrete inf-sup constant."""

import pickle

import numpy as np
import pytest
from scipy.linalg import block_diag, eigh
from scipy.sparse import csr_array, diags_array

import stokeslab
from stokeslab.dispatch.stability import stability_of
from stokeslab.linalg.spectra import inf_sup
from stokeslab.methods.registry import METHODS


def constant_of(solution):
    return stability_of(solution._source)["inf_sup"]


def least_root(a, b, m):
    eigenvalues = eigh(b @ np.linalg.solve(a, b.T), m, eigvals_only=True)
    return np.sqrt(eigenvalues[eigenvalues > 1e-11][0])


def linear_elements(mesh, conforming):
    """A, B and M of P1–P0, or of Crouzeix and Raviart's element, from the triangles alone."""
    affine = np.concatenate([mesh.points[mesh.cells], np.ones((mesh.cell_count, 3, 1))], axis=2)
    areas, slopes = np.linalg.det(affine) / 2, np.linalg.inv(affine)[:, :2]
    places, dofs = mesh.points, mesh.cells
    if not conforming:
        opposite = np.sort(mesh.cells[:, [[1, 2], [2, 0], [0, 1]]]).reshape(-1, 2)
        ends, dofs = np.unique(opposite, axis=0, return_inverse=True)
        places, dofs, slopes = mesh.points[ends].mean(axis=1), dofs.reshape(-1, 3), -2 * slopes
    gradients = np.zeros((2, mesh.cell_count, len(places)))
    gradients[:, np.arange(mesh.cell_count)[:, None], dofs] = slopes.swapaxes(0, 1)
    gradients = gradients[:, :, np.all((places > 0) & (places < 1), axis=1)]
    laplacian = sum(g.T * areas @ g for g in gradients)
    return block_diag(laplacian, laplacian), np.hstack(gradients) * areas[:, None], np.diag(areas)


def test_sdg_at_degree_0_has_the_constant_of_crouzeix_and_raviart():
    solution = stokeslab.solve("vortex", "triangles:16", method="sdg")
    expected = least_root(*linear_elements(solution.mesh, conforming=False))
    assert constant_of(solution) == pytest.approx(expected, rel=1e-9)


def test_a_kernel_of_any_size_is_left_out():
    matrices = linear_elements(stokeslab.make_mesh("triangles:8"), conforming=True)
    assert len(matrices[2]) - np.linalg.matrix_rank(matrices[1]) == 30
    found = inf_sup(*map(csr_array, matrices), most_kernel=40)
    assert found == (pytest.approx(least_root(*matrices), rel=1e-8), 30)


@pytest.mark.parametrize("least", [0.3, 1e-3, 1e-5])
def test_a_constant_far_below_the_others_is_found(least):
    roots = np.array([0, 0, least, *np.linspace(0.5, 1, 40)])
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(43, 43)))[0]
    ones = diags_array(np.ones(43)).tocsr()
    assert inf_sup(ones, csr_array(turn * roots), ones).constant == pytest.approx(least, rel=1e-6)


def test_matrices_of_no_norm_are_refused():
    a, b, m = map(csr_array, linear_elements(stokeslab.make_mesh("triangles:2"), False))
    skewed = a + diags_array(np.ones(15), offsets=1)
    for matrices, cause in [
        ((-a, b, m), "A is not positive"),
        ((a, b, -m), "M is not positive"),
        ((skewed, b, m), "A is not symmetric"),
    ]:
        with pytest.raises(stokeslab.InputError, match=cause):
            inf_sup(*matrices)


@pytest.mark.parametrize("method", METHODS)
def test_the_matrices_are_the_global_system_and_give_the_constant(method):
    solution = stokeslab.solve("vortex", "triangles:3", method=method, degree=1, viscosity=0.01)
    a, b, m = (solution.matrices()[name].toarray() for name in "ABM")
    assert sum(b.shape) == solution.unknowns and m.sum() == pytest.approx(1)
    assert constant_of(solution) == pytest.approx(least_root(a / 0.01, b, m), rel=1e-8)
    assert 0.3 < constant_of(solution) < 0.7


def test_convection_is_in_the_matrices_but_not_in_the_constant():
    solution = stokeslab.solve("oseen-smooth", "squares:3", method="sdg", degree=1)
    a = pickle.loads(pickle.dumps(solution)).matrices()["A"]
    assert abs(a - a.T).max() > 1e-3 * abs(a).max()
    stokes = stokeslab.solve("vortex", "squares:3", method="sdg", degree=1)
    assert constant_of(solution) == pytest.approx(constant_of(stokes))
