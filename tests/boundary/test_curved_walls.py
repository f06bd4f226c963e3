"""Flows within curved walls, on straight cells."""

import numpy as np
import pytest
from cases import degree_for, degrees_of, methods_on, own_stress
from support import PIPE, RING, polynomial_flow, solid_flow, write_yaml

import stokeslab
from stokeslab.mesh.gmsh_session import why_no_gmsh
from stokeslab.mesh.refinement.choice import refiner_of

pytestmark = pytest.mark.skipif(bool(why_no_gmsh()), reason="needs gmsh")

# Without a least size, gmsh keeps the cells below a tenth of the diagonal or so.
COARSE_PIPE = PIPE + "Mesh.MeshSizeMin = 0.5;\n"
REST = {"velocity": [0, 0]}
COUETTE = {"boundary": {"inner": {"velocity": ["-y", "x"]}, "default": REST}}
POINTS = (np.linspace(0.41, 0.97, 400) * np.exp(2.4j * np.arange(400)))[:, None].view(float)


def couette(points):
    return 0.16 / 0.84 * (1 / np.sum(points**2, axis=1) - 1)[:, None] * points @ [[0, 1], [-1, 0]]


def solve(folder, content, mesh, method="sdg", degree=3):
    return stokeslab.solve(
        write_yaml(folder / "p.yaml", content), mesh, method=method, degree=degree
    )


def couette_error(solution):
    return np.sqrt(np.mean((solution.velocity(POINTS) - couette(POINTS)) ** 2))


@pytest.mark.parametrize("order", [None, 6])
@pytest.mark.parametrize(("degree", "size"), [(1, 4e-5), (2, 5e-7), (3, 7e-9)])
def test_circular_couette_flow_has_full_order(tmp_path, mesh_of, order, degree, size):
    refiner = refiner_of(mesh_of(RING, 0.2, order))
    meshes = [refiner.refine() for _ in range(3)][::2]
    coarse, fine = (couette_error(solve(tmp_path, COUETTE, m, degree=degree)) for m in meshes)
    assert np.log2(coarse / fine) / 2 > degree + 0.85 and fine < size


def test_the_polygon_has_order_2_and_is_left_to_its_problem(tmp_path, mesh_of):
    solutions = [solve(tmp_path, COUETTE | {"curved": False}, mesh_of(RING, h)) for h in (0.2, 0.1)]
    assert couette_error(solutions[0]) / couette_error(solutions[1]) == pytest.approx(4, rel=0.2)
    assert couette_error(solve(tmp_path, COUETTE, solutions[0].mesh)) < 2e-5


@pytest.mark.parametrize(
    ("method", "d"),
    [(m, 2) for m in methods_on("triangles")] + [(m, 3) for m in methods_on("tetrahedra")],
)
@pytest.mark.parametrize("held", [(1, 0), (2, 1)], ids=["linear", "quadratic"])
def test_polynomial_flows_stay_exact(tmp_path, mesh_of, method, d, held):
    degree = degree_for(method, *held)
    flow, mesh = (
        (polynomial_flow, mesh_of(RING, 0.2)) if d == 2 else (solid_flow, mesh_of(COARSE_PIPE, 0.7))
    )
    errors = stokeslab.solve(flow(tmp_path, *held), mesh, method=method, degree=degree).errors()
    assert max(errors["u_l2"], errors["p_l2"]) < 1e-8


def test_the_robust_method_keeps_its_order_and_its_robustness(tmp_path, mesh_of):
    content = COUETTE | {"equation": "navier-stokes", "force": ["3000*x^2", 0], "viscosity": 0.1}
    refiner = refiner_of(mesh_of(RING, 0.2))
    coarse, fine = (
        couette_error(solve(tmp_path, content, refiner.refine(), "sdg-robust", 2)) for _ in "12"
    )
    assert np.log2(coarse / fine) > 2.7 and fine < 5e-6


@pytest.mark.parametrize("method", [m for m in methods_on("triangles") if degrees_of(m, 0)])
def test_degree_0_keeps_the_gradient_of_a_rotation(tmp_path, mesh_of, method):
    content = {"exact": {"velocity": ["-y", "x"], "pressure": 0}}
    assert solve(tmp_path, content, mesh_of(RING, 0.2), method, 0).errors()["sigma_l2"] < 1e-9


