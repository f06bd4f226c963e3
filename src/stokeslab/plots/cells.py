"""Meshes and scalar fields, drawn on the real cells with their discontinuities."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.tri import Triangulation

from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import lattice, lattice_triangles
from stokeslab.fem.scalars import SCALARS, scalar_of
from stokeslab.mesh.polygons import Mesh
from stokeslab.runtime.arrays import Floats, Ints

_MAX_VECTOR_PIECES = 40_000  # more are embedded as an image, or the PDF gets slow to show
_TARGET_PIECES = 25_000


def draw_mesh(axes: Axes, mesh: Mesh) -> None:
    """All edges, the thinner the more there are."""
    width = np.clip(12 / mesh.cell_count**0.5, 0.12, 0.6)
    _draw_sides(axes, mesh, mesh.edge_sides, width)
    frame(axes, mesh)


def draw_scalar(axes: Axes, fields: dict[str, Field], name: str) -> None:
    """One of `SCALARS` in colour, with its colour bar."""
    field = fields[SCALARS[name].field]
    triangles = field.triangles
    steps = int(np.clip((_TARGET_PIECES / len(triangles)) ** 0.5, 1, 8)) if field.degree else 1
    nodes = lattice(steps)
    values = scalar_of(name, field.sample(nodes))
    x, y = (np.column_stack([1 - nodes.sum(axis=1), nodes]) @ triangles.corners()).reshape(-1, 2).T
    pieces = lattice_triangles(steps) + len(nodes) * np.arange(len(triangles))[:, None, None]
    low, high, clipped = _colour_range(values, triangles.areas)
    # Each triangle has nodes of its own, so the shading keeps the jumps. In a PDF it is one vector
    # object, without the seams that viewers draw between polygons.
    collection = axes.tripcolor(
        Triangulation(x, y, pieces.reshape(-1, 3)),
        values.ravel(),
        shading="gouraud",
        cmap="viridis",
        norm=Normalize(low, high),
        rasterized=pieces.size > 3 * _MAX_VECTOR_PIECES,
    )
    frame(axes, triangles.mesh)
    numbers = ScalarFormatter(useMathText=True)
    numbers.set_powerlimits((-2, 4))
    width, height = np.ptp(triangles.mesh.points, axis=0)
    bar = axes.inset_axes((1.03, 0, 0.04 * min(1, 1.5 * height / width), 1))
    colourbar = axes.figure.colorbar(
        collection,
        cax=bar,
        format=numbers,
        ticks=MaxNLocator(5),
        extend="both" if clipped else "neither",
    )
    colourbar.ax.yaxis.set_offset_position("left")


def _colour_range(values: Floats, areas: Floats) -> tuple[float, float, bool]:
    """The whole range, unless a singularity's peak would leave everything else in one colour."""
    weights = np.broadcast_to(areas[:, None], values.shape)
    low, high = np.quantile(values, [0.002, 0.998], weights=weights, method="inverted_cdf")
    if 0 < 2.5 * (high - low) < np.ptp(values):
        return low, high, True
    return values.min(), values.max(), False


def frame(axes: Axes, mesh: Mesh) -> None:
    """Draws the boundary, and fits the axes to the mesh."""
    _draw_sides(axes, mesh, mesh.boundary_sides, 0.7)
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
    x, y = np.concatenate([mesh.side_ends(sides), gaps], axis=1).reshape(-1, 2).T
    axes.plot(x, y, color="black", linewidth=width, solid_capstyle="round")
