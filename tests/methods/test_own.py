"""Methods from a user's file."""

import json

import numpy as np
import pytest
from support import convergence

import stokeslab
from stokeslab.cli import main
from stokeslab.dispatch.stability import stability_of
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.studies.planning.plan import make_plan

TAYLOR_HOOD = WORKFLOW / "examples/taylor_hood.py"
ACCEPTS = 'ACCEPTS = {"cells": ["polygons", "polyhedra"], "degrees": [1, 2]}'
FLOW = {"domain": "unit-square", "exact": {"velocity": ["y^3", "x^2"], "pressure": "x"}}


def method(folder, velocity="x[:, ::-1] ** [3, 2]", pressure="x[:, 0]", head=ACCEPTS, body="pass"):
    """It does not solve anything; by default it returns the solution of FLOW."""
    returned = f'{{"velocity": lambda x, c: {velocity}, "pressure": lambda x, c: {pressure}}}'
    text = f"import numpy as np\n{head}\ndef solve(problem, mesh, degree, **options):\n"
    folder.mkdir(exist_ok=True)
    (folder / "mine.py").write_text(f"{text}    {body}\n    return {returned}\n")
    return folder / "mine.py"


@pytest.mark.parametrize(("problem", "k"), [("vortex", 2), ("vortex", 3), ("kovasznay", 2)])
def test_taylor_hood_has_its_orders(problem, k):
    rates, errors = convergence(problem, "triangles", [8, 16], method=TAYLOR_HOOD, degree=k)
    assert [rates["u_l2"], rates["grad_u_l2"]] == pytest.approx([k + 1, k], abs=0.15)
    assert rates["p_l2"] > k and errors["u_l2"] < 4e-3


def test_taylor_hood_has_the_forces_and_fluxes_of_a_channel():
    ends = {"left": {"pressure": 8}, "right": "outflow", "default": {"velocity": [0, 0]}}
    mesh = stokeslab.make_mesh("triangles:3")
    solution = stokeslab.solve({"boundary": ends}, mesh, method=str(TAYLOR_HOOD))
    assert solution.flux("right") == pytest.approx(2 / 3)
    assert solution.force("bottom") == pytest.approx([4, -4])


@pytest.mark.parametrize("mesh", ["triangles:2", "voronoi:2"])
def test_a_degree_beyond_the_declared_one_is_measured_exactly(tmp_path, mesh):
    solution = stokeslab.solve(FLOW, mesh, method=method(tmp_path, pressure="x[:, 0] + 7"))
    assert max(solution.errors().values()) < 1e-12


def test_fields_may_jump_between_cells_and_their_pieces(tmp_path):
    by_cell = stokeslab.solve(FLOW, "triangles:2", method=method(tmp_path, pressure="1.0 * c"))
    assert by_cell.pressure(by_cell.mesh.centroids) == pytest.approx(np.arange(8) - 3.5)
    kink = "np.abs(x - 0.5).max(axis=1)"  # along the diagonals of the square
    by_piece = stokeslab.solve(FLOW, "squares:1", method=method(tmp_path, pressure=kink))
    assert by_piece.pressure([0.5, 0.9]) == pytest.approx(0.4 - 1 / 3)


def test_what_is_no_polynomial_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match=r"mine.py: its pressure is no polynomial.*leaves out"):
        stokeslab.solve(FLOW, "squares:1", method=method(tmp_path, pressure="np.sin(9 * x[:, 0])"))


