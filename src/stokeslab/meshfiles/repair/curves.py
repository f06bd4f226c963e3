"""This module turns a file's tagged lines into curves that consist of the cells' own edges."""

import warnings
from dataclasses import replace
from typing import TypeVar

import numpy as np

from stokeslab.mesh.cutting import describe_strays
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import Mesh
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.meshfiles.repair.checks import winding_numbers
from stokeslab.meshfiles.repair.contacts import SAME_PLACE, SINGLE_PRECISION
from stokeslab.runtime.arrays import Floats, Ints, length, turn_right

AnyMesh = TypeVar("AnyMesh", bound=Mesh)
_MAX_SAMPLES = 500


def attach_curves(mesh: Polygons, raw: RawMesh, points: Floats, numbers: Ints) -> Polygons:
    """Return the mesh with the file's tags on its edges.

    `points` are the file's, in the plane; `numbers` gives each its node in the mesh, or -1. Lines
    outside the mesh are dropped. Lines that run across cells are kept as `strays`, with a warning.
    A crack of only one edge gets a warning too.
    """
    curves, strays = {}, {}
    for name, segments in raw.tagged.items():
        nodes = numbers[segments]
        is_edge = mesh.count_sides_on(nodes) > 0
        ends = points[segments[~is_edge]]
        ends = ends[np.all(np.abs(ends) < 1e30, axis=(1, 2))]
        edges, rest = _edges_at(mesh, ends, both_lips=not raw.is_partitioned)
        curves[name] = np.concatenate([nodes[is_edge], edges])
        inside = _middles_inside(mesh, rest)
        if len(inside):
            strays[name] = tuple(inside[0].tolist())
    mesh = without_background(replace(mesh, tagged=curves, strays=strays))
    _warn_of_a_short_crack(mesh)
    if strays:
        warnings.warn(describe_strays(mesh, next(iter(strays))), stacklevel=1)
    return mesh


def _warn_of_a_short_crack(mesh: Polygons) -> None:
    """Warn of a crack of one edge, which has no node to double and only lists its line twice."""
    for name, segments in mesh.tagged.items():
        inner = segments[mesh.count_sides_on(segments) > 1]
        if len(inner) == 2 and set(inner[0]) == set(inner[1]):
            advice = "it is open unless a condition names it"
            warnings.warn(f"'{name}' seems to be a crack of a single edge; {advice}", stacklevel=1)
            return


def _edges_at(mesh: Polygons, ends: Floats, both_lips: bool) -> tuple[Ints, Floats]:
    """Return the mesh's edges (edge, vertex) that coincide with given lines, and the other lines.

    The lines, given and returned, are coordinates (line, end, coordinate); those of no length are
    dropped. With `both_lips`, a line may match two edges at one place, as on a thin wall.
    """
    ends = ends[length(ends[:, 1] - ends[:, 0]) > 1e-14 * np.abs(mesh.points).max()]
    if not len(ends):
        return np.empty((0, 2), np.int64), ends
    from scipy.spatial import KDTree

    edges = mesh.side_ends(mesh.facet_sides)
    _, nearest = KDTree(edges.mean(axis=1)).query(ends.mean(axis=1), k=[1, 2] if both_lips else [1])
    nearest = np.minimum(nearest, len(edges) - 1)
    forwards = length(edges[nearest] - ends[:, None]).max(axis=2)
    backwards = length(edges[nearest] - ends[:, None, ::-1]).max(axis=2)
    misfits = np.minimum(forwards, backwards)
    lengths = length(ends[:, 1] - ends[:, 0])[:, None]
    rounding = SINGLE_PRECISION * np.abs(mesh.points).max()
    same = misfits <= np.clip(rounding, SAME_PLACE * lengths, 1e-2 * lengths)
    same &= misfits <= 2 * misfits.min(axis=1, keepdims=True)  # not the next of thin layers
    return mesh.segments(mesh.facet_sides[nearest[same]]), ends[~same.any(axis=1)]


def _middles_inside(mesh: Polygons, ends: Floats) -> Floats:
    """Return the midpoints, of a sample of these lines, that lie in the mesh or on its boundary."""
    ends = ends[:: 1 + len(ends) // _MAX_SAMPLES]
    middles, aside = ends.mean(axis=1), 1e-3 * turn_right(ends[:, 1] - ends[:, 0])
    covers = winding_numbers(mesh, middles + aside) + winding_numbers(mesh, middles - aside)
    return np.asarray(middles[covers > 0])


def without_background(mesh: AnyMesh) -> AnyMesh:
    """Return the mesh with any tag that most inner facets have removed from the inner facets.

    This is done only if the tags cover as many inner facets as there are: the file then lists every
    facet, and such a tag means "none".
    """
    inner = np.count_nonzero(mesh.flipped)
    is_inner = {name: mesh.count_sides_on(lines) > 1 for name, lines in mesh.tagged.items()}
    if sum(mask.sum() for mask in is_inner.values()) < inner:
        return mesh
    curves = dict(mesh.tagged)
    for name, mask in is_inner.items():
        if mask.sum() > inner / 2 and (inner > 8 or name == "0"):
            curves[name] = curves[name][~mask]
            mesh = mesh.noting(
                f"every {mesh.words.facet} is tagged; inside the domain, {name} counts as no tag"
            )
    return replace(mesh, tagged=curves)
