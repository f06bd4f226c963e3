"""A method that gives only what `HybridMethod` asks for gets all that `solve_hybrid` promises."""

import numpy as np
import pytest
from hybrid import crouzeix_raviart
from support import RING, distorted, distorted_solid, moved, needs_gmsh, read_here

import stokeslab
from stokeslab.boundary.conditions import fitted_mesh
from stokeslab.mesh.quality import is_stretched
from stokeslab.problems.loading import load_problem
from stokeslab.runtime.parallel import single_threaded_blas

VELOCITIES = {2: ["1 + x + 3*y", "2*x - y"], 3: ["1 + x + 3*y", "2*x + y - z", "x + y - 2*z"]}


def linear_flow(d, **entries):
    return {"viscosity": 0.3, "exact": {"velocity": VELOCITIES[d], "pressure": 2}} | entries


def errors_of(source, mesh):
    problem = load_problem(source)
    with single_threaded_blas():
        flow = crouzeix_raviart.solve(problem, fitted_mesh(problem, mesh), 1)
        return flow.errors(flow.exact_fields(problem.exact))


@pytest.mark.parametrize("entries", [{}, {"boundary": {"right": "outflow"}}], ids=["shut", "open"])
@pytest.mark.parametrize("height", [1, 1e-3])
@pytest.mark.parametrize("d", [2, 3])
def test_a_linear_flow_is_exact(d, height, entries):
    mesh = distorted("triangles:3") if d == 2 else distorted_solid("tetrahedra:2")
    mesh = moved(mesh, mesh.points * [1, height, 1][:d])
    assert is_stretched(mesh) == (height < 1)
    assert max(errors_of(linear_flow(d, **entries), mesh).values()) < 1e-9


def test_a_linear_flow_is_exact_with_a_reaction():
    errors = errors_of(linear_flow(2, reaction="2 + x"), distorted("triangles:3"))
    assert max(errors.values()) < 1e-9


@needs_gmsh
def test_a_linear_flow_is_exact_within_curved_walls(tmp_path):
    (tmp_path / "ring.geo").write_text(RING)
    mesh = read_here(tmp_path / "ring.geo")
    assert mesh.curved
    assert max(errors_of(linear_flow(2), mesh).values()) < 1e-7


def test_the_velocity_has_order_2_and_the_pressure_order_1():
    coarse, fine = (errors_of("vortex", stokeslab.make_mesh(f"triangles:{n}")) for n in (16, 32))
    rates = [np.log2(coarse[name] / fine[name]) for name in ("u_l2", "p_l2")]
    assert rates == pytest.approx([2, 1], abs=0.15)