def test_it_gets_the_data_and_may_give_its_own_gradient(tmp_path):
    head = """ACCEPTS = {"cells": "boxes", "degrees": 0, "equations": "oseen", "reaction": True,
        "conditions": ["velocity", "traction", "slip"],
        "options": {"a": "number", "b": ["x", "y"]}}"""
    body = """x = np.array([[0.1, 0.2, 0.3]])
    assert (problem.equation, problem.viscosity, options) == ("oseen", 2, {"a": 3, "b": "y"})
    assert problem.force(x).tolist() == [[0, 0.3, 1]] and problem.reaction(x[0]) == 0.1
    assert problem.wind(np.zeros((4, 5, 3))).shape == (4, 5, 3) and mesh.cells.shape == (1, 8)
    right, top, rest = problem.boundaries
    assert right.kind == "traction" and right.value(x, [1, 0, 0]).tolist() == [[-5, 0, 0]]
    assert top.kind == "slip" and np.all(mesh.points[top.facets, 1] == 1)
    assert rest.kind == "velocity" and rest.facets.shape == (4, 4)
    return {"velocity": lambda x, c: 0 * x, "pressure": lambda x, c: c, "unknowns": 12,
            "gradient": lambda x, c: np.arange(9).reshape(3, 3) + 0 * x[..., None]}"""
    problem = {"equation": "oseen", "domain": "unit-cube", "viscosity": 2, "force": [0, "z", 1]}
    problem |= {"wind": [1, 0, 0], "reaction": "x"}
    problem["boundary"] = {
        "right": {"pressure": 5},
        "top": "slip",
        "default": {"velocity": [0] * 3},
    }
    file = method(tmp_path, head=head, body=body)
    solution = stokeslab.solve(problem, "cubes:1", method=file, a=3, b="y")
    assert solution.gradient([0.2] * 3).ravel() == pytest.approx(range(9), abs=1e-12)
    assert solution.unknowns == 12


@pytest.mark.parametrize(
    ("changes", "kind", "cause"),
    [
        ({"body": "1 / 0"}, "SolveError", ", line 4: ZeroDivisionError"),
        ({"body": "raise SystemExit"}, "SolveError", ", line 4: SystemExit"),
        ({"body": "problem.force(np.ones((2, 5)))"}, "SolveError", r".*shape \(\.\.\., 2\)"),
        ({"velocity": "x[:, 7]"}, "SolveError", ", line 5: IndexError"),
        (
            {"pressure": "np.where(c == 3, np.nan, 0)"},
            "SolveError",
            ": its pressure is NaN.*cell 3",
        ),
        ({"velocity": "x.T"}, "InputError", r": its velocity has the shape \(2, \d+\).*expected"),
        ({"pressure": "x[:, :1]"}, "InputError", r": its pressure has the shape \(\d+, 1\)"),
        ({"velocity": "1j * x"}, "InputError", ": .*velocity.*real"),
        ({"body": "return 1, 2"}, "InputError", ': what solve returns: expected {"velocity"'),
        ({"body": "return {'velocity': max}"}, "InputError", ".*pressure must be a function"),
        ({"head": f"{ACCEPTS}; import no_such"}, "InputError", ", line 2: ModuleNotFoundError"),
        ({"head": "def ("}, "InputError", ": line 2 is not valid Python"),
        ({"head": ""}, "InputError", ": .*accepts"),
        ({"head": "ACCEPTS = dict(degrees=1)"}, "InputError", ": line 2: .*written out"),
        ({"head": "ACCEPTS = {'cells': 'triangle', 'degrees': 1}"}, "InputError", ".*'triangles'"),
        ({"head": "ACCEPTS = {'cells': 'triangles'}"}, "InputError", ".*degrees is missing"),
    ],
)
def test_a_fault_names_the_file_and_the_cause(tmp_path, changes, kind, cause):
    with pytest.raises(getattr(stokeslab, kind), match=rf"mine\.py{cause}"):
        stokeslab.solve(FLOW, "triangles:2", method=method(tmp_path, **changes))