@pytest.mark.parametrize(
    "terms",
    [
        {"equation": "navier-stokes", "force": [1, 0]},
        {"equation": "oseen", "wind": ["-y", "x"], "reaction": 2, "force": ["1 - 2*y", "2*x"]},
    ],
)
@pytest.mark.parametrize("method", ["pseudostress-rt", "sdg-robust"])
def test_the_force_and_the_mean_pressure_are_those_of_the_true_domain(
    tmp_path, mesh_of, terms, method
):
    """A rotation with p = x + r²/2, whose force on the hole is −π·0.4² along x."""
    spin = {"velocity": ["-y", "x"]}
    content = terms | {"boundary": {"default": spin}}
    solution = solve(tmp_path, content, mesh_of(RING, 0.2), method, 2)
    assert solution.force("inner") == pytest.approx([-np.pi * 0.16, 0], abs=1e-9)
    assert solution.pressure([0.7, 0]) == pytest.approx(0.7 + 0.49 / 2 - 1.16 / 4, abs=1e-9)


def test_points_up_to_the_wall_can_be_evaluated(tmp_path, mesh_of):
    solution = solve(tmp_path, COUETTE, mesh_of(RING, 0.2))
    circle = np.exp(1j * np.linspace(0, 6.3, 500))[:, None].view(float)
    for radius in (0.998, 1):
        assert solution.velocity(radius * circle) == pytest.approx(
            couette(radius * circle), abs=1e-5
        )
    assert np.isnan(solution.pressure(1.001 * circle, outside=np.nan)).all()


@pytest.mark.parametrize("order", [None, 2])
def test_a_source_need_only_balance_on_the_true_walls(tmp_path, mesh_of, order):
    def source(outer):
        inner, rest = ({"velocity": [f"{a}*x/r", f"{a}*y/r"]} for a in (1, outer))
        content = {
            "definitions": {"r": "sqrt(x^2 + y^2)"},
            "boundary": {"inner": inner, "default": rest},
        }
        return solve(tmp_path, content, mesh_of(RING, 0.15, order))

    solution = source(0.4)
    assert solution.velocity([0.7, 0]) == pytest.approx([0.4 / 0.7, 0], abs=1e-4)
    assert solution.flux("inner") == pytest.approx(-0.8 * np.pi, rel=1e-4 if order else 1e-11)
    with pytest.raises(stokeslab.InputError, match=r"net outward flux of 0\.006"):
        source(0.401)


@pytest.mark.parametrize("drive", ["pressure", "periodic"])
def test_flow_in_a_round_pipe_beats_order_2(tmp_path, mesh_of, drive):
    ends = {"inlet": {"pressure": 4}, "outlet": "outflow"}
    content = {"boundary": {"wall": {"velocity": [0, 0, 0]}, **ends}}
    if drive == "periodic":
        content = {
            "force": [0, 0, 4],
            "boundary": {"wall": {"velocity": [0] * 3}, "inlet": {"periodic": "outlet"}},
        }
    geometry, errors = PIPE + "Periodic Surface{2} = {3} Translate{0, 0, 1};\n", []
    meshes = [mesh_of(geometry, size) for size in (0.5, 0.25)]
    for mesh in meshes:
        solution = solve(tmp_path, content, mesh, degree=1)
        errors.append(abs(solution.flux("outlet") - np.pi / 2))
    assert (
        np.log(errors[0] / errors[1]) / np.log(meshes[1].cell_count / meshes[0].cell_count)
        > 2.7 / 3
    )
    exact = solve(tmp_path, content, meshes[0], degree=2)
    assert exact.flux("outlet") == pytest.approx(np.pi / 2, rel=1e-7)
    assert solution.flux("inlet") + solution.flux("outlet") == pytest.approx(0, abs=1e-12)
    assert exact.force("wall") == pytest.approx([0, 0, 4 * np.pi], abs=1e-6)
    assert exact.velocity([0.6, 0.8, 0.43]) == pytest.approx([0, 0, 0], abs=1e-7)


PLUG = {"inlet": {"velocity": [0, 0, 1]}, "outlet": "outflow", "wall": {"velocity": [0, 0, 0]}}


def flux_across(solution, z):
    """Through a section of the unit pipe, by a product rule."""
    radii, weights = np.polynomial.legendre.leggauss(40)
    radii, angles = (radii + 1) / 2, np.linspace(0, 2 * np.pi, 150, endpoint=False)
    disc = (radii[:, None] * np.exp(1j * angles)).reshape(-1, 1).view(float)
    along = solution.velocity(np.pad(disc, [(0, 0), (0, 1)], constant_values=z))[:, 2]
    return np.pi * (weights * radii) @ along.reshape(len(radii), -1).mean(axis=1)


