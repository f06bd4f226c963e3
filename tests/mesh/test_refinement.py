"""Random cells of random meshes, refined ten times over."""

import numpy as np
import pytest
from support import (
    PIPE,
    RING,
    distorted,
    distorted_solid,
    needs_gmsh,
    polynomial_flow,
    read_here,
    solid_flow,
)

import stokeslab
from stokeslab.boundary.conditions import fitted_mesh
from stokeslab.boundary.gaps import gaps_at
from stokeslab.mesh.quality import is_stretched
from stokeslab.mesh.refinement.choice import refiner_of
from stokeslab.mesh.star import interior_points
from stokeslab.problems.loading import load_problem

MESHES = {
    "voronoi": lambda seed: stokeslab.make_mesh("voronoi-random:3", seed=seed),
    "non-convex": lambda seed: distorted("l-cells:4", seed=seed),
    "triangles": lambda seed: distorted("triangles:2", seed=seed),
    "tetrahedra": lambda seed: distorted_solid("tetrahedra:2", 0.1 + seed / 20),
}


def randomly_refined(mesh, seed, keep_triangles=False, rounds=10):
    """The smallest cell is always marked, so the refinement goes deep."""
    random, refiner = np.random.default_rng(seed), refiner_of(mesh, keep_triangles)
    for _ in range(rounds):
        marked = np.union1d(random.choice(mesh.cell_count, 3), mesh.volumes.argmin())
        before, mesh = mesh, refiner.refine(marked)
        assert mesh.cell_count > before.cell_count
    return mesh


def areas(mesh):
    on_boundary = mesh.side_areas[mesh.boundary_sides]
    named = {name: on_boundary[mask].sum() for name, mask in mesh.boundaries.items()}
    return named | {"all": on_boundary.sum()}  # a crack between cells would add to this


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", MESHES)
def test_the_volume_the_names_the_kernels_and_a_polynomial_flow_are_kept(tmp_path, kind, seed):
    first = MESHES[kind](seed)
    mesh = randomly_refined(first, seed)
    assert mesh.volumes.sum() == pytest.approx(1) and mesh.volumes.min() > 0
    assert areas(mesh) == pytest.approx(areas(first))
    spokes = mesh.side_points(slice(None))[:, 0] - interior_points(mesh)[mesh.side_cells]
    assert np.einsum("sx,sx->s", spokes, mesh.normals).min() > 0
    assert not is_stretched(mesh)
    k, flow = (2, polynomial_flow) if mesh.dimension == 2 else (1, solid_flow)
    problem = flow(tmp_path, k, k, boundary={"right": "outflow"})
    assert max(stokeslab.solve(problem, mesh, method="sdg", degree=k).errors().values()) < 1e-8


def test_squares_keep_one_hanging_node_on_each_side():
    mesh = randomly_refined(stokeslab.make_mesh("squares:2"), 0, rounds=15)
    sizes, inner = mesh.cell_sizes, np.flatnonzero(mesh.flipped)
    ratios = sizes[mesh.side_cells[inner]] / sizes[mesh.side_cells[mesh.twins[inner]]]
    assert set(np.log2(ratios).round(6)) == {-1, 0, 1} and sizes.min() == pytest.approx(2.0**-16)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("spec", ["triangles:2", "l-cells:4", "squares:1", "tetrahedra:2"])
def test_periods_still_match(spec, seed):
    first = stokeslab.make_mesh(spec)
    d, ends = first.dimension, {"left": {"periodic": "right"}, "bottom": {"periodic": "top"}}
    ends |= {"back": {"periodic": "front"}} if d == 3 else {}
    problem = {"boundary": ends, "force": [1, 2, 3][:d], "reaction": 2}
    joined = fitted_mesh(load_problem(problem), first)
    mesh = randomly_refined(joined, seed, keep_triangles=True)
    assert len(mesh.boundary_sides) > len(first.boundary_sides)
    velocity = stokeslab.solve(problem, mesh, method="sdg").velocity([0.3] * d)
    assert velocity == pytest.approx([0.5, 1, 1.5][:d])


@pytest.mark.parametrize("spec", ["squares:4", "tetrahedra:4"])
@pytest.mark.parametrize("reach", [0.25, 0.75])
def test_a_thin_wall_stays_shut(spec, reach):
    first = stokeslab.make_mesh(spec)
    corners = first.side_points(first.facet_sides)
    is_plate = (
        (corners[..., 1] == 0.5) & (abs(corners[..., 0] - 0.25 - reach / 2) <= reach / 2)
    ).all(1)
    first.tagged["plate"] = first.side_corners[first.facet_sides[is_plate]]
    wall = {"velocity": [0] * first.dimension}
    walled = fitted_mesh(load_problem({"boundary": {"plate": wall, "default": wall}}), first)
    refiner = refiner_of(walled)
    for _ in range(4):
        mesh = refiner.refine(refiner.mesh.side_cells[refiner.mesh.boundary_sides[-9:]])
        mesh = refiner.refine(mesh.side_cells[mesh.sides_on(mesh.tagged["plate"])][:2])
    assert areas(mesh) == pytest.approx(areas(walled)) and areas(mesh)["plate"] == pytest.approx(
        2 * reach
    )


@needs_gmsh
@pytest.mark.parametrize("is_uniform", [False, True])
@pytest.mark.parametrize(
    ("geometry", "volume"),
    [
        (RING + "Mesh.MeshSizeMax = 0.4;", 0.84 * np.pi),
        (RING + "Mesh.MeshSizeMax = 0.4; Mesh.RecombineAll = 1;", 0.84 * np.pi),
        (PIPE + "Mesh.MeshSizeMin = 0.6; Mesh.MeshSizeMax = 0.8;", np.pi),
    ],
    ids=["triangles", "quadrilaterals", "tetrahedra"],
)
def test_new_nodes_lie_on_the_true_wall(tmp_path, geometry, volume, is_uniform):
    (tmp_path / "a.geo").write_text(geometry + "\n")
    first = read_here(tmp_path / "a.geo")
    mesh = refiner_of(first).refine() if is_uniform else randomly_refined(first, 0)
    sides = mesh.boundary_sides
    if mesh.dimension == 3:
        sides = sides[mesh.boundary_mask("wall")]
    radii = np.linalg.norm(mesh.side_points(sides)[..., :2], axis=2)
    assert np.minimum(abs(radii - 1), abs(radii - 0.4)).max() < 1e-6
    assert len(mesh.boundary_sides) > len(first.boundary_sides)
    gaps = sum(weights.sum() for _, weights in gaps_at(mesh, mesh.boundary_sides, 1).layers())
    assert mesh.volumes.sum() + gaps == pytest.approx(volume, rel=1e-4)


@pytest.mark.parametrize(
    ("spec", "domain", "shape", "factor"),
    [
        ("triangles:2", None, "triangles", 4),
        ("squares:2", {"x": [0, 9], "y": [0, 1]}, "rectangles", 4),
        ("tetrahedra:1", None, "tetrahedra", 8),
    ],
)
def test_uniform_refinement_halves_every_edge(spec, domain, shape, factor):
    first = stokeslab.make_mesh(spec, domain)
    refiner = refiner_of(first)
    for level in 1, 2:
        mesh = refiner.refine()
        assert (mesh.shape, mesh.cell_count) == (shape, first.cell_count * factor**level)
        assert mesh.aspect_ratios == pytest.approx(first.aspect_ratios[0])
        assert areas(mesh) == pytest.approx(areas(first))
