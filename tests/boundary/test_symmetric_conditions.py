"""What `stress: symmetric` changes: tractions, rigid rotations, and curved slip."""

import warnings

import numpy as np
import pytest
from cases import degree_for
from support import PIPE, RING, needs_gmsh

import stokeslab
from stokeslab import InputError
from stokeslab.methods.registry import METHODS

WALL, RIM = {"velocity": [0, 0]}, "x^2 + y^2 - 1"
INFLOW = {"left": {"velocity": ["4*y*(1 - y)", 0]}, "default": WALL}
OTHERS = [name for name in METHODS if name != "sdg-stress"]
SMOOTH = {"velocity": ["sin(x)*exp(y)", "-cos(x)*exp(y)"], "pressure": "7 + cos(x + 2*y)"}


def solve(boundary, mesh="triangles:4", degree=2, method="sdg-stress", **entries):
    problem = {"stress": "symmetric", "boundary": boundary} | entries
    mesh = stokeslab.make_mesh(mesh) if isinstance(mesh, str) else mesh
    return stokeslab.solve(problem, mesh, method=method, degree=degree)


@pytest.mark.parametrize("opening", ["outflow", {"pressure": 1}, {"traction": [1, 0]}], ids=str)
def test_a_method_refuses_the_traction_of_the_other_stress(opening):
    with pytest.raises(InputError, match=r"'stress: pseudo'.*'right'.*'stress: symmetric'"):
        solve(INFLOW | {"right": opening}, stress="pseudo")
    for method in OTHERS:
        with pytest.raises(InputError, match=r"'right'.*choose from: sdg-stress"):
            solve(INFLOW | {"right": opening}, method=method)


@pytest.mark.parametrize("stress", ["pseudo", "symmetric"])
@pytest.mark.parametrize("method", METHODS)
def test_without_tractions_both_stresses_give_one_flow_and_one_stress(method, stress):
    ends = {side: {"pressure": p, "normal_flow": True} for side, p in (("left", 3), ("right", 1))}
    boundary, degree = ends | {"bottom": WALL, "top": "slip"}, degree_for(method, 2, 1)
    solution = solve(boundary, "triangles:2", degree, method, stress=stress, viscosity=0.5)
    assert solution.velocity([0.3, 0.4]) == pytest.approx([2 * 0.4 * 1.6, 0], abs=1e-10)
    expected = np.array([[-2.4, 1.2], [1.2, -2.4]])
    assert solution.stress([[0.3, 0.4]] * 2) == pytest.approx(np.array([expected] * 2), abs=1e-9)


def test_a_symmetric_outflow_distorts_poiseuille_flow():
    solution = solve(INFLOW | {"right": "outflow"}, "triangles:8")
    assert solution.velocity([1, 0.85])[1] > 0.05
    assert solution.force("right") == pytest.approx([0, 0], abs=1e-10)


def test_a_plane_that_slips_leaves_a_rotation_free():
    hinged = {"left": {"pressure": 1, "normal_flow": True}, "default": "outflow"}
    hinged["bottom"] = hinged["left"]
    with pytest.raises(InputError, match=r"rigid rotation about \(0, 0\)"):
        solve(hinged)
    assert solve(hinged, reaction=1).flux("left") < 0
    with pytest.raises(InputError, match=r"rigid rotation about the axis"):
        solve(hinged | {"back": "slip"}, "tetrahedra:1", force=[0, 0, 0])
    held = solve({"left": "slip", "bottom": "slip", "default": {"pressure": 2}})
    assert held.pressure([0.5, 0.5]) == pytest.approx(2)


@needs_gmsh
@pytest.mark.parametrize("order", [None, 2])
def test_circles_that_slip_leave_a_rotation_free_and_an_ellipse_does_not(mesh_of, order):
    with pytest.raises(InputError, match=r"rigid rotation about \(0, 0\)"):
        solve({"default": "slip"}, mesh_of(RING, 0.5, order))
    disk = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1, 0.6}; Physical Surface(1) = {1};'
    ellipse = mesh_of(disk, 0.15, order)
    assert solve({"default": "slip"}, ellipse, force=["-y", "x"]).velocity([0.5, 0])[1] > 0.01


@needs_gmsh
@pytest.mark.parametrize("viscosity", ["1", "exp(x)*(1e-4 + shear_rate^2)^(-1/4)"])
def test_a_cylinder_turns_the_fluid_rigidly_within_a_circle_that_slips(mesh_of, viscosity):
    boundary = {"inner": {"velocity": ["-y", "x"]}, "default": "slip"}
    solution = solve(boundary, mesh_of(RING, 0.3), viscosity=viscosity)
    assert solution.velocity([[0.75, 0], [0, 1]]) == pytest.approx(
        np.array([[0, 0.75], [-1, 0]]), abs=1e-7
    )


