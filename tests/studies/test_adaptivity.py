import numpy as np
import pytest
from support import distorted

import stokeslab
from stokeslab.dispatch.scheme import choose_scheme
from stokeslab.mesh.refinement import RedGreenRefiner
from stokeslab.problems.loading import load_problem
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.planning.study_specs import Adaptation
from stokeslab.studies.running.adaptivity import adapt, mark


def smallest_angle(mesh):
    return np.arcsin(mesh.corner_sines.min())


@pytest.mark.parametrize("seed", range(3))
def test_twenty_rounds_of_random_marking(seed):
    random, mesh = np.random.default_rng(seed), distorted("triangles:2")
    refiner, first = RedGreenRefiner(mesh), smallest_angle(mesh)
    for _ in range(20):
        # The smallest cell is always among them, so the refinement goes twenty levels deep.
        marked = np.append(random.choice(mesh.cell_count, 4), mesh.volumes.argmin())
        before, mesh = mesh, refiner.refine(marked)
        assert mesh.cell_count > before.cell_count
        assert mesh.volumes.min() > 0
        assert mesh.volumes.sum() == pytest.approx(1)
        # A hanging node would show as more boundary.
        assert np.linalg.norm(mesh.boundary_normals, axis=1).sum() == pytest.approx(4, abs=1e-12)
        assert np.all(sum(mask.astype(int) for mask in mesh.boundaries.values()) == 1)
        assert smallest_angle(mesh) > first / 3
    assert mesh.volumes.min() < 1e-10


def test_marking():
    squares = np.array([1.0, 16.0, 4.0, 9.0])
    assert list(mark(squares, "maximum", 0.7)) == [1, 3]
    assert list(mark(squares, "bulk", 0.5)) == [1]
    assert list(mark(squares, "bulk", 0.9)) == [1, 2, 3]


@pytest.mark.parametrize(
    ("problem", "method", "k", "slope"),
    [("oseen-corner", "pseudostress-rt", 0, -0.5), ("stokes-corner", "hdiv-ipdg", 1, -0.5)],
)
def test_adaptivity_restores_the_rate_within_its_cap(problem, method, k, slope):
    mesh = stokeslab.make_mesh("triangles:2", "l-shape")
    scheme = choose_scheme(method, k, {})
    solutions = list(adapt(scheme, load_problem(problem), mesh, Adaptation(max_cells=3000)))[-5:]
    cells = [solution.flow.mesh.cell_count for solution in solutions]
    errors = [solution.errors["energy_error"] for solution in solutions]
    assert 1500 < cells[-1] <= 3000
    assert np.polyfit(np.log(cells), np.log(errors), 1)[0] == pytest.approx(slope, abs=0.1)
    if method == "pseudostress-rt":
        assert solutions[-1].diagnostics["estimator"] == pytest.approx(errors[-1], rel=0.05)


def test_a_method_without_an_estimator_is_refused():
    study = {"problem": "vortex", "methods": "sdg", "meshes": {"family": "triangles", "n": 2}}
    with pytest.raises(stokeslab.InputError, match=r"no error estimator.*hdiv-ipdg"):
        make_plan({"studies": {"mine": study | {"adapt": {}}}})
