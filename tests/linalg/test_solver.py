import numpy as np
import pytest
from support import distorted, with_split_edge

import stokeslab
from stokeslab.linalg.condensation import condense
from stokeslab.linalg.direct import multifrontal, solver, tiles
from stokeslab.linalg.direct.dissection import dissect
from stokeslab.linalg.direct.multifrontal import Breakdown, Factorization
from stokeslab.linalg.elements import ElementMatrix


def random_system(symmetric, n):
    """Three unknowns on each edge of a Voronoi mesh, and a constraint in each cell."""
    random, mesh = np.random.default_rng(0), stokeslab.make_mesh(f"voronoi-random:{n}")
    split = 3 * len(mesh.facet_sides)
    groups = []
    for cells, sides in mesh.blocks():
        dofs = (3 * mesh.side_facets[sides][..., None] + np.arange(3)).reshape(len(cells), -1)
        groups.append((np.column_stack([dofs, split + cells]), mesh.centroids[cells]))
    matrix = ElementMatrix(split + mesh.cell_count, groups)
    for block in matrix.blocks:
        root = random.normal(size=block.shape)
        block[:] = root @ root.swapaxes(1, 2) + (0 if symmetric else root)
        block[:, -1, -1] = -1
    free = random.random(matrix.size) < 0.9
    return matrix, free, dissect(matrix, free, np.arange(matrix.size) >= split)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("n", [1, 5, 40])  # one front; one thread; parallel subtrees
def test_factorization_solves(symmetric, n):
    matrix, free, tree = random_system(symmetric, n)
    x = np.random.default_rng(1).normal(size=matrix.size) * free
    factors = Factorization(matrix, tree, np.zeros(matrix.size), symmetric)
    assert factors.solve(matrix.multiply(x).values) == pytest.approx(x, abs=1e-10)


@pytest.mark.parametrize("symmetric", [True, False])
def test_tiles_give_the_same_solution_on_any_number_of_threads(monkeypatch, symmetric):
    matrix, free, tree = random_system(symmetric, 40)
    monkeypatch.setattr(multifrontal, "_TILED_FROM", 0)
    monkeypatch.setattr(tiles, "_TILE", 7)
    x, found = np.random.default_rng(1).normal(size=matrix.size) * free, []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        factors = Factorization(matrix, tree, np.zeros(matrix.size), symmetric)
        found.append(factors.solve(matrix.multiply(x).values))
    assert found[0] == pytest.approx(x, abs=1e-10) and np.array_equal(*found)


def test_cholesky_notices_an_indefinite_matrix():
    matrix, _, tree = random_system(True, 5)
    matrix.blocks[1][0] *= -1000
    with pytest.raises(Breakdown):
        Factorization(matrix, tree, np.zeros(matrix.size), True)


@pytest.mark.parametrize("n", [4, 200])  # by rows, and by LAPACK
def test_condensation_gives_the_schur_complement_and_pivots(n):
    systems = np.random.default_rng(0).normal(size=(3, n + 3, n + 4))
    systems[:, 0, 0] = 0
    a, b, c, d = systems[:, :n, :n], systems[:, :n, n:], systems[:, n:, :n], systems[:, n:, n:]
    solved = np.linalg.solve(a, b)
    expected = np.concatenate([solved, d - c @ solved], axis=1)
    condense(systems, n)
    assert systems[:, :, n:] == pytest.approx(expected)


@pytest.mark.parametrize("garbage", [np.nan, 1e-3, 1e3])
def test_a_wrong_solve_is_an_error(monkeypatch, garbage):
    monkeypatch.setattr(Factorization, "solve", lambda self, r: garbage * np.sort(r))
    with pytest.raises(stokeslab.SolveError, match="ill-conditioned"):
        stokeslab.solve("shifted-vortex", "squares:4", method="sdg")


def test_results_do_not_depend_on_the_threads(monkeypatch):
    errors = []
    for threads in "12":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        errors.append(stokeslab.solve("exponential", "voronoi:48", method="sdg-robust").errors())
    assert errors[0] == pytest.approx(errors[1], rel=1e-9)


def test_factors_serve_again_for_a_correction_and_for_newtons_last_steps(monkeypatch):
    counted, factorize = [], solver.factorize

    def count(*arguments):
        counted.append(1)
        return factorize(*arguments)

    monkeypatch.setattr(solver, "factorize", count)
    stokeslab.solve("vortex", with_split_edge(distorted("squares:3"), 1e-6), method="sdg")
    assert len(counted) == 1
    solution = stokeslab.solve("kovasznay", "triangles:16", method="sdg", degree=1)
    assert len(counted) - 1 < solution._source.flow.facts["iterations"]
