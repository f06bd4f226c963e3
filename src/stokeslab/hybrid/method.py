"""A hybrid method gives `solve_hybrid` its residual and its Jacobian on each patch.

The local unknowns of a patch are

    [ interior | trace (facet, component, mode) | pressure ]

The equations are divided by ν, and so are pressures and stresses. The last unknown must move the
patch's whole pressure when the interior is eliminated. Given tractions and velocities are not the
method's concern.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from enum import Enum, IntEnum
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.boundary.stress_transfer import WallFields
from stokeslab.hybrid.patches import Patches
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F2, F3, kernel

State = list[Floats]  # for each group of patches, its local unknowns (patch, local)


class Iteration(Enum):
    """A step omits the nonlinear terms, or linearizes them by Picard's or Newton's rule."""

    LINEAR = "linear"  # the terms that are nonlinear in the flow are left out
    PICARD = "picard"  # the matrix has their coefficients frozen at the present flow
    NEWTON = "newton"  # the matrix is the derivative of the residual


class Unknown(IntEnum):
    """The kind of a local unknown says what it stands for, and so gives it its unit."""

    VELOCITY = 0
    STRESS = 1  # or a pressure, or a velocity's derivative
    FORCE = 2  # a stress times the area of a facet


class LocalEquations(NamedTuple):
    """This record holds some patches' equations Jδ = r for a correction δ to their unknowns x.

    J is the Jacobian, or the matrix that stands in for it, and r is the residual.
    """

    systems: Floats  # (patch, row, column): J, and the residual r = b − N(x) as the last column
    terms: Floats | None = None  # (patch, row): Σ|term| of r, for its round-off; None where x = 0

    def subtract(self, values: Floats, magnitudes: Floats) -> None:
        """Subtract further terms (patch, row) from the residual, given also their magnitudes."""
        assert self.terms is not None
        self.systems[:, :, -1] -= values
        self.terms[:] += magnitudes


class OwnGradient(NamedTuple):
    """This record describes a method's own approximation L_h of the velocity gradient."""

    simplices: Triangulation
    degree: int
    # This takes patches, the place of one side in each, and weights
    # (patch, mode, axis, polynomial). It returns the matrices
    # (patch, component, mode, local unknown) of the weights times each row of L_h on the simplex at
    # that side.
    weighted: Callable[[Patches, Ints, Floats], Floats]


class HybridMethod(ABC):
    """A hybrid method couples its patches only by velocity traces and by one pressure each."""

    problem: Problem
    boundary: BoundaryData  # on the mesh's sides
    groups: Sequence[Patches]
    is_symmetric: bool  # whether J is, apart from the convection of Navier–Stokes flow
    has_finer_residual = False  # whether r has more digits than J, so that a correction pays

    @property
    def is_nonlinear(self) -> bool:
        """Return whether any term is nonlinear in the flow."""
        return self.problem.equation == "navier-stokes" or self.problem.fluid.depends_on_shear

    @property
    @abstractmethod
    def gradient(self) -> OwnGradient:
        """Return a description of the method's discrete ∇u, for the curved walls' correction."""

    @abstractmethod
    def linearize(
        self, patches: Patches, values: Floats | None, fluid: Fluid, iteration: Iteration
    ) -> LocalEquations:
        """Return the patches' matrices and residuals at the unknowns `values` (patch, local).

        None stands for zeros. `iteration` selects the linear, Picard's or Newton's matrix.
        """

    @abstractmethod
    def kinds(self, patches: Patches) -> Ints:
        """Return (local,): whether each unknown is an `Unknown.VELOCITY`, `STRESS` or `FORCE`."""

    @abstractmethod
    def pressure_variance(self, patches: Patches) -> Floats:
        """Return the mass matrices (patch, local, local) of the pressure minus its mean.

        Their form is (p − p̄, q − q̄), with p̄ the mean of the pressure p over the patch.
        """

    def on_facets(self, boundary: BoundaryData) -> BoundaryData:
        """Return the sides' boundary data on the facets that carry traces; by default unchanged."""
        return boundary

    # Only a method with the symmetric stress needs the rest.

    def residual(
        self, patches: Patches, values: Floats, fluid: Fluid, iteration: Iteration
    ) -> tuple[Floats, Floats]:
        """Return the residual (patch, row) of `linearize`, and its `terms`, without the matrix."""
        raise NotImplementedError

    def mean_shear_rate(self, state: State) -> float:
        """Return the root mean square of the shear rate √(2ε:ε) over the domain."""
        raise NotImplementedError

    def wall_fields(
        self,
        patches: Patches,
        pieces: Ints,
        values: Floats | None,
        fluid: Fluid,
        iteration: Iteration,
    ) -> Callable[[Floats], WallFields]:
        """Return the function from a change of `values` to the fields at one side of each patch.

        `pieces` has the places of those sides. The stress is linearized as in `linearize`.
        """
        raise NotImplementedError


def with_residual(systems: Floats, values: Floats | None) -> LocalEquations:
    """Return the equations of linear systems [K | b] at the unknowns x = `values`.

    The load b, the last column of `systems`, is overwritten with the residual b − Kx.
    """
    if values is None:
        return LocalEquations(systems)
    terms = np.empty_like(values)
    _subtract_products(systems, values, terms)
    return LocalEquations(systems, terms)


@kernel(F3, F2, F2)
def _subtract_products(systems: Floats, values: Floats, terms: Floats) -> None:
    size = values.shape[1]
    for patch in range(len(systems)):
        for i in range(size):
            residual, magnitude = systems[patch, i, size], abs(systems[patch, i, size])
            for j in range(size):
                residual -= systems[patch, i, j] * values[patch, j]
                magnitude += abs(systems[patch, i, j] * values[patch, j])
            systems[patch, i, size], terms[patch, i] = residual, magnitude
