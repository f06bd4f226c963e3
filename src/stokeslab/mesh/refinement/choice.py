"""This module chooses the refiner for a mesh."""

from stokeslab.errors import InputError
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.refinement.bisection import BisectionRefiner
from stokeslab.mesh.refinement.hanging import PolygonRefiner
from stokeslab.mesh.refinement.red_green import RedGreenRefiner
from stokeslab.mesh.topology import Mesh

Refiner = RedGreenRefiner | PolygonRefiner | BisectionRefiner


def refiner_of(mesh: Mesh, keep_triangles: bool = True) -> Refiner:
    """Return a refiner that starts from this mesh.

    Triangles stay triangles if `keep_triangles`; otherwise they are refined as any polygons are.
    The refined meshes are not joined, but their periodic boundaries still match.
    """
    if isinstance(mesh, Polygons):
        is_red_green = keep_triangles and mesh.is_simplicial
        return RedGreenRefiner(mesh) if is_red_green else PolygonRefiner(mesh)
    assert isinstance(mesh, Polyhedra)
    if not mesh.is_simplicial:
        raise InputError(f"in 3D only tetrahedra can be refined, but this mesh has {mesh.shape}")
    return BisectionRefiner(mesh)
