from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

import stokeslab
from stokeslab.plots.figures import WIDTH, journal_figure
from stokeslab.plots.scalars import draw_scalar
from stokeslab.plots.streamlines import draw_streamlines


def channel(x=(0, 1), y=(0, 1), speed=1, viscosity=1):
    height = f"((y - {y[0]})/{y[1] - y[0]})"
    boundary = {
        "left": {"velocity": [f"{4 * speed}*{height}*(1 - {height})", 0]},
        "right": "outflow",
        "default": {"velocity": [0, 0]},
    }
    problem = {"domain": {"x": list(x), "y": list(y)}, "viscosity": viscosity, "boundary": boundary}
    return stokeslab.solve(problem, "triangles:2", method="sdg", degree=2)


def tick_labels(axis):
    low, high = axis.get_view_interval()
    ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
    return [label.get_text() for place, label in ticks if low <= place <= high]


@pytest.mark.parametrize(("count", "titles"), [(1, ["p"]), (3, ["(a) p", "(b) p", "(c) p"])])
def test_several_panels_are_lettered(count, titles):
    with journal_figure(WIDTH, 2, []) as figure:
        for _ in range(count):
            figure.add_subplot(title="p")
    assert [axes.get_title() for axes in figure.axes] == titles


def test_long_titles_neither_overlap_nor_leave_the_page():
    with journal_figure(WIDTH, 3, []) as figure:
        for _ in range(5):
            figure.add_subplot(title="a rather long title with $a + b$ in it, " * 2, ylabel="y")
    boxes = [axes.get_tightbbox() for axes in figure.axes]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_axes_and_colour_bars_are_labelled():
    solid = {"domain": "unit-cube", "exact": {"velocity": ["y", "z", "x"], "pressure": "y"}}
    on_slice = stokeslab.solve(solid, "cubes:1", method="sdg", degree=1).plot(slice={"x": 0.5})
    for figure, names, vorticity in (
        (channel().plot(), ("$x$", "$y$"), r"$\mathrm{rot}\,u$"),
        (on_slice, ("$y$", "$z$"), r"$|\mathrm{rot}\,u|$"),
    ):
        assert {(axes.get_xlabel(), axes.get_ylabel()) for axes in figure.axes} == {names}
        bars = [axes.child_axes[0].get_ylabel() for axes in figure.axes]
        assert bars == ["$|u|$", "$p$", vorticity]


def test_a_window_has_its_own_colours():
    fields, window = channel()._source.shown, [[0.8, 1], [0, 0.1]]
    speed, pressure = Figure().subplots(2)
    draw_streamlines(speed, fields, window)
    draw_scalar(pressure, fields, "pressure", window)
    assert speed.collections[0].norm.vmax == pytest.approx(0.4, rel=0.15)
    assert pressure.collections[0].norm.vmax == pytest.approx(1.6, rel=0.15)


def test_a_scalar_of_one_sign_has_no_diverging_colours():
    at_rest = stokeslab.solve("no-flow", "triangles:2", method="hdiv-ipdg", degree=2)
    # A plug inflow makes the pressure undershoot beside the inlet's corners.
    boundary = {"left": {"velocity": [1, 0]}, "right": "outflow", "default": {"velocity": [0, 0]}}
    problem = {"domain": "unit-square", "boundary": boundary}
    plug = stokeslab.solve(problem, "triangles:8", method="hdiv-ipdg", degree=2)
    for solution, name in (at_rest, "speed"), (plug, "pressure"):
        axes = Figure().add_subplot()
        draw_scalar(axes, solution._source.shown, name)
        assert axes.collections[0].cmap.name == "viridis"


@pytest.mark.parametrize(
    ("x", "y", "label", "last"),
    [
        ((0, 1e-3), (0, 1e-4), "$x$ / $10^{-6}$", "1000"),
        ((0, 3e7), (0, 1e7), "$x$ / $10^{6}$", "30"),
        ((500_000, 500_040), (-10, 0), "$x$ − 500000", "40"),
        ((0, 500), (0, 1), "$x$", "500"),
    ],
)
def test_ticks_suit_the_domain(x, y, label, last):
    axes = channel(x, y).plot().axes[0]
    across, up = tick_labels(axes.xaxis), tick_labels(axes.yaxis)
    assert (axes.get_xlabel(), across[0], across[-1]) == (label, "0", last)
    assert len(set(up)) == len(up) > 2 and max(map(len, up)) < 5
    assert ("stretched" in axes.get_title()) == (np.ptp(x) > 100 * np.ptp(y))


def test_the_small_vorticity_of_a_large_domain_is_no_round_off():
    figure = channel((0, 3e7), (0, 1e7), speed=1e-9, viscosity=1e17).plot()
    assert figure.axes[2].get_title() == "(c) vorticity"