@needs_gmsh
@pytest.mark.parametrize(("degree", "size"), [(1, 1e-3), (2, 1e-4), (3, 1e-5)])
def test_happels_drag_has_the_full_order(mesh_of, degree, size):
    drag = 4 * np.pi / (0.4**4 / (1 + 0.4**4) - 0.5 - np.log(0.4))
    boundary = {"inner": {"velocity": [-1, 0]}, "default": "slip"}
    coarse, fine = (
        abs(solve(boundary, mesh_of(RING, h), degree).force("inner")[0] / drag - 1)
        for h in (0.3, 0.075)
    )
    assert fine < size and coarse / fine > 4 ** (degree + 1)


@needs_gmsh
@pytest.mark.parametrize("viscosity", ["1", "(2 + x)*(1 + shear_rate^2)^(-1/3)"])
def test_a_curved_traction_has_the_full_order(mesh_of, viscosity):
    boundary = {"rim": {"where": RIM, "outflow": True}}
    coarse, fine = (
        solve(boundary, mesh_of(RING, h), 3, exact=SMOOTH, viscosity=viscosity).errors()
        for h in (0.2, 0.1)
    )
    for name in "u_l2", "stress_l2":
        assert fine[name] < 1e-6 and coarse[name] / fine[name] > 2**3.6


@needs_gmsh
def test_pressures_on_two_circles_drive_a_source_flow(mesh_of):
    """u = x/r² has σn·n = −p − 2/r², with a constant p."""
    boundary = {"inner": {"pressure": 101325 + 2 / 0.16}, "default": {"pressure": 101325 + 2}}
    solution = solve(boundary, mesh_of(RING, 0.12), 3, reaction=1e-3)
    assert solution.flux("inner") == pytest.approx(-2 * np.pi, rel=2e-4)
    assert solution.pressure([0.7, 0]) == pytest.approx(101325, abs=2e-3)


@needs_gmsh
@pytest.mark.parametrize("order", [None, 2])
def test_an_exact_solution_is_checked_on_the_true_wall(mesh_of, order):
    boundary, mesh = {"rim": {"where": RIM, "slip": True}}, mesh_of(RING, 0.3, order)
    rigid = {"velocity": ["-y", "x"], "pressure": 0}
    assert solve(boundary, mesh, exact=rigid).errors()["u_l2"] < 1e-3
    with pytest.raises(InputError, match="has a shear on the slip boundary"):
        solve(boundary, mesh, exact=rigid | {"velocity": ["-y*(x^2 + y^2)", "x*(x^2 + y^2)"]})


@needs_gmsh
@pytest.mark.parametrize(("viscosity", "turning"), [(1, 0), (1e-6, 0), (1e-6, 1e-3)])
def test_water_bears_its_weight_within_a_curved_opening(mesh_of, viscosity, turning):
    boundary = {"inner": {"velocity": [f"-{turning}*y", f"{turning}*x"]}}
    boundary["default"] = {"pressure": "-9.81*y"}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "only . digits of the velocity")
        solution = solve(boundary, mesh_of(RING, 0.3), force=[0, -9.81], viscosity=viscosity)
    assert solution.velocity([0.9, 0]) == pytest.approx([0, 0.9 * turning], abs=1e-13 / viscosity)
    assert solution.force("inner") == pytest.approx([0, 9.81 * np.pi * 0.16], abs=1e-8)


@needs_gmsh
def test_a_rotation_that_is_almost_free_is_warned_of_by_that_name(mesh_of):
    def speed(reaction):
        ring, turning = mesh_of(RING, 0.3), {"force": ["-y", "x"], "reaction": reaction}
        return solve({"default": "slip"}, ring, **turning).velocity([0.5, 0])[1]

    assert speed(0.1) == pytest.approx(5)
    with pytest.warns(UserWarning, match="can almost rotate freely"):
        assert speed(1e-3) == pytest.approx(500, rel=1e-5)


@needs_gmsh
def test_curved_slip_is_refused_by_cause(mesh_of):
    boundary, ring = {"inner": WALL, "default": "slip"}, mesh_of(RING, 0.3)
    for settings in {"method": "sdg"}, {"stress": "pseudo"}:
        with pytest.raises(InputError, match=r"sdg-stress takes curved slip.*stress: symmetric"):
            solve(boundary, ring, **settings)
    with pytest.raises(InputError, match="the true wall is needed"):
        solve(boundary, ring, curved=False)
    pipe, lids = mesh_of(PIPE, 0.7), {"default": {"velocity": [0, 0, 1]}}
    with pytest.raises(InputError, match="Curved slip is for 2D only"):
        solve(lids | {"wall": "slip"}, pipe, 1)
    with pytest.raises(InputError, match=r"in 3D, a traction .*curved: false"):
        solve(lids | {"wall": "outflow"}, pipe, 1)
    plug = solve(lids | {"wall": "outflow"}, pipe, 1, curved=False)
    assert plug.velocity([0.2, 0, 0.5]) == pytest.approx([0, 0, 1], abs=1e-9)
