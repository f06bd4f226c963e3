"""Pressure, traction, slip, periodic and where, with every method and in both dimensions."""

import json
from dataclasses import replace

import numpy as np
import pytest
from cases import REGULAR, cases, degree_for, degrees_of, methods_on, own_stress
from scipy.spatial.transform import Rotation
from support import moved, write_yaml

import stokeslab
from stokeslab.cli import main

WALL = {2: {"velocity": [0, 0]}, 3: {"velocity": [0, 0, 0]}}
CASES = [(method, REGULAR[shape], {}) for method, shape in cases(2, 3)]
CASES += [("sdg", "triangles:1", {}), ("hdiv-ipdg", "tetrahedra:1", {})]
CASES += [("sdg-pseudostress", "squares:3", {"condensation": "dual"})]
every_method = pytest.mark.parametrize(("method", "spec", "options"), CASES, ids=str)


def shuffled(mesh):
    """With its points in a random order, so that periodic facets disagree on their corners'."""
    numbers = np.arange(len(mesh.nodes))
    numbers[: len(mesh.points)] = np.random.default_rng(0).permutation(len(mesh.points))
    points = mesh.points[np.argsort(numbers[: len(mesh.points)])]
    tagged = {name: numbers[facets] for name, facets in mesh.tagged.items()}
    return replace(mesh, points=points, vertices=numbers[mesh.vertices], tagged=tagged)


class Channel:
    """The unit square or cube, turned. Between y = 0 and y = 1 its flow is u₁ = y(2 − y)."""

    def __init__(self, spec, folder):
        mesh = stokeslab.make_mesh(spec)
        self.d, self.folder = mesh.dimension, folder
        turn = Rotation.from_rotvec([0, 0, 0.7] if self.d == 2 else [0.3, -0.5, 0.7]).as_matrix()
        self.turn = turn[: self.d, : self.d]
        self.mesh = shuffled(moved(mesh, mesh.points @ self.turn.T))
        self.axes = [
            "(" + " + ".join(f"{float(c)!r}*{x}" for c, x in zip(axis, "xyz", strict=False)) + ")"
            for axis in self.turn.T
        ]

    def solve(self, boundary, method, options, **entries):
        sides = {"back": "slip", "front": "slip"} if self.d == 3 and "back" not in boundary else {}
        content = {"boundary": {"bottom": WALL[self.d], **sides, **boundary}, **entries}
        problem = write_yaml(self.folder / "p.yaml", content)
        return stokeslab.solve(
            problem, self.mesh, method=method, degree=degree_for(method, 2, 1), **options
        )

    def check(self, solution, pressure):
        local = np.random.default_rng(1).random((9, self.d))
        speeds, points = local[:, 1] * (2 - local[:, 1]), local @ self.turn.T
        assert solution.velocity(points) == pytest.approx(
            np.outer(speeds, self.turn[:, 0]), abs=1e-9
        )
        assert solution.pressure(points) == pytest.approx(pressure(local[:, 0]), abs=1e-8)
        fluxes = [solution.flux(name) for name in ("left", "right", "top", "bottom")]
        assert fluxes == pytest.approx([-2 / 3, 2 / 3, 0, 0], abs=1e-10)


@every_method
def test_a_pressure_and_a_traction_drive_half_a_channel(tmp_path, method, spec, options):
    channel = Channel(spec, tmp_path)
    traction = (-1 * channel.turn[:, 0]).tolist()
    boundary = {"left": {"pressure": 3}, "right": {"traction": traction}, "top": "slip"}
    if own_stress(method)["stress"] == "symmetric":  # its traction has the shear ∂u₁/∂y too
        along, across = channel.turn[:, :2].T.tolist()
        shear = f"(2 - 2*{channel.axes[1]})"
        for name, sign, p in ("left", -1, 3), ("right", 1, 1):
            pairs = zip(along, across, strict=True)
            boundary[name] = {"traction": [f"{sign}*({shear}*{b} - {p}*{a})" for a, b in pairs]}
    solution = channel.solve(boundary, method, options, **own_stress(method))
    channel.check(solution, lambda x: 3 - 2 * x)
    assert solution.force("top") == pytest.approx(2 * channel.turn[:, 1], abs=1e-8)
    assert solution.force("bottom") == pytest.approx(channel.turn[:, :2] @ [2, -2], abs=1e-8)


