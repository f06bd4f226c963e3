"""This module projects formulas in L2. Only here are data and exact solutions integrated."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field
from stokeslab.fem.quadrature import Rule, graded_rule, resolving_degree, simplex_rule
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.expressions import Function
from stokeslab.runtime.arrays import Floats, Ints, length
from stokeslab.runtime.parallel import chunks, map_parallel

Singularities = Sequence[tuple[float, ...]]

# A gradient force must be integrated almost exactly, or at small ν it leaks into the velocity.
_DATA_TOLERANCE = 1e-11
_ERROR_TOLERANCE = 1e-4  # relative to the error itself


class Projection(NamedTuple):
    """This record holds a function's L2 projection onto polynomials on some simplices."""

    coefficients: Floats  # (simplex, component, polynomial)
    remainder: Floats  # (simplex, component): the mean square of what is left out, if asked for


def data_rule_degree(simplices: Triangulation, degree: int) -> int:
    """Return the quadrature degree for smooth data times polynomials of this degree.

    It suffices for nearly round-off accuracy, so it is higher on coarser simplices.
    """
    return max(2 * degree + 2, degree + resolving_degree(simplices.relative_size, _DATA_TOLERANCE))


def project_data(
    function: Function,
    simplices: Triangulation,
    degree: int,
    singularities: Singularities = (),
    rule_for: int = 0,
) -> Field:
    """Return the L2 projection of a force or a coefficient, integrated almost to round-off.

    The quadrature is at least as fine as for a projection onto the degree `rule_for`.
    """
    order = data_rule_degree(simplices, max(degree, rule_for))
    projection = _project(
        function,
        simplices.points,
        simplices.vertices,
        degree,
        order,
        singularities,
        simplices.cells,
    )
    return Field(simplices, projection.coefficients)


def project_exact(
    function: Function, simplices: Triangulation, degree: int, singularities: Singularities = ()
) -> Field:
    """Return an exact solution's L2 projection onto this degree, with its remainder.

    The remainder is the mean square of what is left out, so the result's distance from a field of
    at most this degree is that field's true L2 error.
    """
    order = 2 * degree + 2 + resolving_degree(simplices.relative_size, _ERROR_TOLERANCE)
    points, vertices = simplices.points, simplices.vertices
    projection = _project(
        function,
        points,
        vertices,
        degree,
        order,
        singularities,
        simplices.cells,
        with_remainder=True,
    )
    return Field(simplices, projection.coefficients, projection.remainder)


def project_exact_together(
    functions: Sequence[Function],
    simplices: Triangulation,
    degree: int,
    singularities: Singularities,
) -> list[Field]:
    """Return `project_exact` of each function, evaluating shared subexpressions only once."""
    parts = [part for function in functions for part in function.components]
    joint = project_exact(Function("the exact solution", parts), simplices, degree, singularities)
    ends = np.cumsum([0, *(len(function.components) for function in functions)])
    return [joint.components(slice(start, end)) for start, end in pairwise(ends)]


def project_on_facets(
    function: Function, corners: Floats, degree: int, order: int, singularities: Singularities = ()
) -> Projection:
    """Return the L2 projection onto `degree` on each facet, with its remainder.

    `corners` is (facet, corner, coordinate), and `order` is the degree of the quadrature.
    """
    d = corners.shape[2]
    facets = np.arange(d * len(corners)).reshape(-1, d)
    return _project(
        function, corners.reshape(-1, d), facets, degree, order, singularities, with_remainder=True
    )


def project_on_sides(
    function: Function, mesh: Mesh, degree: int, order: int, singularities: Singularities
) -> Floats:
    """Return the coefficients (side, component, mode) of the L2 projection on all sides.

    The projection is onto `degree`, and `order` is the degree of the quadrature.
    """
    mesh = mesh.unjoined
    facets = mesh.side_corners[mesh.facet_sides]
    traces = _project(function, mesh.nodes, facets, degree, order, singularities).coefficients
    return traces.take(mesh.side_facets, axis=0)


def _project(
    function: Function,
    points: Floats,
    simplices: Ints,
    degree: int,
    order: int,
    singularities: Singularities,
    cells: Ints | None = None,
    with_remainder: bool = False,
) -> Projection:
    size = polynomials.count(degree, simplices.shape[1] - 1)
    coefficients = np.zeros((len(simplices), len(function.components), size))
    remainder = np.zeros(coefficients.shape[:2])
    if function.is_constant:
        coefficients[:, :, 0] = [component.value for component in function.components]
        return Projection(coefficients, remainder)

    def integrate(task: tuple[Ints, Rule, Floats]) -> None:
        which, rule, table = task
        corners = points.take(simplices[which].T, axis=0)  # (corner, simplex, coordinate)
        # With the simplices along the rows, BLAS gets long products rather than thin ones.
        coordinates = (rule.barycentric @ x for x in np.moveaxis(corners, 2, 0).copy())
        values = function(*coordinates, cells=None if cells is None else cells[which])
        moments = (table.T * rule.weights) @ values
        coefficients[which] = moments.transpose(2, 0, 1)
        if with_remainder:
            for rest, of_component in zip(values, moments, strict=True):
                rest -= table @ of_component
                rest *= rest
            remainder[which] = (rule.weights @ values).T

    tasks = []
    for which, rule in _rules(points, simplices, order, singularities):
        table = polynomials.basis(degree, rule.points)
        tasks += [(which[part], rule, table) for part in chunks(len(which), 10 * len(table))]
    map_parallel(integrate, tasks)
    return Projection(coefficients, remainder)


def _rules(
    points: Floats, simplices: Ints, order: int, singularities: Singularities
) -> Iterator[tuple[Ints, Rule]]:
    """Yield the indices of groups of simplices, each with a quadrature of at least this order.

    The rule is graded if a corner is a singularity, of higher order near one, and else plain.
    """
    axes = simplices.shape[1] - 1
    open_ = np.ones(len(simplices), bool)
    near = np.zeros(len(simplices), bool)
    for singularity in singularities:
        ends = combinations(simplices.T, 2)
        sizes = np.max([length(points[a] - points[b]) for a, b in ends], axis=0)
        distances = length(points - singularity)[simplices]
        near |= distances.min(axis=1) < 8 * sizes
        for corner in range(axes + 1):
            touching = np.flatnonzero(open_ & (distances[:, corner] <= 1e-9 * sizes))
            if len(touching):
                open_[touching] = False
                # Away from the origin, the innermost points would round to the corner itself.
                offset = np.abs(singularity).max() + distances[touching, corner].max()
                rule = graded_rule(axes, order, corner)
                yield touching, _keep_off(rule, corner, 1e-14 * offset / sizes[touching].min())
    if near.any():
        yield np.flatnonzero(open_ & near), simplex_rule(axes, order + 12)
    yield np.flatnonzero(open_ & ~near), simplex_rule(axes, order)


def _keep_off(rule: Rule, corner: int, distance: float) -> Rule:
    kept = np.delete(rule.barycentric, corner, axis=1).sum(axis=1) > distance
    return replace(rule, barycentric=rule.barycentric[kept], weights=rule.weights[kept])
