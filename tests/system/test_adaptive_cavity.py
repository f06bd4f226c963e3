"""The adapted cavity at Re = 1000, whose figures are in docs/adaptivity.md."""

import numpy as np

import stokeslab
from stokeslab.inputs.resources import CONFIG


def test_the_extrema_are_those_of_botella_and_peyret_with_few_unknowns():
    cavity = CONFIG / "extras" / "inputs" / "cavity.yaml"
    solution = stokeslab.solve(
        cavity, "voronoi:8", method="sdg", degree=2, viscosity=1e-3, adapt=1000
    )
    up = np.column_stack([np.full(5001, 0.5), np.linspace(0, 1, 5001)])
    u, v = solution.velocity(up)[:, 0], solution.velocity(up[:, ::-1])[:, 1]
    assert solution.unknowns <= 15_000
    np.testing.assert_allclose(
        [u.min(), v.max(), v.min()], [-0.3885698, 0.3769447, -0.5270771], rtol=0, atol=1e-4
    )
