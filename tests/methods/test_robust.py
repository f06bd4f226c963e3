"""`sdg-robust` at any degree."""

import meshio
import numpy as np
import pytest
from support import (
    convergence,
    distorted,
    distorted_solid,
    polynomial_flow,
    solid_flow,
    with_split_edge,
    write_yaml,
)

import stokeslab
from stokeslab.fem import tensors
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.methods.staggered.reconstruction import Reconstruction, reconstructed_velocity
from stokeslab.methods.staggered.sdg_cells import SdgCells

MESHES = {
    "voronoi": lambda: distorted("voronoi-random:4"),
    "non-convex": lambda: distorted("l-cells:4"),
}
every_case = pytest.mark.parametrize(("mesh", "k"), [(m, k) for m in MESHES for k in range(4)])
EQUATIONS = {
    "stokes": {},
    "oseen": {"equation": "oseen", "wind": ["1 + x*y", "2 - x"], "reaction": "2 + x"},
    "navier-stokes": {"equation": "navier-stokes", "reaction": 3},
}


def solve(problem, mesh, k, **keywords):
    mesh = MESHES[mesh]() if mesh in MESHES else mesh
    return stokeslab.solve(problem, mesh, method="sdg-robust", degree=k, **keywords)


@every_case
def test_the_stokes_velocity_does_not_change_with_the_viscosity(mesh, k):
    thick, thin = (solve("shifted-vortex", mesh, k, viscosity=nu)._source.flow for nu in (1, 1e-8))
    assert (thick.velocity - thin.velocity).norm() < 1e-8
    plain = stokeslab.solve("shifted-vortex", thin.mesh, method="sdg", degree=k, viscosity=1e-8)
    assert (thick.velocity - plain._source.flow.velocity).norm() > 1e-3


@every_case
@pytest.mark.parametrize("equation", EQUATIONS)
def test_a_fluid_at_rest_stays_at_rest(tmp_path, mesh, k, equation):
    exact = {"velocity": [0, 0], "pressure": "1000*sin(3*x)*exp(y)"}
    problem = write_yaml(tmp_path / "p.yaml", {"exact": exact} | EQUATIONS[equation])
    assert solve(problem, mesh, k).errors()["u_l2"] < 1e-11


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("k", range(1, 4))
@pytest.mark.parametrize("pressure", ["1000*x^3 + (x^2 + y^2)/2", "100*cos(5*x*y)"])
def test_a_rigid_rotation_is_exact_under_any_gradient_force(tmp_path, mesh, k, pressure):
    content = {
        "equation": "navier-stokes",
        "exact": {"velocity": ["-y", "x"], "pressure": pressure},
    }
    errors = solve(write_yaml(tmp_path / "p.yaml", content), mesh, k, viscosity=0.01).errors()
    assert max(errors["u_l2"], errors["u_reconstructed_l2"]) < 1e-10


@pytest.mark.parametrize("k", [0, 2, 5])
@pytest.mark.parametrize("equation", EQUATIONS)
def test_velocities_of_its_degree_are_exact_at_any_pressure(tmp_path, k, equation):
    problem = polynomial_flow(tmp_path, k, 7, viscosity=2, **EQUATIONS[equation])
    errors = solve(problem, "non-convex", k).errors()
    assert max(errors["u_l2"], errors["grad_u_l2"], errors["u_reconstructed_l2"]) < 1e-10


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("problem", ["exponential", "oseen-smooth"])
@pytest.mark.parametrize(("mesh", "noise"), [*((m, 1e-10) for m in MESHES), ("tiny edge", 1e-7)])
@pytest.mark.filterwarnings("ignore:only . digits")  # under convection, the tiny edge costs some
def test_the_reconstruction_is_divergence_free(problem, mesh, noise, k):
    mesh = with_split_edge(distorted("squares:3"), 1e-6) if mesh == "tiny edge" else mesh
    found = solve(problem, mesh, k).diagnostics()
    assert max(found["u_reconstructed_divergence"], found["u_reconstructed_normal_jump"]) < noise
    assert found["u_normal_jump"] > 1e-6


