"""This set-up retraces Chung and Qiu's Table 1.

It is `sdg` with the divergence-free postprocessed velocity u* as the wind, and with errors against
nodal interpolants.
"""

import math

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.splitting import on_subsimplices
from stokeslab.flow.discrete import DiscreteFlow, ExactFields
from stokeslab.hybrid.solving import solve_hybrid
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation, triangulate
from stokeslab.methods.staggered.sdg import convected_by
from stokeslab.methods.staggered.sdg_flow import SdgFlow
from stokeslab.methods.staggered.sdg_method import SdgMethod
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats

_TOLERANCE = 1e-10
_MAX_STEPS = 300
_MEMORY = 20  # earlier steps in Anderson's mixing; plain Picard iteration diverges on coarse meshes


def solve(problem: Problem, mesh: Mesh, degree: int) -> DiscreteFlow:
    """Return the flow whose wind is its own postprocessed velocity, by Anderson's iteration."""
    method = SdgMethod(problem, mesh, degree)
    method.load, method.is_symmetric = method.plain_load(), False
    d = mesh.dimension
    wind = np.zeros((len(method.simplices), d, polynomials.count(degree + 1, d)))
    images: list[Floats] = []
    defects: list[Floats] = []
    history = []
    for _ in range(_MAX_STEPS):
        method.forms = [convected_by(method.cells, Field(method.simplices, wind))]
        flow = InterpolantFlow(method, solve_hybrid(method))
        image = flow.divergence_free.coefficients.ravel()
        images, defects = [*images[-_MEMORY:], image], [*defects[-_MEMORY:], image - wind.ravel()]
        history.append(np.linalg.norm(defects[-1]) / np.linalg.norm(image))
        if history[-1] < _TOLERANCE:
            return flow
        weights = np.linalg.lstsq(np.diff(defects, axis=0).T, defects[-1])[0]
        wind = (image - weights @ np.diff(images, axis=0)).reshape(wind.shape)
    shown = ", ".join(f"{value:.1e}" for value in history[:: _MAX_STEPS // 10])
    raise SolveError(f"Anderson's iteration did not converge; residual history: {shown}")


class InterpolantFlow(SdgFlow):
    """This flow is a solution of `sdg` that is measured against nodal interpolants."""

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Return the L2 distances of u_h, Gu_h, p_h and u* from the exact nodal interpolants.

        That of the postprocessed velocity u* is given twice: as it is, and divided by √3, which
        fits Chung and Qiu's Table 1.
        """
        k, formulas = self.space.degree, exact.formulas
        velocity, gradient, pressure = (
            _interpolant(function, self.simplices, k)
            for function in (formulas.velocity, formulas.gradient, formulas.pressure)
        )
        macro = _interpolant(formulas.velocity, triangulate(self.mesh), k + 1)
        postprocessed = on_subsimplices(macro, self.simplices) - self.divergence_free
        return {
            "u_l2": (velocity - self.velocity).norm(),
            "grad_u_l2": (gradient - self.gradient).norm(),
            "p_l2": (pressure.shifted(exact.pressure_shifts) - self.pressure).norm(),
            "u_divfree_l2": postprocessed.norm() / math.sqrt(3),
            "u_divfree_unfitted": postprocessed.norm(),
        }


def _interpolant(function: Function, simplices: Triangulation, degree: int) -> Field:
    nodes = polynomials.lattice(degree, simplices.dimension)
    points = simplices.corners()[:, :1] + nodes @ simplices.jacobians().swapaxes(1, 2)
    values = function.at(points).swapaxes(0, 1)
    return Field(
        simplices, apply_last(values, polynomials.lagrange_basis(degree, simplices.dimension))
    )
