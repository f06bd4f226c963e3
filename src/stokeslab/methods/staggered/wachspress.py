"""This module holds the load (f, Rv) at degree 0, with Wachspress's reconstruction R.

It is that of Zhao, Park and Chung, section 2.2.

Rv has the normal fluxes of v, a constant divergence in each cell, and the form

    Rv = c₀(x − x*) + Σ_k c_k curl λ_k,      curl λ = (−∂λ/∂y, ∂λ/∂x),

where x* is the cell's interior point, and the λ_k are its Wachspress coordinates.
"""

from dataclasses import replace

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.projection import data_rule_degree, project_data, project_on_sides
from stokeslab.fem.quadrature import resolving_degree, simplex_rule
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem, rotation
from stokeslab.runtime.arrays import Floats, Ints, dot
from stokeslab.runtime.kernels import F1, F2, F3, kernel
from stokeslab.runtime.parallel import chunks, map_parallel


def wachspress_load(problem: Problem, subtriangles: Triangulation) -> Floats:
    """Return the load (f, Rv) at degree 0, as (side, component, 1).

    The test function v is a unit vector on one side of a cell. Its reconstruction Rv has v's normal
    fluxes and a constant divergence, and is built from the cell's Wachspress coordinates.
    """
    mesh, simplices = subtriangles.mesh, _counterclockwise(subtriangles)
    force = project_data(problem.force, simplices, 1, problem.singularities)
    curl_terms = _WachspressTerms(problem, simplices)
    load = np.empty((len(simplices), 2, 1))

    def fill(sides: Ints) -> None:
        radial, curls = _radial_terms(force, sides), curl_terms(sides)
        # For a unit flux through side i: c₀ = 1/(2|T|), c_k − c_{k+1} = δ_ik − |T_k|/|T|.
        areas = simplices.volumes[sides]
        area = areas.sum(axis=1, keepdims=True)
        earlier = np.cumsum(areas, axis=1) - areas
        common = (radial / 2 + np.sum(curls * earlier, axis=1, keepdims=True)) / area
        later = curls.sum(axis=1, keepdims=True) - np.cumsum(curls, axis=1)
        load[sides, :, 0] = (common - later)[..., None] * mesh.normals[sides]

    blocks = [sides for _, sides in mesh.blocks()]
    map_parallel(fill, [s[part] for s in blocks for part in chunks(len(s), 40 * s.shape[1])])
    return load


def _counterclockwise(subtriangles: Triangulation) -> Triangulation:
    """Return the same subsimplices with the interior point first, then counterclockwise."""
    mesh = subtriangles.mesh
    assert isinstance(mesh, Polygons)
    ends = mesh.vertices, mesh.vertices[mesh.next_sides]
    return replace(subtriangles, vertices=np.stack([subtriangles.vertices[:, 0], *ends], axis=1))


def _radial_terms(force: Field, sides: Ints) -> Floats:
    """Return ∫f·(x − x*) over each cell, with x* its interior point, as (cell, 1)."""
    corners = force.simplices.corners(sides)
    here, there = corners[:, :, 1] - corners[:, :, 0], corners[:, :, 2] - corners[:, :, 0]
    hats = apply_last(force.coefficients[sides], polynomials.hat_functions(2))
    means = dot(hats[..., 1], here) + dot(hats[..., 2], there)
    return np.asarray(np.sum(force.simplices.volumes[sides] * means, axis=1, keepdims=True))


class _WachspressTerms:
    """This class integrates the force f against the curl of each Wachspress coordinate λ_k.

    It computes (f, curl λ_k) as ⟨f·t, λ_k⟩ − (rot f, λ_k), with t the edges' tangent.

    Quadrature of (f, curl λ_k) would miss the rational λ_k and let a gradient force through. In the
    second form, λ_k is linear on the edges, and rot f has no gradient part.
    """

    def __init__(self, problem: Problem, simplices: Triangulation) -> None:
        mesh, self._simplices = simplices.mesh, simplices
        self._rotation = Function("rot f", [rotation(problem.force.components)])
        self._rule = simplex_rule(2, 3 + resolving_degree(simplices.relative_size, 1e-4))
        order = data_rule_degree(simplices, 1)
        force = project_on_sides(problem.force, mesh, 1, order, problem.singularities)
        # The slope is along `side_corners`, which may run against the cell.
        ends, increasing = simplices.corners()[:, 1:], mesh.side_points(slice(None))
        self._mean = dot(force[:, :, 0], ends[:, 1] - ends[:, 0]) / 2
        self._slope = dot(force[:, :, 1], increasing[:, 1] - increasing[:, 0]) / 12**0.5

    def __call__(self, sides: Ints) -> Floats:
        mean, slope = self._mean[sides], self._slope[sides]
        curls = mean - slope + np.roll(mean + slope, 1, axis=1)
        corners = self._simplices.corners(sides)
        x, y = (apply_last(corners[..., axis], self._rule.barycentric.T) for axis in range(2))
        weighted = self._rotation(x, y)[0] * self._simplices.volumes[sides][..., None]
        vertices = np.ascontiguousarray(corners[:, :, 1])
        _subtract_wachspress_moments(vertices, x, y, weighted, self._rule.weights, curls)
        return curls


@kernel(F3, F3, F3, F3, F1, F2)
def _subtract_wachspress_moments(
    vertices: Floats, x: Floats, y: Floats, values: Floats, weights: Floats, moments: Floats
) -> None:
    """Subtract from `moments` (cell, vertex k) the integral of a function times λ_k.

    `x`, `y` and `values` are (cell, triangle, point): the points of a rule with these `weights`,
    and the function there times the triangle's area.

    λ_k is the Wachspress coordinate of the vertex k: λ_k ∝ det(ñ_{k−1}, ñ_k), with ñ an edge's
    normal over its distance; the paper has ñ_{k+1}.
    """
    m = vertices.shape[1]
    scaled, shares = np.empty((m, 2)), np.empty(m)
    for cell in range(len(vertices)):
        for triangle in range(m):
            for point in range(len(weights)):
                for k in range(m):
                    following = k + 1 if k + 1 < m else 0
                    normal_x = vertices[cell, following, 1] - vertices[cell, k, 1]
                    normal_y = vertices[cell, k, 0] - vertices[cell, following, 0]
                    distance = normal_x * (vertices[cell, k, 0] - x[cell, triangle, point])
                    distance += normal_y * (vertices[cell, k, 1] - y[cell, triangle, point])
                    scaled[k, 0], scaled[k, 1] = normal_x / distance, normal_y / distance
                total = 0.0
                for k in range(m):
                    shares[k] = scaled[k - 1, 0] * scaled[k, 1] - scaled[k - 1, 1] * scaled[k, 0]
                    total += shares[k]
                weight = weights[point] * values[cell, triangle, point] / total
                for k in range(m):
                    moments[cell, k] -= weight * shares[k]
