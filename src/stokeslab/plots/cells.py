"""This module draws 2D meshes, and the frame of every panel that shows a mesh or a field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Ints


def draw_mesh(axes: Axes, mesh: Mesh) -> None:
    """Draw all facets of a 2D mesh, with thinner lines for more cells."""
    width = np.clip(12 / mesh.cell_count**0.5, 0.12, 0.6)
    _draw_sides(axes, mesh, mesh.unjoined.facet_sides, width)
    frame(axes, mesh)


def frame(axes: Axes, mesh: Mesh) -> None:
    """Draw the mesh's boundary, and fit the axes to the mesh."""
    _draw_sides(axes, mesh, mesh.unjoined.boundary_sides, 0.7)
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    margin = 0.005 * (high - low).max()
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    axes.set_aspect("equal")
    axes.spines[:].set_visible(False)
    axes.tick_params(direction="out", length=2)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))


def _draw_sides(axes: Axes, mesh: Mesh, sides: Ints, width: float) -> None:
    gaps = np.full((len(sides), 1, 2), np.nan)
    x, y = np.concatenate([mesh.side_points(sides), gaps], axis=1).reshape(-1, 2).T
    axes.plot(x, y, color="black", linewidth=width, solid_capstyle="round")
