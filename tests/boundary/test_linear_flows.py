"""Each kind of condition, with a flow that even a method of low degree holds."""

import pytest
from cases import REGULAR, cases, degree_for, own_stress

import stokeslab


def linear_flow(condition, d):
    """A problem with this condition on one side, and given velocities on the others."""
    velocity, boundary = {
        "traction": (["x + 3*y", "2*x - y", "4*x"], {"right": {"traction": [-1.5, 1, 2][:d]}}),
        "normal flow": (["3*y", "1 + 2*x", "-y"], {"bottom": {"pressure": 2, "normal_flow": True}}),
        "period": (["1 + 3*y", "0.5", "-y"], {"left": {"periodic": "right"}}),
    }[condition]
    exact = {"velocity": velocity[:d], "pressure": 2}
    return {"viscosity": 0.5, "exact": exact, "boundary": boundary}


@pytest.mark.parametrize("condition", ["traction", "normal flow", "period"])
@pytest.mark.parametrize(("method", "shape"), cases(2, 3))
def test_a_linear_flow_is_exact(method, shape, condition):
    mesh = stokeslab.make_mesh(REGULAR[shape])
    problem = linear_flow(condition, mesh.dimension)
    if condition == "traction" and own_stress(method)["stress"] == "symmetric":
        traction = [-1, 2.5, 2][: mesh.dimension]
        problem |= {"stress": "symmetric", "boundary": {"right": {"traction": traction}}}
    errors = stokeslab.solve(problem, mesh, method=method, degree=degree_for(method, 1)).errors()
    assert max(errors["u_l2"], errors["p_l2"], errors["sigma_l2"]) < 1e-9