@pytest.mark.parametrize("method", methods_on("tetrahedra"))
def test_a_plug_that_enters_a_round_pipe_passes_all_of_it(tmp_path, mesh_of, method):
    mesh = mesh_of(COARSE_PIPE.replace("0, 0, 1, 1}", "0, 0, 2.5, 1}"), 0.8)
    solution = solve(
        tmp_path, {"boundary": PLUG} | own_stress(method), mesh, method, degree_for(method, 2, 1)
    )
    fluxes = [solution.flux(name) for name in PLUG]
    assert fluxes == pytest.approx([-np.pi, np.pi, 0], abs=1e-7)
    assert sum(fluxes) == pytest.approx(0, abs=1e-12)
    assert flux_across(solution, 1.3) == pytest.approx(np.pi, rel=2e-3)


def test_the_level_of_the_pressure_pushes_on_the_true_lid_and_not_on_the_wall(tmp_path, mesh_of):
    mesh = mesh_of(COARSE_PIPE, 0.7)
    gauge, total = (
        solve(tmp_path, {"boundary": PLUG | {"outlet": {"pressure": p}}}, mesh, degree=0)
        for p in (0, 101325)
    )
    assert total.force("wall") == pytest.approx(gauge.force("wall"), abs=1e-9)
    on_lid = (total.force("outlet") - gauge.force("outlet")) / 101325
    assert on_lid == pytest.approx([0, 0, np.pi], abs=1e-5)


def test_a_round_port_in_a_plane_wall_gives_all_its_flux(tmp_path, mesh_of):
    box = """SetFactory("OpenCASCADE"); Box(1) = {-1, -1, 0, 2, 2, 1}; Disk(7) = {0, 0, 0, 0.5};
    BooleanFragments{Volume{1}; Delete;}{Surface{7}; Delete;}
    Physical Surface("inlet") = {7}; Physical Volume("fluid") = {1};"""
    ends = {"inlet": PLUG["inlet"], "outlet": {"where": "z - 1", "outflow": True}}
    solution = solve(
        tmp_path, {"boundary": ends | {"default": PLUG["wall"]}}, mesh_of(box, 0.7), degree=1
    )
    assert solution.flux("outlet") == pytest.approx(np.pi / 4, rel=1e-7)


def test_polynomial_flows_stay_exact_beside_an_outflow_with_a_curved_rim(tmp_path, mesh_of):
    flow = solid_flow(tmp_path, 2, 1, boundary={"outlet": "outflow"})
    solution = stokeslab.solve(flow, mesh_of(COARSE_PIPE, 0.7), method="sdg", degree=2)
    assert max(solution.errors().values()) < 1e-7


def test_slip_is_refused_on_a_true_wall_but_not_on_its_lid(tmp_path, mesh_of):
    mesh, rest = mesh_of(COARSE_PIPE, 0.7), {"velocity": [0, 0, 0]}
    assert (
        solve(tmp_path, {"boundary": {"inlet": "slip", "default": rest}}, mesh, degree=0).flux(
            "inlet"
        )
        == 0
    )
    for curved in (True, False):
        content = {"curved": curved, "boundary": {"wall": "slip", "default": rest}}
        with pytest.raises(stokeslab.InputError, match=r"wall: slip.*planar"):
            solve(tmp_path, content, mesh, degree=0)


def test_a_formula_finds_a_curved_wall_and_not_its_lids(tmp_path, mesh_of):
    wall = {"where": "x^2 + y^2 - 1", "velocity": [0, 0, 0]}
    content = {"boundary": {"pipe": wall, "inlet": {"pressure": 4}, "outlet": "outflow"}}
    assert solve(tmp_path, content, mesh_of(COARSE_PIPE, 0.7), degree=2).flux(
        "outlet"
    ) == pytest.approx(np.pi / 2)


@pytest.mark.parametrize(("method", "degree"), [("sdg", 2), ("hdiv-ipdg", 2), ("sdg-robust", 0)])
def test_a_fluid_at_rest_stays_so(tmp_path, mesh_of, method, degree):
    content = {"force": [0, -9.81], "boundary": {"default": REST}}
    solution = solve(tmp_path, content, mesh_of(RING, 0.2), method, degree)
    assert np.abs(solution.velocity(POINTS)).max() < 1e-13


