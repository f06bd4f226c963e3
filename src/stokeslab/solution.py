"""This module defines `Solution`, the result of `stokeslab.solve` and of `stokeslab.load`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from stokeslab.errors import InputError
from stokeslab.flow.measures import Flux, Force, Mean, Measurable, Torque
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.validation import located
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.surface import html_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from stokeslab.fem.fields import Field


class _Source(Measurable, Protocol):
    """A solution's source is a finished solve (`Solved`) or a `StoredRun`."""

    @property
    def title(self) -> str: ...
    @property
    def unknowns(self) -> int: ...
    @property
    def seconds(self) -> float: ...
    @property
    def errors(self) -> dict[str, float]: ...
    @property
    def diagnostics(self) -> dict[str, float]: ...
    @property
    def shown(self) -> dict[str, "Field"]: ...
    def matrices(self) -> dict[str, Any]: ...


class Solution:
    """A solution is a flow from `solve` or `load`. Its errors are computed when first asked for.

    It also has its `mesh`, the `unknowns` of its global system, and the `seconds` of its solve.
    After `adapt`, `previous` is the solution before the last refinement, and otherwise None.

    >>> walls = {"default": {"velocity": ["4*y*(1 - y)", 0]}}
    >>> solution = stokeslab.solve({"boundary": walls}, stokeslab.make_mesh("squares:2"),
    ...                            method="sdg", degree=2)
    >>> print(solution.velocity([0.3, 0.25])[0].round(6), solution.vorticity([0.3, 0.25]).round(6))
    0.75 -2.0
    >>> print(round(solution.flux("right"), 6), solution.force("bottom")[0].round(6))
    0.666667 4.0
    """

    def __init__(self, source: _Source, previous: _Source | None = None) -> None:
        self._source = source
        self.mesh: Mesh = source.mesh
        self.unknowns: int = source.unknowns  # of the global system, after condensation
        self.seconds: float = source.seconds  # from the mesh in memory to the solution
        self.previous: Solution | None = Solution(previous) if previous else None

    def __repr__(self) -> str:
        return f"<Solution of {self._source.title}, on {self.mesh.cell_count} cells>"

    def _repr_html_(self) -> str:
        rows = [("cells", f"{self.mesh.cell_count} {self.mesh.shape}")]
        rows += [("unknowns", str(self.unknowns))] if self.unknowns else []
        rows += [("seconds", f"{self.seconds:.2f}")] if self.seconds else []
        return html_summary(f"Solution of {self._source.title}", rows)

    def errors(self) -> dict[str, float]:
        """Return the errors by name; there are none if the problem has no exact solution."""
        return dict(self._source.errors)

    def diagnostics(self) -> dict[str, float]:
        """Return by name the quantities that need no exact solution, and a user's method's own."""
        return dict(self._source.diagnostics)

    def matrices(self) -> dict[str, Any]:
        """Return the global system [A Bᵀ; B 0] on its free unknowns, as sparse "A", "B" and "M".

        M is the pressure's mass matrix. For a nonlinear problem, A is Newton's matrix at the
        solution. A hybrid method's system is the condensed one, with one pressure in each cell.
        """
        return self._source.matrices()

    def velocity(self, points: ArrayLike, *, outside: float | None = None) -> Floats:
        """Return the velocity at points (..., 2), or in 3D (..., 3), with the shape of `points`.

        Where cells meet, the value is the mean of the cells' values. A point outside the mesh
        raises an `InputError`, unless `outside` gives the value for such points, such as NaN.
        """
        return self._values_at("velocity", points, outside)

    def pressure(self, points: ArrayLike, *, outside: float | None = None) -> Floats:
        """Return the pressure, one value for each point. The arguments are as for `velocity`."""
        return self._values_at("pressure", points, outside)[..., 0]

    def gradient(self, points: ArrayLike, *, outside: float | None = None) -> Floats:
        """Return the method's own approximation of ∇u, a matrix [i, j] = ∂u_i/∂x_j for each point.

        The arguments are as for `velocity`.
        """
        values, d = self._values_at("gradient", points, outside), self.mesh.dimension
        return values.reshape(*values.shape[:-1], d, d)

    def vorticity(self, points: ArrayLike, *, outside: float | None = None) -> Floats:
        """Return the curl from `gradient` at each point: a number in 2D, and a vector in 3D.

        The arguments are as for `velocity`.
        """
        values = self._values_at("vorticity", points, outside)
        return values[..., 0] if self.mesh.dimension == 2 else values

    def stress(self, points: ArrayLike, *, outside: float | None = None) -> Floats:
        """Return the stress 2νε(u) − pI, a symmetric matrix for each point, whatever the method.

        The arguments are as for `velocity`.
        """
        values, d = self._values_at("stress", points, outside), self.mesh.dimension
        return values.reshape(*values.shape[:-1], d, d)

    def force(self, boundary: str | int) -> Floats:
        """Return the force of the fluid on a named or numbered boundary.

        Like all pressures and stresses, it is per unit density unless the problem has a `density`.
        """
        return Force(boundary).take(self._source)

    def flux(self, boundary: str | int) -> float:
        """Return the volume that leaves through a boundary, or passes a section, in unit time.

        Through a section, it counts towards increasing x, y or z, whichever the section faces most.
        """
        return float(Flux(boundary).take(self._source))

    def torque(self, boundary: str | int, about: ArrayLike | None = None) -> Floats | float:
        """Return the torque of the fluid on a boundary, about a point or else the origin.

        In 3D it is a vector, and in 2D a number that is positive counterclockwise.
        """
        from stokeslab.flow.probing import checked_points

        d = self.mesh.dimension
        with located("about"):
            point = checked_points(np.zeros(d) if about is None else about, d)
            if point.ndim != 1:
                raise InputError("expected one point")
        torque = Torque(boundary, tuple(point)).take(self._source)
        return float(torque) if d == 2 else torque

    def mean(self, over: str | int) -> dict[str, Any]:
        """Return the mean "velocity" and "pressure" over a boundary, a section or a region."""
        velocity, pressure = (Mean(n, over).take(self._source) for n in ("velocity", "pressure"))
        return {"velocity": velocity, "pressure": float(pressure)}

    def sample(
        self, *, along: ArrayLike | None = None, boundary: str | int | None = None
    ) -> "DataFrame":
        """Return a table of the velocity and the pressure `along` two points, or on a `boundary`.

        On a boundary it also has the `shear_stress` that the fluid exerts. In 2D its rows are then
        in order, with the fluid on their left, and that stress is positive in their direction.
        """
        from stokeslab.flow.samples import along_a_segment, on_a_boundary

        if (along is None) == (boundary is None):
            raise InputError("sample takes either along=[point, point] or boundary=name")
        if boundary is None:
            return along_a_segment(self._source, along)
        return on_a_boundary(self._source, boundary)

    def plot(
        self,
        *,
        show: str | None = None,
        window: ArrayLike | None = None,
        slice: Mapping[str, float] | None = None,
    ) -> "Figure":
        """Return a matplotlib figure of streamlines, pressure and vorticity, to show or to save.

        `show` chooses one panel: "streamlines", "speed", "u1", "u2", "u3", "pressure", "vorticity"
        or "indicator", which after `adapt` is also a fourth panel. `window` is [[x from, x to],
        [y from, y to]]. In 3D, `slice` is a plane such as {"z": 0.5}, by default the mid-plane.
        """
        from stokeslab.plots.overview import chosen_view, overview

        view = chosen_view(self.mesh, show, window, slice)
        return overview(self._source.shown, view, is_adapted=self.previous is not None)

    def write(self, path: StrPath) -> None:
        """Write the velocity, pressure, vorticity and stress to a .vtu file, at their full degree.

        A viscosity that varies is written too, and so is each cell's error indicator.
        """
        from stokeslab.flow.export import write_fields

        write_fields(self._source.shown, path)

    def _values_at(self, name: str, points: ArrayLike, outside: float | None) -> Floats:
        from stokeslab.flow.probing import values_at

        return values_at(self._source.field(name), points, outside)
