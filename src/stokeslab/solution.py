"""The result of `stokeslab.solve`."""

from functools import cached_property
from typing import TYPE_CHECKING

from stokeslab.mesh.polygons import Mesh

if TYPE_CHECKING:
    from stokeslab.fem.flow import DiscreteFlow


class Solution:
    """A computed flow. Errors and postprocessing are computed when first asked for."""

    def __init__(self, flow: "DiscreteFlow", seconds: float) -> None:
        self._flow = flow
        self.mesh: Mesh = flow.mesh
        self.unknowns: int = flow.unknowns  # of the global system, after condensation
        self.seconds = seconds  # from the mesh in memory to the solution

    def __repr__(self) -> str:
        return f"<Solution of {self._flow.problem.name} with {self.unknowns} unknowns>"

    def errors(self) -> dict[str, float]:
        """L2 errors by name; empty if the problem has no exact solution."""
        return dict(self._errors)

    def diagnostics(self) -> dict[str, float]:
        """What is measured without an exact solution, such as divergences and normal jumps."""
        return dict(self._diagnostics)

    @cached_property
    def _errors(self) -> dict[str, float]:
        exact = self._flow.problem.exact
        return self._flow.errors(self._flow.exact_fields(exact)) if exact else {}

    @cached_property
    def _diagnostics(self) -> dict[str, float]:
        return self._flow.diagnostics()
