import meshio
import numpy as np
import pytest
from support import needs_gmsh

import stokeslab
from stokeslab.mesh.generators import unstructured, unstructured_solid
from stokeslab.mesh.generators.registry import FAMILIES, SOLID_FAMILIES
from stokeslab.mesh.gmsh_session import gmsh_model
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.meshfiles.writing import write_mesh

DOMAINS = [("unit-square", 1, 4), ("l-shape", 3, 8), ({"x": [-0.5, 1.5], "y": [0, 1]}, 2, 6)]


def assert_tiles(mesh, area, perimeter):
    assert subtriangulate(mesh).volumes.min() > 0
    assert mesh.volumes.sum() == pytest.approx(area, rel=1e-13)
    # A crack between two cells would count as boundary.
    assert np.linalg.norm(mesh.boundary_normals, axis=1).sum() == pytest.approx(perimeter)
    assert len(mesh.points) - len(mesh.facet_sides) + mesh.cell_count == 1


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("domain", "area", "perimeter"), DOMAINS)
def test_family_tiles_its_domain(family, domain, area, perimeter):
    for n in (2, 6) if family == "l-cells" else (1, 3, 6):
        mesh = stokeslab.make_mesh(f"{family}:{n}", domain)
        assert_tiles(mesh, area, perimeter)
        assert np.all(sum(mask.astype(int) for mask in mesh.boundaries.values()) == 1)
    assert mesh.shape == FAMILIES[family].shape


@pytest.mark.parametrize("family", ["voronoi", "voronoi-random", "unstructured"])
def test_same_seed_gives_the_same_mesh(family):
    first, second = (stokeslab.make_mesh(f"{family}:7", seed=3) for _ in range(2))
    assert np.array_equal(first.points, second.points)
    assert np.array_equal(first.vertices, second.vertices)


def test_voronoi_depends_on_its_seed_and_lloyd_evens_it_out():
    rough, other = (stokeslab.make_mesh("voronoi-random:12", seed=seed) for seed in (0, 1))
    assert rough.cell_count == other.cell_count == 144
    assert not np.allclose(rough.volumes, other.volumes)
    assert stokeslab.make_mesh("voronoi:12").volumes.std() < rough.volumes.std() / 2


@pytest.mark.parametrize(("domain", "area", "perimeter"), DOMAINS)
def test_scipy_takes_over_where_gmsh_cannot_load(monkeypatch, domain, area, perimeter):
    monkeypatch.setattr(unstructured, "why_no_gmsh", lambda: "no libGLU")
    for n in (1, 2, 9):
        with pytest.warns(UserWarning, match="no libGLU.*SciPy"):
            mesh = stokeslab.make_mesh(f"unstructured:{n}", domain)
        assert_tiles(mesh, area, perimeter)
        assert mesh.mesher.startswith("scipy-delaunay")


@pytest.mark.parametrize("family", FAMILIES)
def test_stored_mesh_opens_with_meshio_and_comes_back_unchanged(tmp_path, family):
    mesh = stokeslab.make_mesh(f"{family}:4", "l-shape")
    write_mesh(mesh, tmp_path / "mesh.vtu")
    blocks = meshio.read(tmp_path / "mesh.vtu").cells
    assert sum(len(block) for block in blocks if block.dim == 2) == mesh.cell_count
    again = stokeslab.read_mesh(tmp_path / "mesh.vtu")
    assert np.array_equal(again.points[again.vertices], mesh.points[mesh.vertices])


def assert_fills_the_box(spec):
    mesh = stokeslab.make_mesh(spec, {"x": [-1, 1], "y": [0, 1], "z": [2, 5]})
    assert subtriangulate(mesh).volumes.sum() == pytest.approx(6) == mesh.volumes.sum()
    sums = {name: mesh.boundary_normals[mask].sum(axis=0) for name, mask in mesh.boundaries.items()}
    assert list(sums) == ["left", "right", "bottom", "top", "back", "front"]
    assert np.array(list(sums.values())) == pytest.approx(np.kron(np.diag([3, 6, 2]), [[-1], [1]]))
    assert mesh.side_areas[mesh.boundary_sides].sum() == pytest.approx(22)
    return mesh


@pytest.mark.parametrize("family", SOLID_FAMILIES)
def test_a_solid_family_fills_its_box(family):
    meshes = [assert_fills_the_box(f"{family}:{n}") for n in (1, 2, 4)]
    assert meshes[-1].shape == SOLID_FAMILIES[family].shape


def test_a_perturbed_grid_takes_over_in_space(monkeypatch):
    monkeypatch.setattr(unstructured_solid, "why_no_gmsh", lambda: "no libGLU")
    with pytest.warns(UserWarning, match="no libGLU.*perturbed grid"):
        assert assert_fills_the_box("unstructured:5").mesher.startswith("perturbed grid")


@needs_gmsh
@pytest.mark.parametrize(
    ("spec", "domain"), [("unstructured:8", None), ("unstructured:2", "unit-cube")]
)
def test_a_callers_gmsh_session_is_neither_used_nor_changed(spec, domain):
    alone = stokeslab.make_mesh(spec, domain)
    with gmsh_model() as gmsh:
        gmsh.model.add("mine")
        gmsh.model.add("other")
        gmsh.model.setCurrent("mine")
        gmsh.option.setNumber("Mesh.MeshSizeFactor", 0.25)
        gmsh.option.setNumber("Mesh.Algorithm", 8)
        beside = stokeslab.make_mesh(spec, domain)
        assert (gmsh.model.getCurrent(), gmsh.option.getNumber("Mesh.Algorithm")) == ("mine", 8)
    assert np.array_equal(beside.points, alone.points)


def test_too_many_nodes_are_refused_before_the_work(monkeypatch, tmp_path):
    monkeypatch.setattr("stokeslab.mesh.generators.solids.grid", None)
    with pytest.raises(stokeslab.InputError, match="limit of 2,097,151 nodes"):
        stokeslab.make_mesh("cubes:82")
    monkeypatch.undo()
    cubes = stokeslab.make_mesh("cubes:4").to_meshio()  # 125 nodes and 240 faces
    for module in "mesh.polyhedra", "meshfiles.repair.solids":
        monkeypatch.setattr(f"stokeslab.{module}.MOST_NODES", 300)
    monkeypatch.setattr("stokeslab.meshfiles.repair.solids._without_collapsed", None)
    with pytest.raises(stokeslab.InputError, match="limit of 300 nodes"):
        stokeslab.read_mesh(cubes)
