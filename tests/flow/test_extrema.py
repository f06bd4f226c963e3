"""The measures min and max are the true extrema of the discrete field."""

import numpy as np
import pytest

import stokeslab
from stokeslab.dispatch.scheme import choose_scheme
from stokeslab.dispatch.solving import solve_checked
from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import count, lattice
from stokeslab.flow.extrema import largest
from stokeslab.flow.measures import Extremum, PointValue
from stokeslab.mesh.triangulation import triangulate
from stokeslab.problems.loading import load_problem


def exact_flow(spec, velocity, pressure):
    problem = load_problem({"exact": {"velocity": velocity, "pressure": pressure}})
    return solve_checked(choose_scheme("sdg", 3, {}), problem, stokeslab.make_mesh(spec))


@pytest.mark.parametrize("spec", ["voronoi:3", "tetrahedra:1"])
def test_extrema_of_a_flow_that_is_solved_exactly(spec):
    rest = [0, 0] if spec.startswith("tetra") else [0]
    # The pressure has a long, oblique ridge with its top at (0.41, 0.58).
    ridge = "-(x - 0.41 + 0.7*(y - 0.58))^2 - 1e-4*(y - 0.58)^2"
    flow = exact_flow(spec, ["y - y^3", *rest], ridge)
    top = float(PointValue("pressure", (0.41, 0.58, 0.5)[: 1 + len(rest)]).take(flow))
    line = ((0.3, 0, 0.2)[: 1 + len(rest)], (0.3, 1, 0.2)[: 1 + len(rest)])
    measures = [Extremum(max="u1"), Extremum(max="speed"), Extremum(max="u1", along=line)]
    for measure in measures:
        assert measure.take(flow) == pytest.approx(2 / 27**0.5, abs=1e-11)
    assert Extremum(max="pressure").take(flow) == pytest.approx(top, abs=1e-10)
    assert Extremum(min="u1").take(flow) == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize(
    ("spec", "degree"), [("triangles:2", 2), ("triangles:1", 7), ("tetrahedra:1", 3)]
)
@pytest.mark.parametrize("seed", range(4))
def test_no_dense_sample_of_a_rough_field_is_larger(spec, degree, seed):
    simplices = triangulate(stokeslab.make_mesh(spec))
    d = simplices.dimension
    shape = len(simplices), 1, count(degree, d)
    field = Field(simplices, np.random.default_rng(seed).normal(size=shape))
    for scalar in (lambda values: values[:, 0]), (lambda values: -((values[:, 0] - 40) ** 2)):
        sampled = scalar(field.sample(lattice({2: 200, 3: 30}[d], d))).max()
        assert sampled - 1e-10 <= largest(field, scalar) <= sampled + 0.05 * abs(sampled) + 0.1
