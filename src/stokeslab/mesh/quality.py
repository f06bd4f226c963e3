"""This module measures the quality of a mesh, and words the report of `stokeslab mesh`."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Bools, Floats

_POLYGONS = {3: "triangles", 4: "quadrilaterals", 5: "pentagons", 6: "hexagons"}
# The keys are a cell's numbers of faces and of sides.
_POLYHEDRA = {(4, 4): "tetrahedra", (5, 8): "pyramids", (5, 14): "prisms", (6, 24): "hexahedra"}
_STRETCHED = 30  # the aspect ratio from which static condensation costs more than six digits


def is_stretched(mesh: Mesh) -> bool:
    """Tell whether some cell has an aspect ratio above 30, too thin for plain condensation."""
    return bool(mesh.aspect_ratios.max() > _STRETCHED)


def domain_width(mesh: Mesh) -> float:
    """Return the side of a square or cube that has the domain's ratio of volume to surface."""
    surface = mesh.side_areas[mesh.unjoined.boundary_sides].sum()
    return float(2 * mesh.dimension * mesh.volumes.sum() / surface)


def describe_mesh(mesh: Mesh) -> Iterator[tuple[str, str]]:
    """Yield the lines of `stokeslab mesh`, each as a heading and a text."""
    words, boundary_faces = mesh.words, mesh.side_faces[mesh.boundary_sides]

    def faces(mask: Bools) -> str:
        return f"{len(np.unique(boundary_faces[mask]))} {words.facet}s"

    kinds = ", ".join(f"{count} {kind}" for kind, count in _kinds_of_cells(mesh).items())
    yield "cells", f"{mesh.cell_count} ({kinds})"
    yield "points", str(len(mesh.points))
    on_boundary = len(np.unique(boundary_faces))
    yield f"{words.facet}s", f"{mesh.side_faces.max() + 1} ({on_boundary} on the boundary)"
    yield "parts", str(mesh.parts.max() + 1)
    extent = " x ".join(f"[{x.min():g}, {x.max():g}]" for x in mesh.points.T)
    yield words.volume, f"{mesh.volumes.sum():.6g} within {extent}"

    aliases: dict[bytes, list[str]] = {}
    for name, mask in mesh.boundaries.items():
        aliases.setdefault(mask.tobytes(), []).append(name)
    for names in aliases.values():
        yield "boundary", f"{' = '.join(names)}: {faces(mesh.boundaries[names[0]])}"
    unnamed = ~np.any([np.zeros(len(boundary_faces), bool), *mesh.boundaries.values()], axis=0)
    if unnamed.any():
        yield "boundary", f"without a name: {faces(unnamed)} (use 'default')"
    if mesh.curved:
        is_curved = np.zeros(len(boundary_faces), bool)
        is_curved[mesh.curved.among(mesh.side_points(mesh.boundary_sides))[0]] = True
        yield "true wall", f"behind {faces(is_curved)} of the boundary"
    inner = [
        n for n, facets in mesh.tagged.items() if (mesh.twins[mesh.sides_on(facets)] >= 0).any()
    ]
    if inner:
        yield (
            f"inner {words.tagged}s",
            f"{', '.join(inner)} (a section, or a thin wall if a condition names it)",
        )
    regions: dict[bytes, list[str]] = {}
    for name, cells in mesh.regions.items():
        regions.setdefault(cells.tobytes(), []).append(name)
    for names in regions.values():
        yield "region", f"{' = '.join(names)}: {len(mesh.regions[names[0]])} cells"

    shortest, longest = _edge_lengths(mesh)
    yield "edge lengths", f"{shortest.min():.3g} to {longest.max():.3g}"
    if isinstance(mesh, Polygons):
        angles = mesh.corner_angles
        yield "angles", f"{angles.min():.1f} to {angles.max():.1f} degrees"
        yield "non-convex", f"{len(np.unique(mesh.side_cells[angles > 180.01]))} cells"
    shares = shortest / mesh.cell_sizes[mesh.side_cells]
    worst = mesh.describe_cell(mesh.side_cells[shares.argmin()])
    yield "shortest edge", f"{shares.min():.3g} of its cell's size, in {worst}"
    yield "most stretched", mesh.describe_worst_cell()
    for repair in mesh.repairs:
        yield "repaired", repair


def _kinds_of_cells(mesh: Mesh) -> Counter[str]:
    if not isinstance(mesh, Polyhedra):
        return Counter(_POLYGONS.get(m, f"{m}-gons") for m in np.sort(mesh.sizes).tolist())
    faces = mesh.sum_over_sides(mesh.starts_face.astype(np.int64))
    counts = sorted(zip(faces.tolist(), mesh.sizes.tolist(), strict=True))
    return Counter(_POLYHEDRA.get(count, "polyhedra") for count in counts)


def _edge_lengths(mesh: Mesh) -> tuple[Floats, Floats]:
    """Return each side's shortest and longest edge, ignoring the edges that only cut a face."""
    if not isinstance(mesh, Polyhedra):
        return mesh.side_areas, mesh.side_areas
    lengths = np.where(mesh.is_cut[:, None], mesh.edge_lengths[:, 1:2], mesh.edge_lengths)
    return lengths.min(axis=1), lengths.max(axis=1)
