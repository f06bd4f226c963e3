"""This module lists the mesh families. A mesh is made again only when its own entry changes."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Family:
    """A family states what is known of its meshes before one is made."""

    generator: str  # module.function
    shape: str  # as Mesh.shape
    cells_per_square: float  # or per cube
    sides_per_cell: float
    summary: str
    is_random: bool = False  # its meshes depend on the seed
    uses_gmsh: bool = False
    least_nodes: float = 0  # in space, for each cube; the centres of faces count too

    @property
    def is_grid(self) -> bool:
        """Tell whether the generator takes a `Variant`; the others take a seed instead."""
        return self.generator.partition(".")[0] in ("grids", "solids", "changes")

    @property
    def module(self) -> str:
        """Return the name of the module that has the family's generator."""
        return f"stokeslab.mesh.generators.{self.generator.partition('.')[0]}"


FAMILIES = {
    "squares": Family("grids.squares", "rectangles", 1, 4, "n × n over each block of the domain"),
    "triangles": Family("grids.triangles", "triangles", 2, 3, "squares cut along a diagonal"),
    "criss-cross": Family(
        "changes.criss_cross", "triangles", 4, 3, "squares cut along both diagonals"
    ),
    "hexagons": Family(
        "grids.hexagons", "convex polygons", 1, 6, "a honeycomb, cut in half at the boundary"
    ),
    "trapezoids": Family(
        "grids.trapezoids", "convex polygons", 1, 4, "squares with every other row zigzagged"
    ),
    "l-cells": Family(
        "grids.l_cells", "polygons", 0.5, 6, "each 2 × 2 squares as a non-convex L and a square"
    ),
    "unstructured": Family(
        "unstructured.unstructured",
        "triangles",
        2.4,
        3,
        "gmsh triangles of the squares' size",
        is_random=True,
        uses_gmsh=True,
    ),
    "voronoi": Family(
        "voronoi.smoothed",
        "convex polygons",
        1,
        6,
        "n² Voronoi cells per block, Lloyd-smoothed",
        is_random=True,
    ),
    "voronoi-random": Family(
        "voronoi.random",
        "convex polygons",
        1,
        6,
        "n² Voronoi cells per block, random generators",
        is_random=True,
    ),
}
SOLID_FAMILIES = {
    "cubes": Family("solids.cubes", "boxes", 1, 24, "n × n × n over a box", least_nodes=4),
    "tetrahedra": Family(
        "solids.tetrahedra",
        "tetrahedra",
        6,
        4,
        "each cube as six tetrahedra round a diagonal",
        least_nodes=1,
    ),
    "criss-cross": Family(
        "changes.criss_cross",
        "tetrahedra",
        24,
        4,
        "each cube as 24 tetrahedra round its centre",
        least_nodes=5,
    ),
    "unstructured": Family(
        "unstructured_solid.unstructured",
        "tetrahedra",
        4.8,
        4,
        "gmsh tetrahedra of the cubes' size",
        is_random=True,
        uses_gmsh=True,
    ),
    "voronoi": Family(
        "voronoi_solid.smoothed",
        "polyhedra",
        1,
        62,
        "n³ Voronoi cells, Lloyd-smoothed",
        is_random=True,
        least_nodes=10,
    ),
}
BY_DIMENSION = {2: FAMILIES, 3: SOLID_FAMILIES}
FAMILY_NAMES = tuple(FAMILIES | SOLID_FAMILIES)


def families_of(shapes: Collection[str]) -> list[str]:
    """Return the names of the families whose cells have one of these shapes."""
    tables = BY_DIMENSION.values()
    return [name for table in tables for name, family in table.items() if family.shape in shapes]
