"""This module draws the streamlines of an enclosed flow as contours of its stream function.

Streamlines that are traced through a discontinuous velocity would spiral and cross the wall.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import barycentric_gradients
from stokeslab.runtime.arrays import Floats, turn_right

_LINES = 14
_WORST_FIT = 0.25  # ‖curl ψ − u‖/‖u‖


def stream_function(velocity: Field) -> Floats:
    """Return at the vertices the piecewise linear ψ, zero on the wall, with curl ψ nearest to u.

    Refuse a flow that is not resolved, or not enclosed by one wall.
    """
    triangles = velocity.simplices
    vertices, areas = triangles.vertices, triangles.volumes
    # (triangle, corner, axis): curl λ = (∂λ/∂y, −∂λ/∂x)
    curls = turn_right(barycentric_gradients(2) @ triangles.inverse_jacobians())
    means = velocity.coefficients[:, :, 0]
    local = np.einsum("t,tia,tja->tij", areas, curls, curls)
    places = np.repeat(vertices, 3, axis=1).ravel(), np.tile(vertices, 3).ravel()
    count = len(triangles.points)
    matrix = coo_array((local.ravel(), places), shape=(count, count)).tocsr()
    load = np.bincount(
        vertices.ravel(), np.einsum("t,tia,ta->ti", areas, curls, means).ravel(), count
    )
    is_free = np.isin(np.arange(count), vertices)
    is_free[triangles.mesh.side_corners[triangles.mesh.boundary_sides]] = False
    psi = np.zeros(count)
    psi[is_free] = spsolve(matrix[is_free][:, is_free], load[is_free])
    misfit = np.einsum("ti,tia->ta", psi[vertices], curls) - means
    if areas @ np.sum(misfit**2, axis=1) > _WORST_FIT**2 * areas @ np.sum(means**2, axis=1):
        raise InputError("streamfunction needs a resolved flow within one wall; show streamlines")
    return psi


def draw_contours(axes: Axes, velocity: Field) -> None:
    """Draw the contours of the velocity's stream function ψ at equal steps of ψ."""
    triangles, psi = velocity.simplices, stream_function(velocity)
    levels = np.linspace(psi.min(), psi.max(), _LINES + 2)[1:-1]
    grid = Triangulation(triangles.points[:, 0], triangles.points[:, 1], triangles.vertices)
    axes.tricontour(grid, psi, levels, colors="white", linewidths=0.5, linestyles="solid")
