"""This module tabulates a flow along a segment, or on a boundary with the wall's shear stress."""

from typing import Any

import numpy as np
import pandas as pd

from stokeslab.boundary.gaps import extended_values, wall_surface
from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.quadrature import Rule, simplex_rule
from stokeslab.flow.measures import Measurable
from stokeslab.flow.probing import probe
from stokeslab.inputs.validation import shown
from stokeslab.mesh.polygons import Polygons
from stokeslab.runtime.arrays import Floats, Ints, dot, length, turn_right

_ON_A_SEGMENT = 501
_ON_AN_EDGE = 8


def segment_of(along: Any, d: int) -> Floats:
    """Return the ends (end, coordinate) of a segment that a user gives; refuse anything else."""
    try:
        ends = np.array(along, float)
    except (TypeError, ValueError):
        ends = np.empty(0)
    if ends.shape != (2, d) or not np.isfinite(ends).all() or not np.ptp(ends, axis=0).any():
        raise InputError(f"along takes two distinct points of {d} coordinates, got {shown(along)}")
    return ends


def along_a_segment(flow: Measurable, along: Any) -> pd.DataFrame:
    """Return the distance s, the point, u and p at equal steps, with NaN outside the fluid."""
    ends = segment_of(along, flow.mesh.dimension)
    points = np.linspace(ends[0], ends[1], _ON_A_SEGMENT)
    velocity, pressure = (probe(flow.field(name), points) for name in ("velocity", "pressure"))
    if np.isnan(pressure).all():
        raise InputError(f"the line {ends.tolist()} is outside the mesh")
    return pd.DataFrame({"s": length(points - ends[0])} | _columns(points, velocity, pressure))


def on_a_boundary(flow: Measurable, boundary: str | int) -> pd.DataFrame:
    """Return points of the true wall with u, p and the shear stress that the fluid exerts there.

    In 2D the points are in order, with the fluid on their left, and the stress is along that
    direction. In 3D each point has its share of the area, and the stress is a vector.
    """
    fields = [flow.field(name) for name in ("velocity", "pressure", "stress")]
    mesh = fields[0].simplices.mesh.unjoined
    sides, d = mesh.boundary_sides[mesh.boundary_mask(boundary)], mesh.dimension
    rule = simplex_rule(2, 2 * fields[0].degree)
    if isinstance(mesh, Polygons):
        sides, pieces = _in_order(mesh, sides)
        middles = (np.arange(_ON_AN_EDGE)[:, None] + 0.5) / _ON_AN_EDGE
        rule = Rule(polynomials.barycentric(middles), np.full(_ON_AN_EDGE, 1 / _ON_AN_EDGE))
    points, normals = wall_surface(mesh, sides, 0, rule)
    if isinstance(mesh, Polygons):  # the rule runs from a side's lower vertex to its higher
        is_backwards = mesh.vertices[sides] != mesh.side_corners[sides, 0]
        for values in points, normals:
            values[is_backwards] = values[is_backwards, ::-1]
    velocity, pressure, stress = (
        extended_values(field, sides, points).reshape(len(sides) * len(rule.weights), -1)
        for field in fields
    )
    areas = length(normals).ravel()
    normals = normals.reshape(-1, d) / areas[:, None]
    traction = -dot(stress.reshape(-1, d, d), normals[:, None])
    columns = _columns(points.reshape(-1, d), velocity, pressure)
    if d == 3:
        shear = traction - dot(traction, normals)[:, None] * normals
        vector = {f"shear_stress_{axis + 1}": shear[:, axis] for axis in range(3)}
        return pd.DataFrame(columns | {"shear_stress": length(shear), **vector, "area": areas})
    piece = np.repeat(pieces, _ON_AN_EDGE)
    distances = pd.Series(areas).groupby(piece).cumsum().to_numpy() - areas / 2
    along = {"shear_stress": -dot(traction, turn_right(normals))}
    return pd.DataFrame({"piece": piece, "s": distances} | columns | along)


def _columns(points: Floats, velocity: Floats, pressure: Floats) -> dict[str, Floats]:
    columns = dict(zip("xyz", points.T, strict=False))
    columns |= {f"u{axis + 1}": values for axis, values in enumerate(velocity.T)}
    return columns | {"pressure": pressure[:, 0]}


def _in_order(mesh: Polygons, sides: Ints) -> tuple[Ints, Ints]:
    """Return the sides from end to end of each connected piece, and the piece of each.

    The pieces are in the order of their first points, by x and then y. A closed one starts at its
    least point.
    """
    starts, ends = mesh.segments(sides).T
    following: dict[int, list[int]] = {}
    for index, start in enumerate(starts.tolist()):
        following.setdefault(start, []).append(index)
    x, y = mesh.points[starts].T
    order: list[int] = []
    pieces: list[int] = []
    for first in np.lexsort((y, x, np.isin(starts, ends))).tolist():  # open pieces first
        vertex, piece = int(starts[first]), pieces[-1] + 1 if pieces else 0
        while following.get(vertex):
            order.append(following[vertex].pop())
            pieces.append(piece)
            vertex = int(ends[order[-1]])
    return sides[order], np.array(pieces)
