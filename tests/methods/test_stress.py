"""`sdg-stress`, and the convection that it shares with `sdg-pseudostress`."""

import numpy as np
import pytest
from methods.test_stretched import channel
from support import convergence, distorted, distorted_solid, moved, polynomial_flow, solid_flow

import stokeslab
from stokeslab.fem import tensors
from stokeslab.fem.projection import project_data
from stokeslab.mesh.families import make_mesh
from stokeslab.problems.expressions import COORDINATES, Function

MESHES = {
    "voronoi": lambda: make_mesh("voronoi:4", seed=5),
    "non-convex": lambda: distorted("l-cells:4", seed=3),
    "tetrahedra": lambda: distorted_solid("tetrahedra:2"),
    "polyhedra": lambda: distorted_solid("cubes:2"),
}
every_mesh = pytest.mark.parametrize("kind", MESHES)
VISCOSITIES = ["0.3", "10^(3*x*y)", "(1e-8 + shear_rate^2)^(-0.3)", "1 + x*shear_rate"]
SMOOTH = {"velocity": ["sin(x)*exp(y)", "-cos(x)*exp(y)"], "pressure": "cos(x + 2*y)"}


def solve(problem, mesh, degree=1, **options):
    return stokeslab.solve(problem, mesh, method="sdg-stress", degree=degree, **options)


@every_mesh
@pytest.mark.parametrize(
    "terms",
    [
        {"viscosity": "1 + x + 2*y", "reaction": "1 + x"},
        {"viscosity": "2 - y", "equation": "navier-stokes"},
    ],
    ids=["brinkman", "navier-stokes"],
)
def test_polynomial_flows_are_exact_under_a_linear_viscosity(tmp_path, kind, terms):
    mesh = MESHES[kind]()
    degree, flow = (3, polynomial_flow) if mesh.dimension == 2 else (1, solid_flow)
    problem = flow(tmp_path, degree, degree, boundary={"right": "outflow"}, **terms)
    assert max(solve(problem, mesh, degree).errors().values()) < 1e-9


@pytest.mark.parametrize("kind", ["voronoi", "non-convex"])
def test_a_polynomial_flow_is_exact_under_a_polynomial_of_the_shear_rate(tmp_path, kind):
    problem = polynomial_flow(tmp_path, 2, 2, viscosity="1 + shear_rate^2/9")
    assert max(solve(problem, MESHES[kind](), 3).errors().values()) < 1e-9


@every_mesh
@pytest.mark.parametrize("viscosity", VISCOSITIES)
def test_a_rigid_rotation_has_no_stress(kind, viscosity):
    mesh = MESHES[kind]()
    d = mesh.dimension
    spin = np.array([[0, -1, 2], [1, 0, -3], [-2, 3, 0]])[:d, :d]
    velocity = [" + ".join(f"{w}*{x}" for w, x in zip(row, "xyz", strict=False)) for row in spin]
    boundary = {"left": {"velocity": velocity}, "default": "outflow"}
    solution = solve({"viscosity": viscosity, "stress": "symmetric", "boundary": boundary}, mesh)
    points = np.random.default_rng(0).random((20, d))
    assert solution.velocity(points) == pytest.approx(points @ spin.T, abs=1e-9)
    assert np.abs(solution.stress(points)).max() < 1e-7
    assert np.abs(solution.force("left")).max() < 1e-7


