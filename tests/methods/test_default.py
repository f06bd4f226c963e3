"""Without a method, stokeslab takes one that accepts the problem, and says which."""

import pytest

import stokeslab

REST = {"velocity": [0, 0]}
BOUNDARY = {"left": {"pressure": 12, "normal_flow": True}, "default": REST}
BOUNDARY |= {"right": {"pressure": 0, "normal_flow": True}}
CHANNEL = {"domain": "unit-square", "boundary": BOUNDARY}


@pytest.mark.parametrize(
    ("entries", "method", "flux"),
    [
        ({}, "sdg-robust", 1),
        ({"equation": "navier-stokes"}, "sdg-robust", 1),
        ({"viscosity": "if(y < 2, 2, 1)"}, "sdg-stress", 0.5),
    ],
)
def test_poiseuille_flow_is_right_and_the_method_is_named(capsys, entries, method, flux):
    assert stokeslab.solve(CHANNEL | entries, "voronoi:2").flux("right") == pytest.approx(flux)
    assert f"the method is {method} at degree 2" in capsys.readouterr().err


def test_a_named_method_keeps_its_lowest_degree_and_says_nothing(capsys):
    assert "sdg at degree 0" in repr(stokeslab.solve(CHANNEL, "voronoi:2", method="sdg"))
    assert capsys.readouterr().err == ""


def test_a_degree_without_a_method_is_kept():
    assert "sdg-robust at degree 1" in repr(stokeslab.solve(CHANNEL, "voronoi:2", degree=1))
    with pytest.raises(stokeslab.InputError, match="no degree 11"):
        stokeslab.solve(CHANNEL, "voronoi:2", degree=11)
