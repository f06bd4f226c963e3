import numpy as np
import pytest
from matplotlib.collections import LineCollection

import stokeslab
from stokeslab.plots.streamfunction import stream_function

WALL = {"velocity": [0, 0]}
CAVITY = {"domain": "unit-square", "boundary": {"top": {"velocity": [1, 0]}, "default": WALL}}


def lines_of(solution, **options):
    drawn = solution.plot(**options).axes[0].collections
    (lines,) = (lines for lines in drawn if isinstance(lines, LineCollection))
    return lines.get_segments()


def is_closed(line):
    return np.array_equal(line[0], line[-1])


def around_a_block(velocity):
    """Return the flow in the channel (0, 2) × (0, 1), with this velocity on a square block."""
    points = [[i / 5, j / 5] for j in range(6) for i in range(11)]
    firsts = [11 * j + i for j in range(5) for i in range(10) if (i, j) != (3, 2)]
    mesh = stokeslab.Mesh.from_cells(points, np.add.outer(firsts, [0, 1, 12, 11]))
    boundary = {
        "inlet": {"where": "x", "velocity": ["4*y*(1 - y)", 0]},
        "outlet": {"where": "x - 2", "pressure": 0},
        "walls": {"where": "y*(1 - y)", **WALL},
        "default": {"velocity": velocity},
    }
    return stokeslab.solve({"boundary": boundary}, mesh, method="sdg", degree=2)


def test_the_stream_function_is_that_of_the_flow():
    solution = stokeslab.solve("vortex", "triangles:8", method="hdiv-ipdg", degree=2)
    psi = stream_function(solution._source.shown["velocity"], np.array([[0, 1], [0, 1]]))
    x, y = psi.points.T
    exact = (x * (1 - x) * np.sin(np.pi * y)) ** 2
    assert psi.values == pytest.approx(exact, abs=0.01 * exact.max())


@pytest.mark.parametrize(
    ("method", "degree"), [("sdg", 0), ("sdg", 2), ("pseudostress-rt", 0), ("hdiv-ipdg", 2)]
)
def test_all_lines_in_a_cavity_close(method, degree):
    lines = lines_of(stokeslab.solve(CAVITY, "triangles:12", method=method, degree=degree))
    assert len(lines) > 10 and all(map(is_closed, lines))


def test_the_corner_eddies_show_and_turn_against_the_main_vortex():
    lines = lines_of(stokeslab.solve(CAVITY, "triangles:16", method="hdiv-ipdg", degree=3))
    corners = set()
    for x, y in map(np.transpose, lines):
        is_anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
        assert is_anticlockwise == (y.max() < 0.1)
        if is_anticlockwise:
            corners.add(round(x.mean()))
    assert corners == {0, 1}


def test_lines_pass_an_obstacle_from_the_inlet_to_the_outlet():
    lines = [line for line in lines_of(around_a_block([0, 0])) if not is_closed(line)]
    assert len(lines) > 10
    for line in lines:
        assert line[[0, -1], 0] == pytest.approx([0, 2])
        assert np.abs(line - [0.7, 0.5]).max(axis=1).min() > 0.1


def test_lines_stay_off_the_walls_of_a_coarse_channel():
    ends = {"left": {"velocity": ["6*y*(1 - y)", 0]}, "right": "outflow", "default": WALL}
    channel = {"domain": {"x": [0, 10], "y": [0, 1]}, "boundary": ends}
    lines = lines_of(stokeslab.solve(channel, "triangles:16", method="sdg", degree=0))
    assert np.array([line[[0, -1], 0] for line in lines]) == pytest.approx(np.tile([0, 10], (8, 1)))


def test_lines_come_out_of_a_hole_that_is_a_source():
    lines = lines_of(around_a_block(["5*(x - 0.7)", "5*(y - 0.5)"]))
    assert any(np.abs(line[0] - [0.7, 0.5]).max() < 0.13 and line[-1, 0] > 1.97 for line in lines)


def test_lines_on_a_slice_go_on_where_they_crowd():
    flow = {"domain": "unit-cube", "exact": {"velocity": [1, "2 - 4*y", "4*z"], "pressure": 0}}
    lines = lines_of(stokeslab.solve(flow, "cubes:1", method="sdg", degree=1), slice={"z": 0.5})
    assert len(lines) > 5
    for line in lines:
        assert line[-1, 0] > 0.98 and np.abs(line[0] - 0.5).max() > 0.48


def test_an_arm_that_takes_a_thousandth_of_the_flow_has_streamlines():
    boundary = {"left": {"flow_rate": 1}, "right": "outflow", "default": WALL}
    boundary["tap"] = {"where": "y + max(0, abs(x - 0.5) - 0.125)", "flow_rate": -1e-3}
    lines = lines_of(stokeslab.solve({"domain": "unit-square", "boundary": boundary}, "squares:8"))
    assert sum(line[-1, 1] < 1e-9 for line in lines) == 3