@every_method
def test_a_normal_flow_has_no_tangential_velocity_but_a_shear(tmp_path, method, spec, options):
    """u = (xy, −y²/2) and p = 1, with its end at y = 0, where ∂u₁/∂y is x."""
    channel = Channel(spec, tmp_path)
    (x, y, *_), turn = channel.axes, channel.turn.tolist()
    exact = {"velocity": [f"{x}*{y}*{a!r} - {y}^2/2*{b!r}" for a, b, *_ in turn], "pressure": 1}
    content = {"exact": exact, "boundary": {"bottom": {"pressure": 1, "normal_flow": True}}}
    problem, degree = write_yaml(tmp_path / "p.yaml", content), degree_for(method, 2, 1)
    solution = stokeslab.solve(problem, channel.mesh, method=method, degree=degree, **options)
    assert max(solution.errors()["u_l2"], solution.errors()["p_l2"]) < 1e-9
    assert solution.diagnostics().get("estimator", 0) < 1e-8
    assert solution.force("bottom") == pytest.approx(channel.turn[:, :2] @ [0.5, -1], abs=1e-8)


@every_method
def test_a_force_drives_a_periodic_channel(tmp_path, method, spec, options):
    channel = Channel(spec, tmp_path)
    boundary = {"left": {"periodic": "right"}, "top": "slip"}
    boundary |= {"back": {"periodic": "front"}} if channel.d == 3 else {}
    force = (channel.turn[:, :2] @ [2, 0]).tolist()
    solution = channel.solve(boundary, method, options, force=force)
    channel.check(solution, lambda x: 0 * x)
    assert solution.force("bottom") == pytest.approx(force, abs=1e-8)
    assert "left" in solution.mesh.boundary_names
    with pytest.raises(stokeslab.InputError, match="is periodic"):
        solution.force("left")


@pytest.mark.parametrize("spec", ["triangles:3", "cubes:2"])
def test_formulas_name_the_boundaries_of_a_mesh_without_names(tmp_path, spec):
    channel = Channel(spec, tmp_path)
    channel.mesh, (x, y, *z) = replace(channel.mesh, tagged={}), channel.axes
    boundary = {
        "left": {"where": x, "pressure": 2},
        "right": {"where": f"{x} - 1", "outflow": None},
        "top": {"where": f"({y} - 1)^2", "slip": True},
        "bottom": {"where": y, **WALL[channel.d]},
    }
    boundary |= {"back": {"where": f"{z[0]}*(1 - {z[0]})", "slip": True}} if z else {}
    channel.check(channel.solve(boundary, "sdg", {}), lambda x: 2 - 2 * x)


def test_an_edge_between_two_places_is_not_one_of_them(tmp_path):
    boundary = {"walls": {"where": "y*(1 - y)", **WALL[2]}, "left": {"pressure": 8}}
    problem = {"domain": "unit-square", "boundary": boundary | {"right": "outflow"}}
    solution = stokeslab.solve(
        write_yaml(tmp_path / "p.yaml", problem), "squares:1", method="sdg", degree=2
    )
    assert solution.flux("right") == pytest.approx(2 / 3)


@pytest.mark.parametrize("method", [m for m in methods_on("triangles") if degrees_of(m, 0)])
def test_degree_0_is_exact_for_a_shear_flow(tmp_path, method):
    exact = {"velocity": ["y", 0], "pressure": 0}
    boundary = {"left": {"periodic": "right"}, "top": {"traction": [1, 0]}}
    problem = write_yaml(
        tmp_path / "p.yaml", {"domain": "unit-square", "exact": exact, "boundary": boundary}
    )
    solution = stokeslab.solve(problem, "triangles:3", method=method)
    assert solution.errors()["sigma_l2"] < 1e-11
    assert solution.flux("right") == pytest.approx(0.5)


def test_a_robust_flow_at_rest_stays_so_along_slip_walls(tmp_path):
    boundary = {"bottom": WALL[2], "default": "slip"}
    content = {"domain": "unit-square", "force": ["2*x*y^3", "3*x^2*y^2"], "boundary": boundary}
    solution = stokeslab.solve(
        write_yaml(tmp_path / "p.yaml", content), "voronoi:5", method="sdg-robust"
    )
    assert np.abs(solution.velocity([[0.3, 0.9], [0.9, 0.5]])).max() < 1e-12


