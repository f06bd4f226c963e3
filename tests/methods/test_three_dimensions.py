"""Every method in space."""

from functools import cache

import numpy as np
import pytest
from cases import (
    BOX,
    IRREGULAR,
    REGULAR,
    cases,
    degree_for,
    degrees_of,
    held_degrees,
    methods_on,
    own_stress,
)
from scipy.spatial.transform import Rotation
from support import convergence, moved, solid_flow, write_yaml

import stokeslab
from stokeslab.dispatch.cost import estimate
from stokeslab.dispatch.fill import size_of
from stokeslab.dispatch.scheme import choose_scheme
from stokeslab.mesh.faces import from_faces, to_faces

STAGGERED = ["sdg", "sdg-pseudostress"]
OUTFLOW = {"boundary": {"right": "outflow"}}
# The highest degree that is tried on each mesh. A polyhedron costs as much as many tetrahedra.
HIGHEST = {"tetrahedra": 3, "boxes": 3, "polyhedra": 2, "voronoi": 1}
CASES = cases(3) + [(method, "voronoi") for method in methods_on("polyhedra")]


@cache
def mesh_of(kind):
    return stokeslab.make_mesh("voronoi:2", BOX) if kind == "voronoi" else IRREGULAR[kind]()


@pytest.mark.parametrize(
    ("method", "kind", "degree"),
    [(method, kind, k) for method, kind in CASES for k in degrees_of(method, HIGHEST[kind])]
    + [("sdg", "tetrahedra", 4), ("pseudostress-bdm", "tetrahedra", 4), ("sdg", "polyhedra", 3)],
)
def test_polynomial_flows_are_exact(tmp_path, method, kind, degree):
    problem = solid_flow(tmp_path, *held_degrees(method, degree), **OUTFLOW, **own_stress(method))
    solution = stokeslab.solve(problem, mesh_of(kind), method=method, degree=degree)
    assert max(solution.errors().values()) < 1e-9


CONVECTION = {"oseen": {"wind": ["y", "x + y", "1 - x"]}, "navier-stokes": {}}


@pytest.mark.parametrize(
    ("equation", "method", "kind"),
    [(e, *case) for e in CONVECTION for case in cases(3, equation=e)],
)
def test_they_are_with_convection_too(tmp_path, equation, method, kind):
    degree = degree_for(method, 1, 2, wind=1)
    terms = {"equation": equation, "reaction": "1 + z"} | CONVECTION[equation]
    problem = solid_flow(tmp_path, 1, 2, **terms, **OUTFLOW, **own_stress(method))
    solution = stokeslab.solve(problem, mesh_of(kind), method=method, degree=degree)
    assert max(solution.errors().values()) < 1e-9


@pytest.mark.parametrize(
    ("method", "degree", "family", "expected"),
    [
        ("sdg", 1, "tetrahedra", {"u_l2": (2, 0.02), "u_divfree_l2": (3, 0.006)}),
        ("sdg-pseudostress", 1, "cubes", {"sigma_l2": (2, 0.07), "u_ritz_l2": (3, 0.002)}),
        ("pseudostress-rt", 0, "cubes", {"u_l2": (1, 0.4), "u_ritz_l2": (2, 0.07)}),
        ("pseudostress-rt", 1, "cubes", {"u_l2": (2, 0.04), "u_ritz_l2": (3, 0.004)}),
        ("pseudostress-rt", 2, "cubes", {"u_l2": (3, 0.003), "sigma_l2": (3, 0.003)}),
        ("pseudostress-bdm", 2, "tetrahedra", {"u_l2": (2, 0.03), "sigma_l2": (3, 0.02)}),
        ("hdiv-ipdg", 2, "tetrahedra", {"u_l2": (3, 0.004), "grad_u_l2": (2, 0.12)}),
        ("ipdg", 1, "tetrahedra", {"u_l2": (2, 0.04), "grad_u_l2": (1, 1.1)}),
    ],
)
def test_rates_and_sizes(method, degree, family, expected):
    rates, errors = convergence("beltrami", family, [3, 4], method=method, degree=degree)
    for name, (rate, size) in expected.items():
        assert rates[name] > rate - 0.3 and size / 2 < errors[name] < size