@every_mesh
@pytest.mark.parametrize("viscosity", VISCOSITIES[:2] + VISCOSITIES[3:])
def test_forces_and_torques_balance_on_a_closed_domain(kind, viscosity):
    mesh = MESHES[kind]()
    d = mesh.dimension
    boundary = {"top": {"velocity": ["x*(1 - x)", 0, 0][:d]}, "default": {"velocity": [0] * d}}
    problem = {"viscosity": viscosity, "force": [1, 3, -2][:d], "boundary": boundary}
    solution = solve(problem, mesh)
    total = sum(solution.force(name) for name in mesh.boundary_names)
    assert total == pytest.approx([1, 3, -2][:d], abs=1e-10)

    # The scheme's traction is that of 2νL − pI before it is made symmetric.
    flow = solution._source.flow
    stress = tensors.minus_isotropic(flow.times_viscosity(flow._strain.scaled(2)), flow.pressure)
    sides = mesh.boundary_sides
    places = project_data(Function("x", COORDINATES[:d]), flow.simplices, 1).traces()[sides, 0]
    moments = np.einsum("sim,sjm->ij", places, stress.fluxes()[sides, 0])  # ∫x_i (σn)_j
    of_force = np.outer(np.full(d, 0.5), problem["force"])  # ∫x_i f_j
    assert moments.T - moments == pytest.approx(of_force - of_force.T, abs=1e-10)


@pytest.mark.parametrize(
    ("problem", "family", "degree", "size"),
    [
        ("graded-viscosity", "voronoi", 1, 0.25),
        ("carreau", "l-cells", 2, 2e-3),
        ("kovasznay", "triangles", 2, 2e-3),
    ],
)
def test_orders_and_sizes(problem, family, degree, size):
    rates, errors = convergence(problem, family, [8, 16], method="sdg-stress", degree=degree)
    assert min(rates["u_l2"], rates["p_l2"], rates["stress_l2"]) > degree + 0.65
    assert size / 10 < errors["stress_l2"] < size


@pytest.mark.parametrize("contrast", [1e-6, 100, 1e6])
def test_two_layers_have_their_stress_and_their_flux(contrast):
    a, b, wall = 1, contrast, {"velocity": [0, 0]}
    layers = {"domain": "unit-square", "viscosity": f"if(y < 0.5, {a}, {b})"}
    ends = {"left": {"periodic": "right"}, "default": wall}
    sheared = solve(layers | {"boundary": ends | {"top": {"velocity": [1, 0]}}}, "triangles:4")
    for y in 0.2, 0.9:
        assert sheared.stress([0.3, y])[0, 1] == pytest.approx(2 * a * b / (a + b), rel=1e-7)
    driven = solve(layers | {"boundary": ends, "force": [1, 0]}, "squares:4", 2)
    flux = (a * a + 14 * a * b + b * b) / (96 * a * b * (a + b))
    assert driven.flux("right") == pytest.approx(flux, rel=1e-9)


def test_a_contrast_that_costs_digits_is_named_as_the_cause():
    boundary = {"top": {"velocity": [1, 0]}, "bottom": {"velocity": [0, 0]}}
    layers = {"domain": "unit-square", "boundary": boundary | {"left": {"periodic": "right"}}}
    with pytest.warns(UserWarning, match=r"digits.*viscosity, which ranges from 1 to 1e\+09"):
        solve(layers | {"viscosity": "if(y < 0.5, 1, 1e9)"}, "triangles:16", 2)
    with pytest.raises(stokeslab.SolveError, match=r"varies by a factor of 1e\+16"):
        solve(layers | {"viscosity": "if(y < 0.5, 1, 1e16)"}, "triangles:16", 2)


@pytest.mark.parametrize("d", [2, 3])
def test_the_quadrature_gives_what_the_kernels_do_for_a_constant_viscosity(d):
    mesh = MESHES["non-convex" if d == 2 else "polyhedra"]()
    exact = {"velocity": ["y^3", "x^4", "x*y^2"][:d], "pressure": "x^3"}
    constant, formula = (
        solve({"viscosity": nu, "exact": exact}, mesh).errors() for nu in (2, "if(x < 9, 2, 3)")
    )
    assert formula == pytest.approx(constant, rel=1e-9)


@pytest.mark.parametrize("viscosity", ["1", "1 + 1e3*x*y", "(1 + shear_rate^2)^(-1/4)"])
def test_the_iterative_solver_agrees(tmp_path, viscosity):
    problem, mesh = solid_flow(tmp_path, 2, 2, viscosity=viscosity), make_mesh("tetrahedra:3")
    direct, iterative = (solve(problem, mesh, solver=s) for s in ("direct", "iterative"))
    assert iterative._source.solver == "iterative"
    assert iterative.errors() == pytest.approx(direct.errors(), rel=1e-6)


