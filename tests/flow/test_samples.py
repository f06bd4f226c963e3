"""Tables along a segment or a wall, the flags that print them, and plots of one field."""

import json

import numpy as np
import pandas as pd
import pytest
from support import RING, needs_gmsh, write_yaml

import stokeslab
from stokeslab.cli import main

REST = {"velocity": [0, 0]}
BOUNDARY = {"left": {"flow_rate": 1}, "right": "outflow", "default": REST}
CHANNEL = {"domain": "unit-square", "boundary": BOUNDARY}


@pytest.fixture(scope="module")
def channel():
    walls = {"walls": {"where": "y*(1 - y)"}}
    return stokeslab.solve(CHANNEL | {"boundary": BOUNDARY | walls}, "voronoi:3")


def test_a_segment_has_no_values_outside_the_fluid(channel):
    table = channel.sample(along=[[0.5, -1], [0.5, 1]])
    assert list(table) == ["s", "x", "y", "u1", "u2", "pressure"]
    assert (table.u1.isna() == (table.y < 0)).all()
    inside = table.dropna()
    assert np.allclose(inside.u1, 6 * inside.y * (1 - inside.y)) and np.allclose(
        table.s, table.y + 1
    )


def test_a_wall_is_in_order_with_the_fluid_on_its_left(channel):
    bottom, top = (piece for _, piece in channel.sample(boundary="walls").groupby("piece"))
    assert np.allclose(bottom.s, bottom.x) and np.allclose(top.s, 1 - top.x)
    assert bottom.s.is_monotonic_increasing and top.s.is_monotonic_increasing
    assert np.allclose(bottom.shear_stress, 6) and np.allclose(top.shear_stress, -6)


@needs_gmsh
def test_the_shear_on_a_turning_cylinder_adds_up_to_its_torque(mesh_of):
    problem = {"boundary": {"inner": {"velocity": ["-y", "x"]}, "default": REST}}
    table = stokeslab.solve(problem, mesh_of(RING, 0.2), degree=4).sample(boundary="inner")
    assert np.allclose(np.hypot(table.x, table.y), 0.4, atol=1e-6)
    assert (np.diff(np.unwrap(np.arctan2(table.y, table.x))) < 0).all()
    assert np.allclose(table.shear_stress, 2 / 0.84, rtol=5e-3)


def test_a_wall_in_space_has_a_shear_vector_and_areas():
    problem = {"domain": "unit-cube", "exact": {"velocity": ["3*y", 0, "4*y"], "pressure": "x"}}
    table = stokeslab.solve(problem, "cubes:1", method="sdg", degree=1).sample(boundary="bottom")
    columns = ["shear_stress", "shear_stress_1", "shear_stress_2", "shear_stress_3"]
    assert np.allclose(table[columns], [5, 3, 0, 4])
    assert table.area @ table.x**2 == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({}, "either along"),
        ({"along": [[0, 0], [0, 0]]}, "two distinct points"),
        ({"along": [[2, 0], [2, 1]]}, "outside the mesh"),
        ({"boundary": "lid"}, "unknown boundary"),
    ],
)
def test_a_bad_place_is_refused(channel, keywords, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        channel.sample(**keywords)


def test_one_field_in_a_window(channel):
    axes = channel.plot(show="u1", window=[[0.2, 0.4], [0, 0.1]]).axes
    assert [*axes[0].get_xlim(), *axes[0].get_ylim()] == pytest.approx([0.2, 0.4, 0, 0.1], abs=1e-3)
    assert len(axes) < len(channel.plot().axes)
    for keywords in {"show": "u3"}, {"window": [0, 1, 0, 1]}, {"window": [[2, 3], [0, 1]]}:
        with pytest.raises(stokeslab.InputError, match=next(iter(keywords))):
            channel.plot(**keywords)


def test_the_command_line_gives_the_same(tmp_path, capsys):
    solve = ["solve", "--problem", str(write_yaml(tmp_path / "p.yaml", CHANNEL))]
    solve += ["--mesh", "squares:2", "--sample", str(tmp_path / "a.csv")]
    flags = "--on bottom --torque bottom --about 0 1 --mean left --json"
    assert main(solve + flags.split()) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["method"], printed["degree"]) == ("sdg-robust", 2)
    assert printed["torques"] == {"bottom": pytest.approx(6 - 2)}
    assert printed["means"]["left"]["pressure"] == pytest.approx(12)
    assert np.allclose(pd.read_csv(tmp_path / "a.csv").shear_stress, 6)
    assert main([*solve, "--along", "0", "0.5", "1", "0.5"]) == 0
    assert "sdg-robust at degree 2, chosen" in capsys.readouterr().out
    assert np.allclose(pd.read_csv(tmp_path / "a.csv").u1, 1.5)
    for wrong in "", "--along 0 0 1", "--on lid", "--on top --about 0 0", "--on top --show u1":
        assert main(solve + wrong.split()) == 2
