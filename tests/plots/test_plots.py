import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path

import stokeslab
from stokeslab.plots.scalars import draw_scalar
from stokeslab.plots.slopes import LogCurve, draw_slopes


def fields(problem, mesh="triangles:8", method="hdiv-ipdg", degree=2):
    return stokeslab.solve(problem, mesh, method=method, degree=degree)._source.flow.shown


@pytest.mark.parametrize(
    ("problem", "name", "colours", "remark"),
    [
        ("vortex", "speed", "viridis", ""),
        ("vortex", "u1", "RdBu_r", ""),
        ("no-flow", "u1", "RdBu_r", "round-off"),
        ("lshape-singular", "pressure", "RdBu_r", "clipped; from −"),
    ],
)
def test_colours_suit_the_field_and_say_what_they_hide(problem, name, colours, remark):
    axes = Figure().add_subplot()
    said = draw_scalar(axes, fields(problem, "triangles:16"), name)
    (drawn,) = axes.collections
    assert said.startswith(remark) and bool(said) == bool(remark) and drawn.cmap.name == colours
    assert (drawn.norm.vmin == -drawn.norm.vmax) == (colours == "RdBu_r") and drawn.norm.vmax > 0.1


def test_a_slope_triangle_has_its_sign_and_avoids_the_curves():
    x = np.linspace(0, 3, 200)
    lines = [np.column_stack([x, y]) for y in (3 - x, 2.6 - x + 0.1 * x**2, 0 * x)]
    axes = Figure().add_subplot()
    draw_slopes(
        axes, [LogCurve(line, rate) for line, rate in zip(lines, (-1, -0.5, 0), strict=True)], [-1]
    )
    assert [text.get_text() for text in axes.texts] == ["−1"]
    triangle = Path(np.log10(axes.patches[0].get_xy()))
    assert not triangle.contains_points(np.concatenate(lines)).any()
