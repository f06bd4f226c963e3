"""Pressure-robust staggered DG: Zhao, Park and Chung, (2.5).

The matrix is that of `sdg` at degree 0. Only the load changes, from (f, v) to (f, Rv), where Rv has
the normal fluxes of v, a constant divergence in each cell, and the form (section 2.2)

    Rv = c₀(x − x*) + Σ_k c_k curl λ_k,      curl λ = (−∂λ/∂y, ∂λ/∂x).

The λ_k are barycentric coordinates of the cell: Wachspress's, as in the paper, or the hat functions
of the subtriangles, with the value at x* that gives Rv the least L2 norm.
"""

from dataclasses import replace

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.projection import data_rule_degree, project_data, project_on_sides
from stokeslab.fem.quadrature import resolving_degree, simplex_rule
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.sdg_flow import SdgFlow
from stokeslab.methods.staggered.sdg_system import SdgSystem
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem, rotation
from stokeslab.runtime.arrays import Floats, Ints, dot
from stokeslab.runtime.kernels import F1, F2, F3, kernel
from stokeslab.runtime.monitor import stage
from stokeslab.runtime.parallel import chunks, map_parallel


def solve(
    problem: Problem, mesh: Polygons, degree: int, reconstruction: str = "subtriangle"
) -> DiscreteFlow:
    """`reconstruction` chooses the λ_k: "subtriangle" or "wachspress"."""
    scheme = SdgSystem(problem, mesh, degree)
    with stage("data"):
        load = reconstructed_load(
            problem, _counterclockwise(mesh, scheme.simplices), reconstruction
        )
    return SdgFlow(scheme, scheme.solve_linear(load))


def _counterclockwise(mesh: Polygons, subtriangles: Triangulation) -> Triangulation:
    """The same subtriangles with the paper's corners: x*, v_i and v_{i+1}."""
    ends = mesh.vertices, mesh.vertices[mesh.next_sides]
    return replace(subtriangles, vertices=np.stack([subtriangles.vertices[:, 0], *ends], axis=1))


def reconstructed_load(problem: Problem, simplices: Triangulation, reconstruction: str) -> Floats:
    """(f, Rv) as (side, component, 1), for v a unit vector on one side of a cell."""
    mesh = simplices.mesh
    force = project_data(problem.force, simplices, 1, problem.singularities)
    wachspress = _WachspressTerms(problem, simplices) if reconstruction == "wachspress" else None
    load = np.empty((len(simplices), 2, 1))

    def fill(sides: Ints) -> None:
        radial, curls = _subtriangle_terms(force, sides, least_norm=wachspress is None)
        if wachspress:
            curls = wachspress(sides)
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


def _subtriangle_terms(force: Field, sides: Ints, least_norm: bool) -> tuple[Floats, Floats]:
    """(f, x − x*) as (cell, 1) and (f, curl λ_k) as (cell, vertex), for the hat functions."""
    simplices = force.simplices
    corners = simplices.corners(sides)
    here, there = corners[:, :, 1] - corners[:, :, 0], corners[:, :, 2] - corners[:, :, 0]
    areas = simplices.volumes[sides]
    hats = apply_last(force.coefficients[sides], polynomials.hat_functions(2))
    radial = np.sum(areas * (dot(hats[..., 1], here) + dot(hats[..., 2], there)), 1, keepdims=True)
    # Times 2|τ|, the curls of the hats at v_i, v_{i+1} and x* are: there, −here, here − there.
    mean = force.coefficients[sides, :, 0]
    curls = (dot(mean, there) - np.roll(dot(mean, here), 1, axis=1)) / 2
    if least_norm:  # subtract from each function its projection on z, the curl of the hat at x*
        z = (here - there) / (4 * areas[..., None])  # times ½, which the terms below need
        force_times_z = -curls.sum(axis=1, keepdims=True)  # because the hats add up to one
        z_squared = dot(z, here - there).sum(axis=1, keepdims=True)
        curls_times_z = dot(z, there) - np.roll(dot(z, here), 1, axis=1)
        radial_times_z = np.sum(dot(z, here + there) * areas, axis=1, keepdims=True) * 2 / 3
        curls -= force_times_z / z_squared * curls_times_z
        radial -= force_times_z / z_squared * radial_times_z
    return radial, curls


class _WachspressTerms:
    """(f, curl λ_k) = ⟨f·t, λ_k⟩ − (rot f, λ_k).

    Quadrature of the left side would miss the rational λ_k and let a gradient force through. On the
    right, λ_k is linear on the edges, and rot f has no gradient part.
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
    """λ_k ∝ det(ñ_{k−1}, ñ_k), with ñ an edge's normal over its distance; the paper has ñ_{k+1}."""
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
