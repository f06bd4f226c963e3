"""This module balances the prescribed velocity's net flux in each part that has no outflow."""

import warnings

import numpy as np

from stokeslab.boundary.conditions import assign_conditions
from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.projection import project_on_facets
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.problem import Problem, Velocity
from stokeslab.runtime.arrays import Bools, Floats, dot, length

_COMPOSITE_STEPS = {2: (61, 127, 251), 3: (7, 11, 19)}  # along each edge of a facet
_DEPTHS, _MOST_CUT = {2: 0, 3: 4}, 200  # the most levels of subdivision, and facets per level
_NEGLIGIBLE_FLUX = 1e-6  # relative to ∫|g|; single-precision coordinates cause as much
_WALL_ERROR = 0.05  # of what a flux gains from a side to a wall of second order


def excess_fluxes(
    problem: Problem, mesh: Mesh, closed: Bools, speeds: Floats, fluxes: Floats, gained: Floats
) -> Floats:
    """Return what to subtract from each boundary side's flux so that no closed part leaks.

    `fluxes` pass through the sides, and `fluxes + gained` through the wall. `closed` marks the
    parts, and `speeds` has each side's root mean square velocity, which sets the tolerance.

    A net flux beyond that is refused, or only warned of if the straight sides do not have it too.
    """
    parts = mesh.parts[mesh.side_cells[mesh.boundary_sides]]

    def totals(values: Floats) -> Floats:
        return np.where(closed, np.bincount(parts, values, len(closed)), 0)

    allowed = totals(_NEGLIGIBLE_FLUX * speeds * length(mesh.boundary_normals))
    allowed += totals(_WALL_ERROR * np.abs(gained))
    net = totals(fluxes + gained)
    if np.any(np.abs(net) > allowed):
        # Kinks and jumps defeat Gauss rules, so composite ones decide, within their own spread.
        composite = np.zeros((len(_COMPOSITE_STEPS[mesh.dimension]), len(fluxes)))
        for which, condition in assign_conditions(problem, mesh):
            if isinstance(condition, Velocity):
                sides = mesh.boundary_sides[which]
                corners, normals = mesh.side_points(sides), mesh.normals[sides]
                composite[:, which] = _composite_fluxes(problem, condition, corners, normals)
        allowed += 4 * totals(np.ptp(composite, axis=0))
        _refuse(totals(composite[-1] + gained), totals(composite[-1]), allowed)
    # The rest comes from quadrature. It is shared out by flux, so a side without flux gets none.
    sizes = np.abs(fluxes + gained)
    return np.asarray((net / np.where(totals(sizes) > 0, totals(sizes), 1))[parts] * sizes)


def _refuse(on_wall: Floats, on_polygon: Floats, allowed: Floats) -> None:
    is_off = np.abs(on_wall) > allowed
    if not is_off.any():
        return
    is_real = is_off & (np.abs(on_polygon) > allowed)
    net = on_wall[is_real.argmax() if is_real.any() else is_off.argmax()]
    what = f"the boundary velocity has a net outward flux of {net:.6g} through a closed boundary"
    if is_real.any():
        raise InputError(
            f"{what}, which no incompressible flow can have; balance it or add an outflow"
        )
    warnings.warn(
        f"{what}, which is removed: it balances on the polygon, but not on the curved wall. "
        "For the polygon, set curved: false",
        stacklevel=1,
    )


def _composite_fluxes(
    problem: Problem, velocity: Velocity, corners: Floats, normals: Floats, depth: int = 0
) -> Floats:
    """Return the velocity's fluxes (rule, facet) by composite rules, the coarsest first.

    The `normals` are as long as the facets' areas. In 3D, facets on which the rules differ are
    subdivided recursively; `depth` counts the levels.
    """
    d, rows = corners.shape[1], []
    for steps in _COMPOSITE_STEPS[d]:
        pieces = _pieces(corners, steps)
        projection = project_on_facets(velocity.value, pieces, 0, 9, problem.singularities)
        rows.append(dot(projection.coefficients.reshape(len(corners), -1, d).mean(axis=1), normals))
    fluxes = np.array(rows)
    differ = np.ptp(fluxes, axis=0) > _NEGLIGIBLE_FLUX * np.abs(fluxes).max()
    if depth < _DEPTHS[d] and 0 < differ.sum() <= _MOST_CUT:
        pieces, count = _pieces(corners[differ], 3), 3 ** (d - 1)
        shares = np.repeat(normals[differ] / count, count, axis=0)
        finer = _composite_fluxes(problem, velocity, pieces, shares, depth + 1)
        fluxes[:, differ] = finer.reshape(len(fluxes), -1, count).sum(axis=2)
    return fluxes


def _pieces(corners: Floats, steps: int) -> Floats:
    """Return the corners (facet · piece, corner, coordinate) of the facets' equal pieces.

    Each edge of the facets (facet, corner, coordinate) is divided into `steps`.
    """
    d = corners.shape[1]
    nodes = polynomials.barycentric(polynomials.lattice(steps, d - 1))
    return (nodes[polynomials.lattice_simplices(steps, d - 1)] @ corners[:, None]).reshape(-1, d, d)
