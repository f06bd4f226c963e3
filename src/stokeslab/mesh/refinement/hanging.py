"""This module refines polygons, and leaves hanging nodes as corners of their neighbours.

A polygon's *flanks* run between its true corners, past any hanging nodes. A cell is refined so:

1. Flanks shorter than a quarter of the longest stay whole, but at least two are cut.
2. A flank is cut at a node in its middle third, or else at the middle of the edge that spans it.
3. These points, and all true corners above 150°, are joined to the interior point. If a convex cell
   has only two such points, they are joined to each other.
4. A cell that has gained a second hanging node on a flank is refined too.

Cutting short flanks would pile up tiny edges. A child that kept a flat or reflex corner would grow
thinner with each generation. The children are star-shaped, if not always convex.
"""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.refinement.edges import Edges, spoilt_by_the_wall
from stokeslab.mesh.star import interior_points
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, offsets_of, ranges

_STRAIGHT = 1e-4  # the sine of a turn that makes no true corner
_SHORT, _FLAT = 0.25, 150


class PolygonRefiner:
    """A refiner holds a mesh of star-shaped polygons."""

    def __init__(self, mesh: Polygons) -> None:
        self.mesh, self._edges = mesh.unjoined, Edges(mesh)
        self._origins = np.arange(mesh.cell_count)  # each cell's ancestor in the first mesh

    def refine(self, marked: Ints | None = None) -> Polygons:
        """Refine the marked cells or all, and those that rule 4 asks for; return the mesh.

        If all cells are to be refined and none has more than four corners, all flanks are cut. So
        thin quadrilaterals keep their shape.
        """
        mesh, first_new = self.mesh, len(self.mesh.points)
        short = 0 if marked is None and mesh.sizes.max() <= 4 else _SHORT
        chosen = np.arange(mesh.cell_count) if marked is None else np.unique(marked)
        while len(chosen):
            mesh = self._split(mesh, chosen, short)
            changed = np.flatnonzero(mesh.max_over_sides(mesh.vertices) >= first_new)
            part, flanks = _by_flanks(_some_cells(mesh, changed))
            is_crowded = np.bincount(flanks)[flanks] > 2
            chosen = changed[np.unique(part.side_cells[is_crowded])]
        self.mesh = self._edges.mesh_of(self.mesh, mesh.offsets, mesh.vertices, self._origins)
        if self.mesh.curved:
            self._interior_points(self.mesh)
        return self.mesh

    def _interior_points(self, mesh: Polygons) -> Floats:
        """Return the cells' interior points; refuse a cell that the curved wall has folded."""
        try:
            if mesh.volumes.min() > 0:
                return interior_points(mesh)
        except InputError:
            if not self.mesh.curved:
                raise
        spokes = mesh.points[mesh.vertices] - mesh.centroids[mesh.side_cells]
        shares = dot(spokes, mesh.normals) / np.abs(mesh.volumes)[mesh.side_cells]
        raise spoilt_by_the_wall(mesh, mesh.side_cells[shares.argmin()])

    def _split(self, mesh: Polygons, chosen: Ints, short: float) -> Polygons:
        """Return the mesh with the chosen cells replaced by their children, which come last."""
        edges = self._edges
        part, flanks = _by_flanks(_some_cells(mesh, chosen))
        sides, is_halved = _places_to_cut(part, flanks, short)
        starts, ends = part.segments(sides).T
        edges.halve(starts[is_halved], ends[is_halved])
        edges.follow()
        cuts = np.where(is_halved, edges.middle(starts, ends), ends)

        middles = edges.middle(*mesh.segments(np.arange(len(mesh.vertices))).T)
        halved = np.flatnonzero(middles >= 0)
        sizes = mesh.sizes + np.bincount(mesh.side_cells[halved], minlength=mesh.cell_count)
        vertices = np.insert(mesh.vertices, halved + 1, middles[halved])
        mesh = Polygons(edges.points, offsets_of(sizes), vertices)

        flat = _ending_at_flat_corners(part, flanks, flanks[sides])
        cells = part.side_cells[np.append(sides, flat)]
        cuts = np.append(cuts, part.segments(flat)[:, 1])
        parents, count = _some_cells(mesh, chosen), len(edges.points)
        is_cut = np.isin(parents.side_cells * count + parents.vertices, cells * count + cuts)
        child_sizes, children = self._children(parents, is_cut)
        of_children = self._origins[chosen][parents.side_cells[is_cut]]  # a child for each cut
        self._origins = np.append(np.delete(self._origins, chosen), of_children)
        others = _some_cells(mesh, np.delete(np.arange(mesh.cell_count), chosen))
        offsets = offsets_of(np.concatenate([others.sizes, child_sizes]))
        return Polygons(edges.points, offsets, np.concatenate([others.vertices, children]))

    def _children(self, parents: Polygons, is_cut: Bools) -> tuple[Ints, Ints]:
        """Return the sizes and the vertices of the children, by rule 3.

        `is_cut` marks the sides that start at a point to be joined.
        """
        is_convex = parents.max_over_sides(-parents.corner_sines) < _STRAIGHT
        has_centre = ~is_convex | (parents.sum_over_sides(is_cut.astype(np.int64)) > 2)
        centres = self._interior_points(parents)[has_centre]
        numbers = len(self._edges.points) + np.cumsum(has_centre) - 1
        self._edges.points = np.concatenate([self._edges.points, centres])

        order = _starting_at(parents, is_cut)
        firsts = np.flatnonzero(is_cut[order])
        stops, cells = np.append(firsts[1:], len(order)), parents.side_cells[firsts]
        # A child runs on to the next cut, and returns by the centre.
        ends = parents.vertices[parents.next_sides[order[stops - 1]]]
        is_added = np.column_stack([np.ones(len(cells), bool), has_centre[cells]])
        added = np.column_stack([ends, numbers[cells]])[is_added]
        counts = is_added.sum(axis=1)
        vertices = np.insert(parents.vertices[order], np.repeat(stops, counts), added)
        return stops - firsts + counts, vertices