@pytest.mark.parametrize("k", range(4))
def test_the_reconstruction_of_any_velocity_meets_its_conditions(k):
    mesh = distorted("l-cells:2")
    cells, random = SdgCells(subtriangulate(mesh), k), np.random.default_rng(0)
    space = cells.space
    unknowns = random.normal(size=(len(mesh.vertices), 2, space.size))
    field = reconstructed_velocity(cells, unknowns)
    velocity = space.velocity(cells.simplices, unknowns)
    assert field.coefficients[..., : space.moments] == pytest.approx(unknowns[..., : space.moments])
    fluxes = field.fluxes()
    assert fluxes[:, 0] == pytest.approx(velocity.to_degree(k + 1).fluxes()[:, 0], abs=1e-11)
    neighbours = fluxes.reshape(-1, 1, k + 2)[cells.simplices.twins[:, 1:]]
    assert fluxes[:, 1:] == pytest.approx(-neighbours, abs=1e-10)
    at_centre = np.sum(field.sample(np.zeros((1, 2)))[..., 0] * mesh.side_vectors, axis=1)
    assert mesh.sum_over_sides(at_centre) == pytest.approx(0, abs=1e-10)
    divergence = tensors.divergence(field).traces()[:, 1:]  # a pressure: continuous in the cell
    others = tensors.divergence(field).traces().reshape(-1, 1, k + 1)[cells.simplices.twins[:, 1:]]
    assert divergence == pytest.approx(others, abs=1e-8) and np.abs(divergence).max() > 0.1


@pytest.mark.parametrize("spec", ["triangles:2", "voronoi-random:3"])
def test_the_load_is_the_transpose_of_the_reconstruction(spec):
    mesh = distorted(spec)
    cells, sides = SdgCells(subtriangulate(mesh), 2), mesh.blocks()[0][1]
    reconstruction = Reconstruction(cells, mesh.simplex_sides if mesh.is_simplicial else sides)
    force = np.random.default_rng(0).normal(size=(*sides.shape, 2, 10))
    moments = force * cells.simplices.volumes[reconstruction.sides][..., None, None]
    load = reconstruction.load(force).swapaxes(1, 2).reshape(len(sides), -1)
    assert load == pytest.approx(reconstruction.tested(moments[..., None])[..., 0], abs=1e-13)


@pytest.mark.parametrize(("k", "size"), [(1, 1e-3), (2, 2e-5)])
def test_orders_in_a_dominant_wind(k, size):
    rates, errors = convergence(
        "oseen-smooth", "voronoi", [16, 32], method="sdg-robust", degree=k, viscosity=1e-6
    )
    assert rates["u_reconstructed_l2"] > k + 0.8 and rates["grad_u_l2"] > k - 0.2
    assert errors["u_reconstructed_l2"] < 2 * size


def test_a_wind_that_hides_the_viscosity_is_refused_and_other_methods_warn():
    with pytest.raises(stokeslab.SolveError, match=r"Péclet.*round-off"):
        solve("oseen-smooth", "squares:4", 1, viscosity=1e-12)
    with pytest.warns(UserWarning, match="pseudostress-rt.*upwinded.*sdg-robust"):
        stokeslab.solve("oseen-smooth", "squares:4", method="pseudostress-rt", viscosity=1e-6)


def test_the_reconstruction_is_exported(tmp_path):
    solution = solve("exponential", "voronoi", 0)
    solution.write(tmp_path / "flow.vtu")
    grid = meshio.read(tmp_path / "flow.vtu")
    exported = grid.point_data["reconstructed_velocity"][grid.cells[0].data].mean(axis=1)
    assert exported[:, :2] == pytest.approx(
        solution._source.flow.reconstructed.coefficients[..., 0]
    )
    assert (
        np.abs(grid.point_data["velocity"] - grid.point_data["reconstructed_velocity"]).max() > 0.1
    )


