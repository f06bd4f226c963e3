"""The result of `stokeslab.solve`."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from stokeslab.errors import InputError
from stokeslab.inputs.files import StrPath
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats, as_text

if TYPE_CHECKING:
    from stokeslab.fem.fields import Field
    from stokeslab.methods.dispatch import Solved


class Solution:
    """A computed flow. Errors and postprocessing are computed when first asked for."""

    def __init__(self, solved: "Solved") -> None:
        self._solved, self._flow = solved, solved.flow
        self.mesh: Mesh = solved.mesh
        self.unknowns: int = solved.flow.unknowns  # of the global system, after condensation
        self.seconds = solved.seconds  # from the mesh in memory to the solution

    def __repr__(self) -> str:
        return f"<Solution of {self._flow.problem.name} with {self.unknowns} unknowns>"

    def errors(self) -> dict[str, float]:
        """L2 errors by name; empty if the problem has no exact solution."""
        return dict(self._solved.errors)

    def diagnostics(self) -> dict[str, float]:
        """What is measured without an exact solution, such as divergences and normal jumps."""
        return dict(self._solved.diagnostics)

    def velocity(self, points: ArrayLike, *, outside: float | None = None) -> Floats:
        """At points (..., 2), or in 3D (..., 3), with the shape of `points`.

        Where cells meet, the mean of their values. A point outside the mesh is an `InputError`,
        unless `outside` gives the value for it, such as NaN.
        """
        return _values_at(self._flow.velocity, points, outside)

    def pressure(self, points: ArrayLike, *, outside: float | None = None) -> Floats:
        """As `velocity`, with one value for each point."""
        return _values_at(self._flow.pressure, points, outside)[..., 0]

    def force(self, boundary: str | int) -> Floats:
        """The force of the fluid on a named or numbered boundary, per unit density."""
        return self._flow.force(boundary)

    def flux(self, boundary: str | int) -> float:
        """The volume that leaves through a named or numbered boundary in unit time."""
        return self._flow.flux(boundary)

    def write(self, path: StrPath) -> None:
        """Velocity, pressure and vorticity as a .vtu file, at their full degree."""
        from stokeslab.fem.export import write_fields

        write_fields(self._flow.shown, path)


def _values_at(field: "Field", points: ArrayLike, outside: float | None) -> Floats:
    from stokeslab.fem.probing import probe

    try:
        where = np.asarray(points, float)
    except (TypeError, ValueError):
        where = np.empty(0)
    d = field.dimension
    if where.shape[-1:] != (d,) or not np.isfinite(where).all():
        raise InputError(
            f"points must be finite coordinates ({', '.join('xyz'[:d])}), in an array of shape "
            f"(..., {d})"
        )
    flat = where.reshape(-1, d)
    values = probe(field, flat)
    missed = np.isnan(values[:, 0])
    if missed.any() and outside is None:
        raise InputError(f"the point {as_text(flat[missed][0])} is outside the mesh")
    values[missed] = outside
    return values.reshape(*where.shape[:-1], values.shape[1])