TAYLOR_GREEN = {
    "velocity": ["sin(2*pi*x)*cos(2*pi*y)", "-cos(2*pi*x)*sin(2*pi*y)"],
    "pressure": "cos(2*pi*x)*cos(4*pi*y)",
}


@pytest.mark.parametrize(
    ("method", "degree", "equation", "rates"),
    [
        ("sdg", 1, "navier-stokes", {"u_l2": 2, "u_divfree_l2": 3}),
        ("sdg-robust", 1, "navier-stokes", {"u_l2": 2, "u_reconstructed_l2": 2}),
        ("sdg-pseudostress", 1, "stokes", {"sigma_l2": 2, "u_divfree_l2": 3}),
        ("hdiv-ipdg", 2, "stokes", {"u_l2": 3, "energy_error": 2}),
        ("pseudostress-rt", 0, "navier-stokes", {"u_l2": 1, "sigma_recovered_l2": 1.7}),
    ],
)
def test_orders_hold_across_a_period_and_along_slip(tmp_path, method, degree, equation, rates):
    boundary = {"left": {"periodic": "right"}, "top": "slip"}
    content = {"equation": equation, "domain": "unit-square", "exact": TAYLOR_GREEN}
    problem = write_yaml(tmp_path / "p.yaml", content | {"boundary": boundary})
    coarse, fine = (
        stokeslab.solve(problem, f"triangles:{n}", method=method, degree=degree) for n in (12, 24)
    )
    for name, rate in rates.items():
        assert np.log2(coarse.errors()[name] / fine.errors()[name]) > rate - 0.2, name
    assert fine.diagnostics().get("u_divfree_normal_jump", 0) < 1e-10
    if "estimator" in fine.diagnostics():
        first, second = (
            s.diagnostics()["estimator"] / s.errors()["energy_error"] for s in (coarse, fine)
        )
        assert second == pytest.approx(first, rel=0.2)


@pytest.mark.parametrize(
    ("method", "spec"),
    [(method, "triangles:2") for method in methods_on("triangles")]
    + [(method, "tetrahedra:1") for method in methods_on("tetrahedra")]
    + [(method, "cubes:2") for method in methods_on("boxes")],
)
def test_with_a_reaction_every_direction_may_be_periodic(tmp_path, method, spec):
    mesh = shuffled(stokeslab.make_mesh(spec))
    force, pairs = [2, -4, 6][: mesh.dimension], {"left": "right", "top": "bottom", "back": "front"}
    boundary = {name: {"periodic": to} for name, to in pairs.items() if to in mesh.boundary_names}
    content = {"equation": "oseen", "reaction": 2, "force": force, "boundary": boundary}
    solution = stokeslab.solve(
        write_yaml(tmp_path / "p.yaml", content), mesh, method=method, degree=1
    )
    assert 2 * solution.velocity(np.full(mesh.dimension, 0.3)) == pytest.approx(force)
    assert solution.flux("top") == pytest.approx(-2)


def test_thin_cells_take_the_same_conditions(tmp_path):
    channel = Channel("triangles:3", tmp_path)
    local = channel.mesh.points @ channel.turn
    local[:, 1] = np.interp(local[:, 1], [0, 1 / 3, 2 / 3, 1], [0, 0.5, 1 - 1e-4, 1])
    channel.mesh = moved(channel.mesh, local @ channel.turn.T)
    boundary, force = {"left": {"periodic": "right"}, "top": "slip"}, 2 * channel.turn[:, 0]
    channel.check(channel.solve(boundary, "sdg", {}, force=force.tolist()), lambda x: 0 * x)


PERIODIC = {"left": {"periodic": "right"}, "default": WALL[2]}