@pytest.mark.parametrize(
    ("entries", "mesh", "degree", "cause"),
    [
        ({"reaction": 1}, "triangles:2", 2, "reaction.*ACCEPTS"),
        ({"equation": "oseen", "wind": [1, 0]}, "triangles:2", 2, "does not solve the oseen"),
        ({"boundary": {"top": "slip"}}, "triangles:2", 2, "has a slip condition"),
        ({"boundary": {"left": {"periodic": "right"}}}, "triangles:2", 2, "periodic condition"),
        ({}, "squares:2", 2, "needs triangles"),
        ({}, "triangles:2", 1, "no degree 1; valid choices: 2, 3"),
    ],
)
def test_what_it_does_not_accept_is_refused(entries, mesh, degree, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        stokeslab.solve(FLOW | entries, mesh, method=TAYLOR_HOOD, degree=degree)


def test_edits_count_and_helpers_of_one_name_stay_apart(tmp_path):
    for folder, slope in ("a", 1), ("b", 2), ("a", 3):
        head = f"{ACCEPTS}\nfrom helper import SLOPE"
        file = method(tmp_path / folder, pressure="SLOPE * x[:, 0]", head=head)
        (file.parent / "helper.py").write_text(f"SLOPE = {slope}\n")
        solution = stokeslab.solve(FLOW, "squares:1", method=file)
        assert solution.pressure([1, 0.3]) == pytest.approx(slope / 2)


def test_it_cannot_change_the_mesh(tmp_path):
    file = method(tmp_path, body="mesh.points[:] = 0; mesh.cells[:] = 0")
    assert stokeslab.solve(FLOW, "triangles:2", method=file).errors()["u_l2"] < 1e-12


def test_planning_does_not_execute_it_and_tells_files_apart(tmp_path):
    def plan(*files):
        study = {"problem": "vortex", "meshes": {"family": "squares", "n": 2}}
        return make_plan({"studies": {"s": study | {"methods": list(map(str, files))}}})

    first = method(tmp_path / "a", head=f"{ACCEPTS}; 1 / 0")
    runs = plan(first, "sdg", tmp_path / "a/../a/mine.py").runs
    assert list(runs) == ["s/s/mine.py-k1-nu1", "s/s/sdg-k0-nu1"]
    with pytest.raises(stokeslab.InputError, match=r"two files are called mine\.py"):
        plan(first, method(tmp_path / "b"))
    method(tmp_path / "a")
    with pytest.raises(stokeslab.InputError, match="has changed"):
        runs["s/s/mine.py-k1-nu1"].check_method()


def test_helpers_count_behind_a_link_and_under_any_name_but_plain_folders_do_not(tmp_path):
    head = f"{ACCEPTS}\nfrom trace import SLOPE"
    (tmp_path / "link.py").symlink_to(method(tmp_path / "a", pressure="SLOPE * x[:, 0]", head=head))
    (tmp_path / "a/numpy").mkdir()
    (tmp_path / "a/numpy/notes.py").write_text("not Python (")
    for slope in 1, 2:
        (tmp_path / "a/trace.py").write_text(f"SLOPE = {slope}\n")
        solution = stokeslab.solve(FLOW, "squares:1", method=tmp_path / "link.py")
        assert solution.pressure([1, 0.3]) == pytest.approx(slope / 2)
    (tmp_path / "a/trace.py").write_text("\nSLOPE = 1 / 0\n")
    with pytest.raises(stokeslab.InputError, match=r"link\.py, in trace\.py, line 2: Zero"):
        stokeslab.solve(FLOW, "squares:1", method=tmp_path / "link.py")


def test_what_it_prints_stays_out_of_the_json(tmp_path, capsys):
    file = method(tmp_path, body="print('working')")
    assert (
        main(["solve", "--problem=vortex", "--mesh=squares:1", f"--method={file}", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["method"] == "mine.py"


def test_taylor_hood_at_rest_and_at_a_large_viscosity():
    walls = {"domain": "unit-square", "boundary": {"default": {"velocity": [0, 0]}}}
    at_rest = walls | {"equation": "navier-stokes", "force": [0, -1]}
    solution = stokeslab.solve(at_rest, "triangles:4", method=TAYLOR_HOOD)
    assert solution.pressure([0.5, 0.25]) == pytest.approx(0.25)
    channel = {"domain": "unit-square", "exact": {"velocity": ["y*y", 0], "pressure": "2*nu*x"}}
    solution = stokeslab.solve(channel, "triangles:4", method=TAYLOR_HOOD, viscosity=1e9)
    assert solution.errors()["u_l2"] < 1e-9


def returning(folder, entries, head=ACCEPTS, body="pass"):
    """The same method, which returns these further entries."""
    file = method(folder, head=head, body=body)
    file.write_text(f"{file.read_text().rstrip()} | {entries}\n")
    return file


def test_it_gets_the_exact_solution_and_gives_quantities_and_matrices(tmp_path):
    entries = """{"quantities": {"slope": problem.exact.gradient([[0.5, 2]])[0, 0, 1],
        "sum": problem.exact.velocity([1, 2]).sum() + problem.exact.pressure([4, 0])},
        "matrices": {"A": np.eye(2), "B": np.ones((1, 2)), "M": np.eye(1)}}"""
    solution = stokeslab.solve(FLOW, "squares:1", method=returning(tmp_path, entries))
    assert (solution.diagnostics()["slope"], solution.diagnostics()["sum"]) == (12, 13)
    assert solution.matrices()["B"].toarray().tolist() == [[1, 1]]
    with pytest.warns(UserWarning, match="no pressure q has Bᵀq = 0"):
        assert stability_of(solution._source) == {"inf_sup": pytest.approx(2**0.5)}
    unstable = '{"matrices": {"A": np.eye(1), "B": np.ones((3, 1)), "M": np.eye(3)}}'
    solution = stokeslab.solve(FLOW, "squares:1", method=returning(tmp_path, unstable))
    with pytest.warns(UserWarning, match="not inf-sup stable: it has spurious pressures"):
        stability_of(solution._source)
    with pytest.raises(stokeslab.InputError, match='returns no "matrices"'):
        stokeslab.solve(FLOW, "squares:1", method=method(tmp_path)).matrices()


def test_its_indicators_adapt_the_mesh(tmp_path):
    entries = '{"indicators": mesh.volumes / (0.01 + mesh.centroids.sum(axis=1)) ** 4}'
    solution = stokeslab.solve(FLOW, "squares:2", method=returning(tmp_path, entries), adapt=40)
    smallest = solution.mesh.volumes.argmin()
    assert solution.mesh.centroids[smallest].max() < 0.02 < solution.mesh.volumes.max()
    assert solution.errors()["energy_error"] == solution.errors()["grad_u_l2"]
    for body in "pass", "unused = 'indicators'":
        with pytest.raises(stokeslab.InputError, match='must return "indicators"'):
            stokeslab.solve(FLOW, "squares:2", method=method(tmp_path, body=body), adapt=40)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"quantities": [1]}, "quantities: expected names with numbers"),
        ({"quantities": {"u_l2": 1}}, "computes 'u_l2' itself"),
        ({"quantities": {"a b": 1}}, "with letters, digits"),
        ({"quantities": {"e": [1, 2]}}, "e must be one real number"),
        ('{"quantities": {"e": np.nan}}', "e must be a finite number"),
        ({"indicators": [1, 2]}, r"each of the 4 cells, got the shape \(2,\)"),
        ({"indicators": [1, 2, -3, 4]}, "cell 2 has -3"),
        ('{"matrices": {"A": np.eye(2)}}', "B must be a real sparse matrix"),
        ('{"matrices": dict(A=np.eye(2), B=np.ones((2, 1)), M=np.eye(1))}', r"B \(m, n\)"),
    ],
)
def test_bad_further_results_are_refused(tmp_path, entries, cause):
    with pytest.raises(stokeslab.InputError, match=rf"mine\.py: what solve returns: .*{cause}"):
        stokeslab.solve(FLOW, "squares:2", method=returning(tmp_path, entries))


