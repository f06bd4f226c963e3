"""This module computes the stream function ψ of a 2D flow, with u = (∂ψ/∂y, −∂ψ/∂x).

The triangles are cut into small pieces. Along each edge of a piece, ψ should rise by the flux
through that edge, and these equations are solved by least squares. That is exact for a velocity
without divergence. It needs no boundary condition, so holes, inlets and windows need no care.
A wall is recognised by a normal velocity as small as the jumps nearby, and ψ is constant on it.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import barycentric, lattice, lattice_simplices
from stokeslab.fem.quadrature import simplex_rule
from stokeslab.mesh.topology import connected_parts
from stokeslab.plots.frames import reach_into
from stokeslab.runtime.arrays import Bools, Floats, Ints, cross, length, row_keys, sorted_rows

_SIDES = np.array([[0, 1], [1, 2], [2, 0]])
_TARGET_PIECES = 30_000
_WALL_WEIGHT = 1e7  # other edges weigh from 1 to 1000
_CLEAR = 3  # a flux of this many times the noise is real
_NO_FLUX = 1e-9  # of the largest flux
_WORST_MISFIT = 0.55  # reached only on meshes too coarse to tell an inlet from a wall
_WORST_LEAK = 0.05  # of the net flux through a closed boundary, relative to the range of ψ


class StreamFunction(NamedTuple):
    """A stream function is continuous, and linear on each piece."""

    points: Floats  # (point, axis)
    pieces: Ints  # (piece, corner)
    values: Floats  # (point,); the least is 0 in each connected part
    edges: Ints  # (edge, end)
    is_on_boundary: Bools  # (point,)
    fluxes: Floats  # (edge,): of the velocity, which the differences of the values should equal
    walls: Ints  # (edge, end)

    def misfit(self, edges: Bools | slice = slice(None)) -> float:
        """Return the relative error with which ψ gives the fluxes through these edges."""
        starts, ends = self.values[self.edges[edges]].T
        fluxes = self.fluxes[edges]
        return float(np.linalg.norm(ends - starts - fluxes) / (np.linalg.norm(fluxes) or 1))


class _Edges(NamedTuple):
    """These are the edges of the pieces. One on the boundary has the fluid on its left."""

    ends: Ints  # (edge, end)
    fluxes: Floats  # from left to right
    speeds: Floats
    is_on_boundary: Bools
    is_wall: Bools


def stream_function(velocity: Field, view: Floats) -> StreamFunction | None:
    """Return the stream function on the triangles that reach into the view (axis, end).

    Return None if the flow has none, as when fluid comes out of a hole.
    """
    shown = np.flatnonzero(reach_into(velocity.simplices.corners(), view))
    steps = int(np.clip((_TARGET_PIECES / len(shown)) ** 0.5, 1, 24))
    nodes, local_pieces = lattice(steps, 2), lattice_simplices(steps, 2)
    numbers = _node_numbers(velocity.simplices.vertices[shown], nodes, steps)
    points = np.empty((numbers.max() + 1, 2))
    points[numbers] = barycentric(nodes) @ velocity.simplices.corners(shown)
    pieces = numbers[:, local_pieces].reshape(-1, 3)
    means = _means_on_edges(velocity, shown, nodes[local_pieces[:, _SIDES].reshape(-1, 2)])
    edges = _edges(points, pieces, means)
    # On a coarse mesh the jumps may hide an inlet. Then only an edge without flux is a wall.
    is_tight = np.abs(edges.fluxes) <= _NO_FLUX * np.abs(edges.fluxes).max()
    by_flux_alone = edges._replace(is_wall=edges.is_on_boundary & is_tight)
    return _fitted_to(points, pieces, edges) or _fitted_to(points, pieces, by_flux_alone)


def _fitted_to(points: Floats, pieces: Ints, edges: _Edges) -> StreamFunction | None:
    """Return the stream function that is constant on the edges' walls, or None if none fits."""
    # Slow regions weigh more, or the errors of the fast ones would swamp their weak eddies.
    weights = np.where(edges.is_wall, _WALL_WEIGHT, 1 / (edges.speeds / edges.speeds.max() + 1e-3))
    rises = np.where(edges.is_wall, 0, edges.fluxes)
    values = _fitted(edges.ends, rises, weights, len(points))
    rim = edges.ends[edges.is_on_boundary]
    loops = connected_parts(len(points), rim[:, 0], rim[:, 1])[rim[:, 0]]
    leaks = np.bincount(loops, rises[edges.is_on_boundary])
    is_on_boundary = np.isin(np.arange(len(points)), rim)
    walls = edges.ends[edges.is_wall]
    psi = StreamFunction(points, pieces, values, edges.ends, is_on_boundary, edges.fluxes, walls)
    if psi.misfit() > _WORST_MISFIT or np.abs(leaks).max() > _WORST_LEAK * values.max():
        return None
    return psi