@pytest.mark.parametrize(
    ("boundary", "mesh", "message"),
    [
        (PERIODIC, "voronoi:4", r"\(1, 0\).*'left'.*\(0, "),
        ({"left": {"periodic": "top"}, "default": WALL[2]}, "", "must be translates"),
        ({"left": {"periodic": "Left"}, "default": WALL[2]}, "", "not the same one"),
        ({"left": {"periodic": "rigth"}, "default": WALL[2]}, "", "did you mean 'right'"),
        (PERIODIC | {"right": "outflow"}, "", "'right'.*periodic pair"),
        (PERIODIC | {"default": "slip"}, "", r"rigid translation along \(1, 0\)"),
        (PERIODIC | {"top": {"periodic": "bottom"}}, "", "translation.*any direction"),
        ({"left": {"pressure": 1}, "right": "outflow", "default": "slip"}, "", "rigid translation"),
        (PERIODIC | {"top": {"velocity": [0, 1]}}, "", "net outward flux of 1"),
        ({"left": {"velocity": [1, 0]}, "default": "slip"}, "", "net outward flux of -1"),
        ({"left": {"pressure": 1, "velocity": [0, 0]}}, "", "pressure and velocity"),
        ({"left": {"pressure": [1, 0]}}, "", "boundary: left: pressure"),
        ({"left": "periodic"}, "", r"expected outflow, slip, .* or \{periodic: boundary\}"),
        ({"left": {"normal_flow": True}}, "", "normal_flow.*pressure"),
        ({"left": {"where": "x", "pressure": None}}, "", "pressure has no value"),
        ({"left": {"where": "x = 0", "pressure": 1}}, "", "a formula that vanishes"),
        ({"left": {"slip": "maybe"}}, "", "slip.*true or false"),
        ({"default": {"where": "x", "pressure": 1}}, "", "need another name"),
        ({"exit": {"where": "x - 2", "pressure": 0}, "default": WALL[2]}, "", "vanishes on no"),
        ({"a": {"where": "x", "pressure": 0}, "left": "slip"}, "", "'a' and 'left' overlap"),
    ],
)
def test_refusals_name_their_cause(tmp_path, boundary, mesh, message):
    problem = write_yaml(tmp_path / "p.yaml", {"domain": "unit-square", "boundary": boundary})
    with pytest.raises(stokeslab.InputError, match=message):
        stokeslab.solve(problem, mesh or "triangles:3", method="sdg")


@pytest.mark.parametrize(
    ("boundary", "message"),
    [
        ({"left": {"periodic": "right"}}, "has no periodic σn"),
        ({"top": "slip"}, "shear.*slip"),
        ({"left": "slip"}, "crosses.*slip"),
        ({"left": {"pressure": 1}}, "has not the given σn"),
    ],
)
def test_an_exact_solution_must_meet_the_conditions(tmp_path, boundary, message):
    exact = {"velocity": ["y*(1 - y)", 0], "pressure": "2 - 2*x"}
    content = {"domain": "unit-square", "exact": exact, "boundary": boundary}
    with pytest.raises(stokeslab.InputError, match=message):
        stokeslab.solve(write_yaml(tmp_path / "p.yaml", content), "triangles:3", method="sdg")


def test_slip_is_refused_on_a_polygon_that_stands_for_a_curve_but_not_at_a_corner(tmp_path):
    def solve(bottom):
        mesh = stokeslab.make_mesh("triangles:6")
        x, y = mesh.points.T
        mesh = moved(mesh, np.stack([x, y + (1 - y) * bottom(x)], axis=1))
        boundary = {"top": {"velocity": [1, 0]}, "default": "slip"}
        return stokeslab.solve(
            write_yaml(tmp_path / "p.yaml", {"boundary": boundary}), mesh, method="sdg"
        )

    assert solve(lambda x: 0.1 * np.abs(x - 0.5)).flux("bottom") == 0
    with pytest.raises(stokeslab.InputError, match=r"slip.*shear"):
        solve(lambda x: 0.1 * x**2)


def test_the_command_prints_fluxes(tmp_path, capsys):
    content = {"domain": "unit-square", "force": [8, 0], "boundary": PERIODIC}
    words = [
        "solve",
        "--problem",
        str(write_yaml(tmp_path / "p.yaml", content)),
        "--mesh",
        "squares:2",
    ]
    words += ["--method", "sdg", "--degree", "2", "--flux", "Right"]
    assert main([*words, "--json", "--plot", str(tmp_path / "flow.png")]) == 0
    assert json.loads(capsys.readouterr().out)["fluxes"] == {"Right": pytest.approx(2 / 3)}
    assert main(words) == 0
    assert "flux through Right" in capsys.readouterr().out
