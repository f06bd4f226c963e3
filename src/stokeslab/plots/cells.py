"""This module draws the facets of 2D meshes."""

import numpy as np
from matplotlib.axes import Axes

from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Ints


def draw_mesh(axes: Axes, mesh: Mesh) -> None:
    """Draw all facets of a 2D mesh, with thinner lines for more cells."""
    width = np.clip(12 / mesh.cell_count**0.5, 0.12, 0.6)
    _draw_sides(axes, mesh, mesh.unjoined.facet_sides, width)
    draw_boundary(axes, mesh)


def draw_boundary(axes: Axes, mesh: Mesh) -> None:
    """Draw the boundary of a 2D mesh, with its periodic sides and thin walls."""
    _draw_sides(axes, mesh, mesh.unjoined.boundary_sides, 0.7)


def _draw_sides(axes: Axes, mesh: Mesh, sides: Ints, width: float) -> None:
    gaps = np.full((len(sides), 1, 2), np.nan)
    x, y = np.concatenate([mesh.side_points(sides), gaps], axis=1).reshape(-1, 2).T
    axes.plot(x, y, color="black", linewidth=width, solid_capstyle="round")
