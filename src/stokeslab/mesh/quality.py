"""The quality of a mesh, and what `stokeslab mesh` says about it."""

from collections.abc import Iterator

import numpy as np

from stokeslab.mesh.polygons import Mesh
from stokeslab.runtime.arrays import length

_POLYGONS = {3: "triangles", 4: "quadrilaterals", 5: "pentagons", 6: "hexagons"}
_STRETCHED = 30  # the aspect ratio from which static condensation costs more than six digits


def is_stretched(mesh: Mesh) -> bool:
    """Whether any cell is too thin for plain static condensation."""
    return bool(mesh.aspect_ratios.max() > _STRETCHED)


def describe_mesh(mesh: Mesh) -> Iterator[tuple[str, str]]:
    """The lines of `stokeslab mesh`, each as a heading and a text."""
    kinds = [(len(cells), sides.shape[1]) for cells, sides in mesh.blocks()]
    counts = ", ".join(f"{count} {_POLYGONS.get(m, f'{m}-gons')}" for count, m in kinds)
    yield "cells", f"{mesh.cell_count} ({counts})"
    yield "points", str(len(mesh.points))
    yield "edges", f"{len(mesh.edge_sides)} ({len(mesh.boundary_sides)} on the boundary)"
    yield "parts", str(mesh.parts.max() + 1)
    (left, bottom), (right, top) = mesh.points.min(axis=0), mesh.points.max(axis=0)
    yield "area", f"{mesh.areas.sum():.6g} within [{left:g}, {right:g}] x [{bottom:g}, {top:g}]"

    aliases: dict[bytes, list[str]] = {}
    for name, mask in mesh.boundaries.items():
        aliases.setdefault(mask.tobytes(), []).append(name)
    for names in aliases.values():
        yield "boundary", f"{' = '.join(names)}: {mesh.boundaries[names[0]].sum()} edges"
    unnamed = len(mesh.boundary_sides) - np.count_nonzero(sum(mesh.boundaries.values()))
    if unnamed:
        yield "boundary", f"without a name: {unnamed} edges (use 'default')"
    inner = [n for n, lines in mesh.curves.items() if (mesh.twins[mesh.sides_on(lines)] >= 0).any()]
    if inner:
        yield "inner curves", f"{', '.join(inner)} (a thin wall if a condition names it)"

    lengths = length(mesh.side_vectors)
    angles = mesh.corner_angles
    shares = lengths / np.sqrt(mesh.areas)[mesh.side_cells]
    yield "edge lengths", f"{lengths.min():.3g} to {lengths.max():.3g}"
    yield "angles", f"{angles.min():.1f} to {angles.max():.1f} degrees"
    yield "non-convex", f"{len(np.unique(mesh.side_cells[angles > 180.01]))} cells"
    worst = mesh.describe_cell(mesh.side_cells[shares.argmin()])
    yield "shortest edge", f"{shares.min():.3g} of its cell's size, in {worst}"
    yield "most stretched", mesh.describe_worst_cell()
    for repair in mesh.repairs:
        yield "repaired", repair