def test_a_point_beside_a_curved_thin_wall_is_on_its_own_side(tmp_path, mesh_of):
    """Inside the unit circle p = r²/2 − 1/4, and outside it p = r²/2 − 5/4."""
    geometry = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};
    BooleanFragments{Surface{1, 2}; Delete;}{} Physical Surface("fluid") = Surface{:};
    Physical Curve("shell") = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};"""
    content = {"force": ["x", "y"], "boundary": {"shell": REST, "default": REST}}
    solution = solve(tmp_path, content, mesh_of(geometry, 0.3), degree=2)
    circle = np.exp(1j * np.linspace(0, 6.3, 300))[:, None].view(float)
    for r, constant in [(0.99, 0.25), (0.9999, 0.25), (1, 0.75), (1.0001, 1.25)]:
        assert solution.pressure(r * circle) == pytest.approx(r**2 / 2 - constant, abs=1e-8)


def test_a_sphere_has_the_drag_of_stokes(tmp_path, mesh_of):
    geometry = """SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 2}; Sphere(2) = {0, 0, 0, 1};
    BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;}; Physical Volume("fluid") = {3};
    Physical Surface("ball") = Surface In BoundingBox{-1.1, -1.1, -1.1, 1.1, 1.1, 1.1};
    Mesh.MeshSizeFromCurvature = 12;"""
    terms = {
        "r": "sqrt(x^2 + y^2 + z^2)",
        "a": "1 - 3/(4*r) - 1/(4*r^3)",
        "b": "3/(4*r^5) - 3/(4*r^3)",
    }
    far = {"velocity": ["b*z*x", "b*z*y", "a + b*z^2"]}
    content = {"definitions": terms, "boundary": {"ball": {"velocity": [0, 0, 0]}, "default": far}}
    curved, polygon = (
        solve(tmp_path, content | {"curved": c}, mesh_of(geometry, 0.9), degree=2).force("ball")[2]
        for c in (True, False)
    )
    assert abs(curved / (6 * np.pi) - 1) < 0.01 < 0.05 < abs(polygon / (6 * np.pi) - 1)


def test_a_nearly_singular_correction_at_a_sharp_nose_gives_a_warning(tmp_path, mesh_of):
    geometry = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 0.5, 0.03};
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
    Physical Curve("wing") = Curve In BoundingBox{-1, -1, -1, 1, 1, 1};
    Physical Surface("fluid") = {3}; Transfinite Curve{2} = 200;"""
    content = {"boundary": {"wing": REST, "default": {"velocity": [1, 0.1]}}}
    with pytest.warns(UserWarning, match=r"magnify.* x = -?0\.4"):
        solve(tmp_path, content, mesh_of(geometry, 1), degree=5)


def layered_ring(thickness, edges):
    """With a first layer of cells of this thickness."""
    return f"""SetFactory("OpenCASCADE"); Disk(1) = {{0, 0, 0, 1}};
    Disk(2) = {{0, 0, 0, 0.4 + {thickness}}}; Disk(3) = {{0, 0, 0, 0.4}};
    BooleanFragments{{Surface{{1, 2, 3}}; Delete;}}{{}} Recursive Delete{{Surface{{3}};}}
    Physical Curve("inner") = Curve In BoundingBox{{-0.40001, -0.40001, -1, 0.40001, 0.40001, 1}};
    Physical Surface("fluid") = Surface{{:}}; Transfinite Curve{{:}} = {edges + 1};
    """


@pytest.mark.parametrize("thickness", [0.012, 0.002])  # the second counts as stretched
def test_a_wall_far_from_its_cells_is_an_error_that_names_the_place(tmp_path, mesh_of, thickness):
    with pytest.raises(stokeslab.SolveError, match=r"curved wall.*converge.* x = "):
        solve(tmp_path, COUETTE, mesh_of(layered_ring(thickness, 8), 0.4), degree=4)


def test_stretched_cells_follow_a_wall_that_is_near_enough(tmp_path, mesh_of):
    mesh = mesh_of(layered_ring(1.5e-3, 48), 0.2)
    assert mesh.aspect_ratios.max() > 30
    assert couette_error(solve(tmp_path, COUETTE, mesh, degree=2)) < 2e-4


def test_newton_leaves_a_heavy_fluid_at_rest(tmp_path, mesh_of):
    content = {"equation": "navier-stokes", "force": [0, -9.81], "boundary": {"default": REST}}
    solution = solve(tmp_path, content, mesh_of(RING, 0.2), "sdg", 2)
    assert np.abs(solution.velocity(POINTS)).max() < 1e-13
