"""The public interface, as a notebook uses it."""

import doctest
import pydoc

import numpy as np
import pytest
from support import write_yaml

import stokeslab
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.results.records import read_record
from stokeslab.studies.running.meshing import generate_series
from stokeslab.studies.running.solving import execute_run

QUADRATIC = {"velocity": ["x^2 + 3*y", "-2*x*y"], "pressure": "x"}
FLOW = {"domain": "unit-square", "exact": QUADRATIC}
SOLID = {"domain": "unit-cube", "exact": {"velocity": ["y", "2*z", "3*x"], "pressure": 0}}


def test_the_examples_in_the_docstrings():
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    things = [stokeslab, *(getattr(stokeslab, name) for name in stokeslab.__all__[1:])]
    for thing in things:
        for example in finder.find(thing, globs={"stokeslab": stokeslab}):
            runner.run(example)
    assert runner.failures == 0 and runner.tries > 15


def test_help_and_completion_show_only_the_public_names():
    mesh = stokeslab.make_mesh("cubes:1")
    public = {"boundary_names", "cell_count", "cells", "dimension", "from_cells", "to_meshio"}
    geometry = {"points", "facets", "cell_facets", "volumes", "centroids", "quadrature"}
    public |= {"region_names"}
    assert set(dir(mesh)) == public | geometry
    for thing in mesh, stokeslab.Mesh, stokeslab:
        page = pydoc.render_doc(thing, renderer=pydoc.plaintext)
        assert "from_cells(points" in page and ">>>" in page
        assert "twins" not in page and "offsets" not in page
    solution = stokeslab.solve(SOLID, mesh, method="sdg")
    assert {name for name in dir(solution) if name[0] != "_"} == {
        *("velocity", "pressure", "gradient", "vorticity", "force", "flux", "plot", "write"),
        *("torque", "mean", "sample"),
        *("matrices", "stress", "previous", "errors", "diagnostics", "mesh", "unknowns", "seconds"),
    }


def test_summaries_are_short_and_escaped():
    mesh = stokeslab.Mesh.from_cells([[0, 0], [0, 1], [1, 0]], [[0, 1, 2]], {"<b>": [[0, 1]]})
    assert "&lt;b&gt;: 1 edges" in mesh._repr_html_() and "reversed 1" in mesh._repr_html_()
    solution = stokeslab.solve("vortex", "squares:2", method="sdg")
    assert "vortex by sdg at degree 0" in solution._repr_html_()