def test_streamlines_show_the_reconstruction():
    solution = solve("exponential", "squares:2", 0)
    speeds = solution.plot().axes[0].collections[0].get_array()
    at_corners = solution._source.flow.reconstructed.sample(np.eye(3, 2, -1))
    assert speeds.max() == pytest.approx(np.linalg.norm(at_corners, axis=1).max())


def test_a_wind_need_not_be_defined_on_the_wall(tmp_path):
    problem = polynomial_flow(tmp_path, 1, 1, equation="oseen", wind=["1 + y*log(y)", 0])
    assert solve(problem, "squares:3", 1).errors()["u_l2"] < 1e-5


def test_wachspress_stays_at_degree_0_and_stokes_flow(tmp_path):
    for problem, k, cause in [
        ("vortex", 1, "reconstruction=wachspress has no degree 1"),
        ("oseen-smooth", 0, "oseen-smooth.*convection"),
        (polynomial_flow(tmp_path, 0, 0, reaction=1), 0, "has a reaction"),
    ]:
        with pytest.raises(stokeslab.InputError, match=cause):
            solve(problem, "squares:2", k, reconstruction="wachspress")


SOLIDS = {
    "voronoi": lambda: stokeslab.make_mesh("voronoi:2", "unit-cube", seed=3),
    "warped": lambda: distorted_solid("cubes:2"),
    "tetrahedra": lambda: distorted_solid("tetrahedra:2"),
}


@pytest.mark.parametrize(
    ("kind", "k"), [("voronoi", 0), ("voronoi", 1), ("warped", 1), ("warped", 2), ("tetrahedra", 3)]
)
@pytest.mark.filterwarnings("ignore:only . digits of the velocity")  # in the tiniest subsimplices
def test_in_space_the_velocity_ignores_the_viscosity_and_its_reconstruction_conserves_mass(kind, k):
    mesh = SOLIDS[kind]()
    thick, thin = (solve("beltrami", mesh, k, viscosity=nu) for nu in (1, 1e-8))
    assert (thick._source.flow.velocity - thin._source.flow.velocity).norm() < 1e-7
    found = thick.diagnostics()
    assert max(found["u_reconstructed_divergence"], found["u_reconstructed_normal_jump"]) < 1e-9
    assert found["u_normal_jump"] > 1e-3


@pytest.mark.parametrize("kind", SOLIDS)
def test_in_space_a_linear_velocity_is_exact_under_any_pressure(tmp_path, kind):
    terms = {"equation": "oseen", "wind": ["y", "z", "1 - x"], "reaction": "1 + z"}
    problem = solid_flow(tmp_path, 1, 5, **terms)
    errors = solve(problem, SOLIDS[kind](), 1, viscosity=1e-3).errors()
    assert max(errors["u_l2"], errors["u_reconstructed_l2"]) < 1e-9 < 1e-3 < errors["p_l2"]


@pytest.mark.parametrize("kind", SOLIDS)
def test_in_space_the_load_is_the_transpose_of_the_reconstruction(kind):
    mesh, random = SOLIDS[kind](), np.random.default_rng(0)
    cells = SdgCells(subtriangulate(mesh), 2)
    sides = mesh.simplex_sides[:1] if mesh.is_simplicial else mesh.blocks()[0][1][:1]
    reconstruction, volumes = Reconstruction(cells, sides), cells.simplices.volumes[sides]
    velocity, force = random.random((*sides.shape, 3, 10)), random.random((*sides.shape, 3, 20))
    tested = np.einsum(
        "tp,tpca,tpca", volumes, force, reconstruction.of(velocity[..., None])[..., 0]
    )
    assert np.vdot(reconstruction.load(force), velocity) == pytest.approx(tested, rel=1e-8)