def _some_cells(mesh: Polygons, cells: Ints) -> Polygons:
    sizes = mesh.sizes[cells]
    return Polygons(
        mesh.points, offsets_of(sizes), mesh.vertices[ranges(mesh.offsets[cells], sizes)]
    )


def _starting_at(mesh: Polygons, is_start: Bools) -> Ints:
    """Return all sides in order, with each cell turned so that it begins at a marked side."""
    cells, sides = mesh.side_cells, np.arange(len(mesh.vertices))
    turns = mesh.max_over_sides(np.where(is_start, sides, -1)) - mesh.offsets[:-1]
    starts = mesh.offsets[cells]
    return np.asarray(starts + (sides - starts + turns[cells]) % mesh.sizes[cells], np.int64)


def _by_flanks(mesh: Polygons) -> tuple[Polygons, Ints]:
    """Return the same cells, each beginning at a true corner, and the flank of each side."""
    is_onward = dot(mesh.side_vectors, mesh.side_vectors[mesh.next_sides]) > 0
    starts_flank = np.empty(len(mesh.vertices), bool)
    starts_flank[mesh.next_sides] = ~(is_onward & (np.abs(mesh.corner_sines) < _STRAIGHT))
    order = _starting_at(mesh, starts_flank)
    turned = Polygons(mesh.points, mesh.offsets, mesh.vertices[order])
    return turned, np.cumsum(starts_flank[order]) - 1


def _ending_at_flat_corners(mesh: Polygons, flanks: Ints, cut_flanks: Ints) -> Ints:
    """Return the sides at whose ends rule 3 joins a true corner to the interior point.

    Of a whole flank's two ends only one is joined, or its child would be a needle.
    """
    following = flanks[mesh.next_sides]
    sides = np.flatnonzero((mesh.corner_angles > _FLAT) & (flanks != following))
    return sides[np.isin(flanks[sides], cut_flanks) | ~np.isin(flanks[sides], following[sides])]


def _places_to_cut(mesh: Polygons, flanks: Ints, short: float) -> tuple[Ints, Bools]:
    """Return one side of each flank to be cut, and whether at its middle or else at its end."""
    firsts = np.flatnonzero(np.diff(flanks, prepend=-1))
    lengths, cells = np.bincount(flanks, mesh.side_areas), mesh.side_cells[firsts]
    falling, cell_starts = np.lexsort((-lengths, cells)), np.flatnonzero(np.diff(cells, prepend=-1))
    longest, second = (lengths[falling[cell_starts + rank]][cells] for rank in (0, 1))
    # Flanks that are equal but for round-off are treated alike.
    is_cut = lengths >= (1 - 1e-6) * np.minimum(short * longest, second)

    shares = mesh.side_areas / lengths[flanks]
    ends = np.cumsum(shares) - flanks  # as shares of the flank
    is_node = np.abs(ends - 0.5) < 1 / 6 + 1e-6
    spans_middle = (ends - shares < 0.5) & (ends >= 0.5)
    demerits = np.where(is_node, np.abs(ends - 0.5), np.where(spans_middle, 1, 2))
    sides = np.lexsort((demerits, flanks))[firsts[is_cut]]
    return sides, ~is_node[sides]