@pytest.mark.parametrize("where", ["wall", "middle"])
@pytest.mark.parametrize("degree", [1, 2])
def test_quadrilaterals_of_aspect_ratio_1000_are_solved(where, degree):
    errors, others = (
        stokeslab.solve({"exact": SMOOTH}, channel("squares", 1e3, where), method=m, degree=degree)
        .errors() for m in ("sdg-stress", "sdg-pseudostress")
    )  # fmt: skip
    assert all(errors[name] < 2 * others[name] for name in ("u_l2", "p_l2", "stress_l2"))


def test_hexahedra_of_aspect_ratio_1000_are_solved(tmp_path):
    mesh = make_mesh("cubes:2")
    thin = moved(mesh, np.where(mesh.points == [-1, 0.5, -1], 5e-4, mesh.points))
    problem = solid_flow(tmp_path, 1, 1, viscosity="1 + y")
    assert thin.aspect_ratios.max() >= 1000 and max(solve(problem, thin).errors().values()) < 1e-8


def test_thin_simplices_are_warned_of_and_then_refused():
    with pytest.warns(UserWarning, match="aspect ratio of a triangle.* has 100;"):
        errors = solve({"exact": SMOOTH}, channel("triangles", 100, "middle"), 2).errors()
    assert errors["u_l2"] < 2e-4
    with pytest.raises(stokeslab.InputError, match=r"limit is 300.*quadrilaterals"):
        solve({"exact": SMOOTH}, channel("triangles", 1e3, "middle"))
    mesh = make_mesh("tetrahedra:2")
    with pytest.raises(stokeslab.InputError, match=r"tetrahedron.*prisms"):
        solve("beltrami", moved(mesh, mesh.points * [1, 1, 1e-3]))


@pytest.mark.parametrize("method", ["sdg-pseudostress", "sdg-stress"])
def test_unresolved_convection_is_warned_of(method):
    with pytest.warns(UserWarning, match=f"not resolved.*beyond 50.*{method} is not upwinded"):
        stokeslab.solve("oseen-smooth", "triangles:8", method=method, degree=1, viscosity=1e-4)
    with pytest.warns(UserWarning, match="not resolved"):
        stokeslab.solve("kovasznay", "triangles:4", method=method, degree=2, viscosity=0.01)
    stokeslab.solve("kovasznay", "triangles:8", method=method, degree=2)


def test_the_peclet_number_has_the_local_viscosity():
    problem = {"equation": "oseen", "wind": ["max(y - 0.5, 0)", 0], "domain": "unit-square"}
    problem["boundary"] = {"default": {"velocity": [0, 0]}}
    solve(problem | {"viscosity": "if(y < 0.5, 1e-4, 1)"}, "squares:4")
    with pytest.warns(UserWarning, match="not resolved"):
        solve(problem | {"viscosity": "if(y < 0.5, 1, 1e-4)"}, "squares:4")


def test_both_condensations_and_both_iterations_give_one_navier_stokes_flow():
    plain, *others = (
        stokeslab.solve("kovasznay", "squares:8", method="sdg-pseudostress", degree=1, **options)
        for options in ({}, {"condensation": "dual"}, {"iteration": "picard"})
    )
    for other in others:
        assert other.errors() == pytest.approx(plain.errors(), rel=1e-6)


def test_the_viscosity_is_written_with_its_values_at_the_nodes(tmp_path):
    import meshio

    solve("graded-viscosity", "voronoi:3", 2, viscosity=3).write(tmp_path / "a.vtu")
    grid = meshio.read(tmp_path / "a.vtu")
    expected = 3 * 10 ** grid.points.sum(axis=1)
    assert grid.point_data["viscosity"] == pytest.approx(expected, rel=1e-5)
    solve("vortex", "voronoi:3").write(tmp_path / "b.vtu")
    assert "viscosity" not in meshio.read(tmp_path / "b.vtu").point_data