@pytest.mark.parametrize("method", STAGGERED)
@pytest.mark.parametrize(("kind", "degree"), [("tetrahedra", 3), ("polyhedra", 1), ("voronoi", 0)])
def test_the_postprocessed_velocity_conserves_mass(method, kind, degree):
    found = stokeslab.solve("beltrami", mesh_of(kind), method=method, degree=degree).diagnostics()
    assert max(found["u_divfree_divergence"], found["u_divfree_normal_jump"]) < 1e-10
    assert found["u_normal_jump"] > 1e-3


def rotated_flow(folder, rotation, method):
    """A cubic flow with an outflow, in coordinates a, b and c that turn with the mesh."""

    def combined(row, names):
        return " + ".join(f"({weight!r})*({name})" for weight, name in zip(row, names, strict=True))

    definitions = {n: combined(r, "xyz") for n, r in zip("abc", rotation.T.tolist(), strict=True)}
    own = ["b^3 + c^2", "a^2*c - c^3", "a*b^2"]
    exact = {"velocity": [combined(row, own) for row in rotation.tolist()], "pressure": "a*b*c"}
    return write_yaml(
        folder / "turned.yaml",
        {"definitions": definitions, "exact": exact} | OUTFLOW | own_stress(method),
    )


@pytest.mark.parametrize(("method", "kind"), cases(3))
def test_neither_numbering_nor_rotation_changes_a_result(tmp_path, kind, method):
    mesh, rotation = mesh_of(kind), Rotation.from_rotvec([0.3, -1.1, 2.0]).as_matrix()
    numbers, (counts, faces) = (
        np.random.default_rng(2).permutation(len(mesh.points)),
        to_faces(mesh),
    )
    other = from_faces((mesh.points @ rotation.T)[np.argsort(numbers)], counts, numbers[faces])
    for name, mask in mesh.boundaries.items():
        other.tagged[name] = other.side_corners[mesh.boundary_sides[mask]]
    first, second = (
        stokeslab.solve(rotated_flow(tmp_path, turn, method), own, method=method, degree=1)
        for turn, own in [(np.eye(3), mesh), (rotation, other)]
    )
    assert first.errors() == pytest.approx(second.errors(), rel=1e-8, abs=1e-10)
    assert first.errors()["u_l2"] > 1e-3
    for name in ("right", "top"):
        assert rotation @ first.force(name) == pytest.approx(second.force(name), abs=1e-9)


@pytest.mark.parametrize(("method", "shape"), cases(3))
def test_forces_have_the_transposed_gradient(tmp_path, method, shape):
    """u = (y + 2z, 3x, 4x) and p = 5: the stress is ∇u + ∇uᵀ − 5I, with the shears 4 and 6."""
    exact = {"velocity": ["y + 2*z", "3*x", "4*x"], "pressure": 5}
    problem = write_yaml(
        tmp_path / "p.yaml", {"domain": "unit-cube", "exact": exact} | OUTFLOW | own_stress(method)
    )
    solution = stokeslab.solve(problem, REGULAR[shape], method=method, degree=degree_for(method, 1))
    assert solution.force("right") == pytest.approx([5, -4, -6])
    assert solution.force("back") == pytest.approx([6, 0, -5], abs=1e-9)
    assert solution.velocity([1, 0.2, 0.3]) == pytest.approx([0.8, 3, 4])
    assert solution.pressure([[0.5, 0.5, 0.5], [2, 0, 0]], outside=-1) == pytest.approx([5, -1])