def _edges(points: Floats, pieces: Ints, means: Floats) -> _Edges:
    """Return the edges, given the mean velocities (triangle, side, axis) on the pieces' sides.

    An edge between two pieces gets the mean of their velocities.
    """
    a, b, c = np.moveaxis(points[pieces], 1, 0)
    is_clockwise = cross(b - a, c - a)[:, None, None] < 0
    sides = np.where(is_clockwise, pieces[:, _SIDES[:, ::-1]], pieces[:, _SIDES]).reshape(-1, 2)
    _, first_sides, edge_of, counts = np.unique(
        row_keys(sorted_rows(sides)), return_index=True, return_inverse=True, return_counts=True
    )
    velocities = np.column_stack([np.bincount(edge_of, u) / counts for u in means.reshape(-1, 2).T])
    ends = sides[first_sides]
    tangents = points[ends[:, 1]] - points[ends[:, 0]]
    fluxes = cross(velocities, tangents)
    jumps = 2 * length(means - velocities[edge_of].reshape(means.shape)).max(axis=1)  # by triangle
    nearby = np.zeros(len(points))
    np.maximum.at(nearby, sides[:, 0], np.repeat(jumps, means.shape[1]))
    errors = nearby[sides[:, 0]].reshape(len(jumps), -1).max(axis=1)  # over adjacent triangles
    noise = errors[first_sides // means.shape[1]] * length(tangents)
    is_wall = (counts == 1) & ~_is_open(ends, counts == 1, np.abs(fluxes), noise)
    return _Edges(ends, fluxes, length(velocities), counts == 1, is_wall)


def _is_open(ends: Ints, is_on_boundary: Bools, fluxes: Floats, noise: Floats) -> Bools:
    """Tell which edges belong to an inlet or outlet.

    That is a stretch of boundary whose flux exceeds the noise throughout, and somewhere clearly.
    """
    is_leaky = is_on_boundary & (fluxes > noise)
    stretches = connected_parts(int(ends.max()) + 1, *ends[is_leaky].T)[ends[:, 0]]
    return is_leaky & np.isin(stretches, stretches[is_leaky & (fluxes > _CLEAR * noise)])


def _node_numbers(vertices: Ints, nodes: Floats, steps: int) -> Ints:
    """Return numbers (triangle, node) for the lattice's nodes, on which neighbours agree."""
    shares = np.rint(steps * barycentric(nodes)).astype(np.int64)
    # A node is known by the vertices that have a share in it, and by their shares.
    names = np.where(shares > 0, vertices[:, None] * (steps + 1) + shares, 0)
    keys = row_keys(sorted_rows(names.reshape(-1, 3)))
    return np.unique(keys, return_inverse=True)[1].reshape(len(vertices), len(nodes))


def _means_on_edges(velocity: Field, triangles: Ints, edges: Floats) -> Floats:
    """Return the mean velocity (triangle, edge, axis) on reference edges (edge, end, axis)."""
    rule = simplex_rule(1, velocity.degree)
    samples = velocity.sample((rule.barycentric @ edges).reshape(-1, 2), triangles)
    samples = samples.reshape(len(triangles), 2, len(edges), len(rule.weights))
    return np.asarray(samples @ (rule.weights / rule.weights.sum())).swapaxes(1, 2)


def _fitted(edges: Ints, rises: Floats, weights: Floats, count: int) -> Floats:
    """Return the values at `count` points whose differences along the edges best fit the rises."""
    places = np.repeat(np.arange(len(edges)), 2), edges.ravel()
    difference = coo_array((np.tile([-1.0, 1.0], len(edges)), places), (len(edges), count)).tocsr()
    parts = connected_parts(count, edges[:, 0], edges[:, 1])
    pins = np.zeros(count)
    pins[np.unique(parts, return_index=True)[1]] = 1  # fixes the constant of each part
    matrix = difference.T @ diags_array(weights) @ difference + diags_array(pins)
    values = spsolve(matrix.tocsc(), difference.T @ (weights * rises))
    least = np.full(parts.max() + 1, np.inf)
    np.minimum.at(least, parts, values)
    return np.asarray(values - least[parts])
