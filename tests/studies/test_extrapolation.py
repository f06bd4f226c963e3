import math

import pytest

from stokeslab.studies.results.extrapolation import estimate


@pytest.mark.parametrize("sizes", [[0.4, 0.2, 0.1], [0.1, 0.9, 0.13, 0.35]])
@pytest.mark.parametrize("order", [0.6, 2, 5])
def test_a_power_law_is_recovered_on_any_sizes_in_any_order(sizes, order):
    found = estimate(sizes, [7 - 3 * h**order for h in sizes], degree=4)
    assert [found.order, found.extrapolated] == pytest.approx([order, 7], rel=1e-8)
    assert found.uncertainty == pytest.approx(3 * abs(found.value - 7), rel=1e-6)


def test_an_order_beyond_the_methods_own_is_not_trusted():
    found = estimate([4, 2, 1], [1.8, 1.0, 1.0 - 1e-9], degree=1)
    assert found.order > 20 and found.uncertainty == pytest.approx(3 * 0.1 / 3)


@pytest.mark.parametrize(
    ("sizes", "values", "state"),
    [
        ([4, 2, 1], [1, 2, 1.9], "not yet converging: it changes by 1.0e+00, then by -1.0e-01"),
        ([4, 2, 1], [1, 2, 2.9], "not yet converging"),
        ([4, 2, 1], [1, 1, 2], "not yet converging"),
        ([4, 2, 1], [5, 5 + 1e-14, 5], "unchanged but for round-off"),
        ([4, 2, 1], [0, 0, 0], "unchanged but for round-off"),
        ([4, 2, 1.9], [1, 2, 2.1], "no estimate: the last three meshes are too alike"),
        ([4, 2, 1], [3e-14, 2e-14, 1e-14], "no estimate: its round-off"),
        ([2, 1], [1, 2], "no estimate: it takes three"),
    ],
)
def test_otherwise_it_says_why_there_is_no_estimate(sizes, values, state):
    found = estimate(sizes, values, degree=1, round_off=1e-13)
    assert found.state.startswith(state) and math.isnan(found.uncertainty)


def test_an_uncertainty_includes_the_round_off():
    clean, rounded = (estimate([4, 2, 1], [16, 4, 1], 1, round_off=size) for size in (0, 0.5))
    assert rounded.uncertainty == pytest.approx(clean.uncertainty + 0.5)