@pytest.mark.parametrize("method", [*STAGGERED, "pseudostress-rt"])
def test_a_thin_layer_keeps_its_digits(tmp_path, method):
    mesh = stokeslab.make_mesh("tetrahedra:2")
    thin = moved(mesh, np.where(mesh.points == [-1, 0.5, -1], 5e-4, mesh.points))
    solution = stokeslab.solve(solid_flow(tmp_path, 2, 1), thin, method=method, degree=2)
    assert thin.aspect_ratios.max() > 1000 and solution.errors()["sigma_l2"] < 1e-7


@pytest.mark.parametrize(
    ("problem", "mesh", "keywords", "message"),
    [
        (
            "beltrami",
            "cubes:1",
            {"method": "sdg-robust", "reconstruction": "wachspress"},
            "2D only",
        ),
        (
            "beltrami",
            "cubes:1",
            {"method": "sdg-pseudostress", "condensation": "dual"},
            "dual is for",
        ),
        ("beltrami", "cubes:1", {"degree": 5}, "limit of 4 in 3D"),
        ("beltrami", "cubes:1", {"method": "ipdg"}, "tetrahedra.*boxes"),
        (
            "beltrami",
            "voronoi:2",
            {"method": "ipdg"},
            "families: tetrahedra, criss-cross, unstructured$",
        ),
        ("beltrami", "squares:2", {}, "squares.*2D.*domain.*3D"),
        ("vortex", "cubes:2", {}, "cubes.*3D.*domain.*2D"),
        ("vortex", stokeslab.make_mesh("cubes:1"), {}, "vortex is 2D.* the mesh is 3D"),
        ("beltrami", stokeslab.make_mesh("squares:1"), {}, "beltrami is 3D.* the mesh is 2D"),
        ("beltrami", "tetrahedra:300", {"degree": 1}, "GB of memory"),
    ],
)
def test_refusals_name_their_cause(problem, mesh, keywords, message):
    with pytest.raises(stokeslab.InputError, match=message):
        stokeslab.solve(problem, mesh, **{"method": "sdg"} | keywords)


@pytest.mark.parametrize(
    ("jet", "flux"),
    [
        ("max(0, 0.1 - (y - 0.45)^2 - (z - 0.5)^2)", "0.005*pi"),
        ("(1 + sign(0.01 - (y - 0.45)^2 - (z - 0.47)^2))/2", "0.01*pi"),
    ],
)
def test_a_net_flux_is_refused_and_a_rough_inflow_is_not(tmp_path, jet, flux):
    def solve(right):
        conditions = {"left": [jet, 0, 0], "right": [f"{right}*{flux}", 0, 0], "default": [0] * 3}
        boundary = {name: {"velocity": value} for name, value in conditions.items()}
        problem = write_yaml(tmp_path / "p.yaml", {"domain": "unit-cube", "boundary": boundary})
        return stokeslab.solve(problem, "tetrahedra:2", method="hdiv-ipdg")

    assert solve(1).diagnostics()["u_divergence"] < 1e-12
    with pytest.raises(stokeslab.InputError, match="net outward flux"):
        solve(1.01)


def test_the_memory_estimate_knows_a_duct_from_a_cube():
    cube, scheme = stokeslab.make_mesh("tetrahedra:8"), choose_scheme("sdg", 3, {})
    size = size_of(cube)
    measured, typical = (
        estimate(scheme, "stokes", s, False).memory for s in (size, size._replace(fill=None))
    )
    assert measured == pytest.approx(typical, rel=0.2)
    duct = stokeslab.make_mesh("unstructured:8", {"x": [0, 30], "y": [0, 1], "z": [0, 1]})
    if not duct.mesher.startswith("gmsh"):
        pytest.skip("without gmsh, the duct's cells are stretched instead")
    assert size_of(duct).fill.flops < size.fill.flops / 4


def test_a_missing_component_is_named_as_the_cause(tmp_path):
    problem = write_yaml(tmp_path / "p.yaml", {"boundary": {"default": {"velocity": ["y*z", 0]}}})
    with pytest.raises(stokeslab.InputError, match=r"2D.*its first"):
        stokeslab.solve(problem, "cubes:1", method="sdg")
