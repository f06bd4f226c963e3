"""The variants of the mesh families, and the geometry that a user's method gets."""

import numpy as np
import pytest

import stokeslab
from stokeslab.mesh.domains import parse_domain
from stokeslab.mesh.families import family_on
from stokeslab.mesh.generators.registry import BY_DIMENSION
from stokeslab.mesh.variants import checked_variant
from stokeslab.studies.planning.plan import make_plan

DOMAINS = {2: "l-shape", 3: {"x": [0, 3], "y": [0, 1], "z": [1, 2]}}
SURFACES = {2: 8, 3: 14}
OWN = [(d, name) for d in (2, 3) for name in BY_DIMENSION[d] if name != "unstructured"]


@pytest.mark.parametrize(("d", "family"), OWN)
@pytest.mark.parametrize("split", [None, "barycentric"])
def test_a_variant_fills_its_domain_with_the_planned_cells(d, family, split):
    changes = {"perturb": 0.4, "split": split}
    changes |= {"aspect": 3} if BY_DIMENSION[d][family].is_grid else {}
    mesh = stokeslab.make_mesh(f"{family}:{8 - 2 * d}", DOMAINS[d], **changes)
    planned = checked_variant(family, d, **changes).applied_to(
        family_on(family, parse_domain(DOMAINS[d])), d
    )
    points, weights, cells = mesh.quadrature(1)
    assert mesh.shape == planned.shape and mesh.volumes.sum() == pytest.approx(3)
    assert np.bincount(cells, weights) == pytest.approx(mesh.volumes)
    assert np.bincount(cells, weights * points[:, 1]) / mesh.volumes == pytest.approx(
        mesh.centroids[:, 1]
    )
    assert mesh.side_areas[mesh.boundary_sides].sum() == pytest.approx(SURFACES[d])


def test_each_change_does_what_it_says():
    for family, d in ("triangles", 2), ("tetrahedra", 3):
        right, left = (stokeslab.make_mesh(f"{family}:1", diagonal=to) for to in ("right", "left"))
        mirrored = right.centroids * [-1, 1, 1][:d] + [1, 0, 0][:d]
        assert np.unique(left.centroids.round(9), axis=0) == pytest.approx(
            np.unique(mirrored.round(9), axis=0)
        )
    flat = stokeslab.make_mesh("squares:2", aspect=10)
    assert flat.cell_count == 40 and flat.aspect_ratios == pytest.approx(10)
    plain, moved, other = (
        stokeslab.make_mesh("squares:8", aspect=10, perturb=share, seed=seed)
        for share, seed in [(0, 0), (0.2, 0), (0.2, 1)]
    )
    assert 0.19 < np.linalg.norm((moved.points - plain.points) * [8, 80], axis=1).max() <= 0.2
    assert not np.allclose(moved.points, other.points)
    assert stokeslab.make_mesh("triangles:2", split="barycentric").cell_count == 24
    assert np.bincount(stokeslab.make_mesh("hexagons:4").sizes).tolist() == [0, 0, 0, 0, 4, 8, 10]


@pytest.mark.parametrize(
    ("spec", "changes", "cause"),
    [
        ("squares:2", {"diagonal": "left"}, "diagonal is for triangles and tetrahedra"),
        ("triangles:2", {"diagonal": "up"}, "valid choices: left, right"),
        ("voronoi:2", {"aspect": 2}, "not for voronoi; valid mesh families: squares"),
        ("squares:2", {"aspect": 0}, "aspect must lie between"),
        ("squares:8", {"aspect": 0.1}, "gives 0.8 rows for n = 8"),
        ("squares:2", {"perturb": 20}, "from 0 to 0.4"),
        ("squares:2", {"split": True}, "valid choices: barycentric"),
    ],
)
def test_bad_changes_are_refused(spec, changes, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        stokeslab.make_mesh(spec, **changes)


def test_a_study_knows_the_cells_of_a_variant():
    def series(**changes):
        meshes = {"family": "squares", "n": 2} | changes
        study = {"problem": "vortex", "methods": "hdiv-ipdg", "meshes": meshes}
        return next(iter(make_plan({"studies": {"s": study}, "seed": 3}).runs.values())).series

    split, moved = series(split="barycentric"), series(split="barycentric", perturb=0.1)
    assert split.name != moved.name and (split.seed, moved.seed) == (0, 3)
    assert moved.generated(2).cell_count == moved.largest_size().cells == 16
    with pytest.raises(stokeslab.InputError, match="needs triangles, but squares has convex"):
        series(perturb=0.1)


@pytest.mark.parametrize("spec", ["triangles:2", "l-cells:2", "tetrahedra:1", "cubes:2", "voronoi"])
def test_facets_close_each_cell_and_point_out_of_their_first(spec):
    mesh = stokeslab.make_mesh(*(["voronoi:2", "unit-cube"] if spec == "voronoi" else [spec]))
    corners, d = mesh.points[mesh.facets], mesh.dimension
    following = np.roll(corners, -1, axis=1)
    normals = (
        (corners[:, 1] - corners[:, 0]) @ [[0, -1], [1, 0]]
        if d == 2
        else np.cross(corners, following).sum(axis=1) / 2
    )
    seen = np.zeros(len(normals), bool)
    for cell, facets in enumerate(mesh.cell_facets):
        outward = np.where(seen[facets, None], -1, 1) * normals[facets]
        assert np.sum(outward * corners[facets, 0]) / d == pytest.approx(mesh.volumes[cell])
        seen[facets] = True
        if d == 2:
            ends = np.column_stack([mesh.cells[cell], np.roll(mesh.cells[cell], -1)])
            assert np.array_equal(np.sort(mesh.facets[facets]), np.sort(ends))
    assert seen.all()


def test_the_quadrature_is_exact_on_cells_that_are_not_convex():
    points, weights, _ = stokeslab.make_mesh("l-cells:2").quadrature(7)
    assert weights @ (points[:, 0] ** 4 * points[:, 1] ** 3) == pytest.approx(1 / 20, rel=1e-13)