def test_a_real_option_may_be_zero_or_negative(tmp_path):
    head = ACCEPTS.replace("}", ', "options": {"a": "real", "b": "number"}}')
    file = returning(tmp_path, '{"quantities": {"a": options["a"]}}', head=head)
    assert stokeslab.solve(FLOW, "squares:1", method=file, a=-2).diagnostics()["a"] == -2
    with pytest.raises(stokeslab.InputError, match=r'b must be positive.*declare it "real"'):
        stokeslab.solve(FLOW, "squares:1", method=file, b=0)


@pytest.mark.parametrize("mesh", ["hexagons:2", "cubes:2", "tetrahedra:1"])
def test_periodic_boundaries_come_with_their_images(tmp_path, mesh):
    head = ACCEPTS.replace("}", ', "conditions": ["velocity", "periodic"]}')
    body = """walls, (kind, facets, image) = problem.boundaries
    assert kind == "periodic" and np.all(mesh.points[facets, 0] == 0)
    assert np.allclose(mesh.points[image.facets] - mesh.points[facets], np.eye(mesh.dimension)[0])
    parts = [*problem.boundaries, image]
    for part in parts:
        assert np.array_equal(np.sort(mesh.facets[part.indices]), np.sort(part.facets))
    on_boundary = np.flatnonzero(np.bincount(np.concatenate(mesh.cell_facets)) == 1)
    assert np.array_equal(np.sort(np.concatenate([p.indices for p in parts])), on_boundary)"""
    file = method(tmp_path, "x[:, [1]] * np.eye(x.shape[1])[0]", head=head, body=body)
    grid = stokeslab.make_mesh(mesh)
    shear = {"velocity": ["y", 0, 0][: grid.dimension]}
    problem = {"boundary": {"left": {"periodic": "right"}, "default": shear}}
    assert stokeslab.solve(problem, grid, method=file).flux("right") == pytest.approx(0.5)