def test_a_mapping_means_what_its_file_does(tmp_path):
    content = {"viscosity": 0.5, "domain": {"x": [0, 2], "y": [0, 1]}, "force": [1, "x"]}
    content["boundary"] = {"default": {"velocity": [0, 0]}, "top": "slip"}
    typed = {"Viscosity": np.float32(0.5), "domain": {"x": (0, 2), "y": np.arange(2)}}
    typed |= {"force": (np.int64(1), "x"), "boundary": content["boundary"]}
    first, second = (
        stokeslab.solve(problem, "squares:2", method="sdg", degree=1).velocity([0.4, 0.7])
        for problem in (write_yaml(tmp_path / "p.yaml", content), typed)
    )
    assert np.array_equal(first, second) and np.abs(first).min() > 1e-4


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"viscosty": 1}, "'viscosty'.*'viscosity'"),
        ({"reaction": np.sin}, "reaction: .*formula"),
        ({"reaction": np.nan}, "reaction: .*finite"),
        ({"boundary": {1: "slip", "1": "slip"}}, "duplicate key '1'"),
    ],
)
def test_bad_mappings_are_refused(entries, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        stokeslab.solve(FLOW | entries, "squares:2", method="sdg")


def test_gradient_and_vorticity():
    solution = stokeslab.solve(FLOW, "voronoi:2", method="sdg", degree=2)
    assert solution.gradient([0.3, 0.6]) == pytest.approx(np.array([[0.6, 3], [-1.2, -0.6]]))
    assert solution.vorticity([[0.3, 0.6]] * 3) == pytest.approx([-4.2] * 3)
    assert np.isnan(solution.gradient(np.full((4, 1, 2), 9), outside=np.nan)).shape == (4, 1, 2, 2)
    solid = stokeslab.solve(SOLID, "tetrahedra:1", method="sdg")  # u_h is constant, but not L_h
    assert solid.gradient([0.1, 0.2, 0.4]) == pytest.approx(np.roll(np.diag([1, 2, 3]), 1, axis=1))
    assert solid.vorticity([0.1, 0.2, 0.4]) == pytest.approx([-2, -3, -1])


def test_a_plot_is_a_figure_that_a_notebook_shows():
    flat = stokeslab.solve(FLOW, "squares:2", method="sdg")
    assert flat.plot()._repr_png_().startswith(b"\x89PNG")
    solid = stokeslab.solve(SOLID, "cubes:1", method="sdg", degree=1)
    assert "at x = 0.3" in solid.plot(slice={"x": 0.3}).axes[0].get_title()
    for solution, plane, cause in (flat, {"z": 0}, "3D only"), (solid, "z=1", "slice: expected"):
        with pytest.raises(stokeslab.InputError, match=cause):
            solution.plot(slice=plane)


def stored(folder, **entries):
    study = {"problem": "oseen-smooth", "methods": "pseudostress-rt", "degrees": 1}
    study |= {"meshes": {"family": "squares", "n": [2, 3]}, "measure": {"q": {"flux": "top"}}}
    (run,) = make_plan({"studies": {"mine": study | entries}}).runs.values()
    generate_series(run.series, folder / "meshes")
    execute_run(run, folder / "meshes", folder / "run-nu0.1.json", folder / "run-nu0.1.npz")
    return folder / "run-nu0.1.npz"


def test_a_stored_run_is_the_solution(tmp_path):
    loaded = stokeslab.load(stored(tmp_path))
    solved = stokeslab.solve("oseen-smooth", "squares:3", method="pseudostress-rt", degree=1)
    for name in "velocity", "pressure", "gradient", "vorticity":
        assert getattr(loaded, name)([0.3, 0.8]) == pytest.approx(getattr(solved, name)([0.3, 0.8]))
    assert loaded.errors() == pytest.approx(solved.errors())
    assert loaded.diagnostics() == pytest.approx(solved.diagnostics())
    assert loaded.force("Top") == pytest.approx(solved.force("top"))
    assert (loaded.flux("top"), loaded.unknowns) == (solved.flux("top"), solved.unknowns)
    assert repr(loaded) == repr(solved) == repr(stokeslab.load(tmp_path / "run-nu0.1"))
    (tmp_path / "run-nu0.1.json").unlink()
    with pytest.raises(stokeslab.InputError, match=r"run-nu0\.1\.json"):
        stokeslab.load(tmp_path / "run-nu0.1.npz").errors()


def test_what_is_no_stored_solution_is_refused(tmp_path):
    without_fields = stored(tmp_path, fields=False)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "meshes/2.npz").read_bytes()[:300])
    for path, cause in [
        (without_fields, "fields: true"),
        (tmp_path / "meshes/2.npz", "only a mesh"),
        (tmp_path / "meshes/2.vtu", "no run"),
        (tmp_path / "cut.npz", "damaged"),
        (tmp_path / "missing.npz", "there is no file"),
    ]:
        with pytest.raises(stokeslab.InputError, match=cause):
            stokeslab.load(path)


def test_a_record_marks_measures_that_are_zero_and_keeps_the_warnings(tmp_path):
    measure = {"wall": {"flux": "top"}, "point": {"value": "u1", "at": [0.3, 0.3]}}
    with pytest.warns(UserWarning, match="Péclet"):
        run = stored(tmp_path, measure=measure, viscosities=1e-6)
    record = read_record(run.with_suffix(".json"))
    assert "Péclet" in record.warnings[0]
    record = read_record(stored(tmp_path, problem="vortex", measure=measure).with_suffix(".json"))
    assert set(measure) & set(record.levels[-1].round_off) == {"wall"}
