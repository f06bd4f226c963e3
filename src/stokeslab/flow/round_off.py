"""This module says how large the round-off may be in each kind of value read off a flow.

All of it follows from the `Accuracy` of the solve, and from the digits that evaluating costs.
"""

import math
from typing import NamedTuple

import numpy as np

from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.flow.quantities import Kind
from stokeslab.linalg.accuracy import EPSILON, MARGIN
from stokeslab.mesh.quality import domain_width

# Postprocessing a field and integrating an exact solution may cost this share of its size.
_EVALUATION = 1000 * EPSILON


class RoundOff(NamedTuple):
    """This record holds the largest values that may be nothing but round-off in one flow."""

    velocity: float  # at a point, as are the next two
    pressure: float
    vorticity: float  # or any other derivative of the velocity
    flux: float  # through a boundary
    force: float  # on a boundary, by the gauge pressure and the viscous stress
    torque: float  # likewise, about a point of the mesh
    norms: dict[Kind, float]  # of the quantities; negative for a kind that is never round-off


def round_off_in(flow: DiscreteFlow) -> RoundOff:
    """Return the largest values that may be nothing but round-off in this flow."""
    mesh, nu = flow.mesh, flow.problem.fluid.viscosity
    root_volume = math.sqrt(mesh.volumes.sum())
    h, width = float(mesh.volumes.mean() ** (1 / mesh.dimension)), domain_width(mesh)
    speed = (flow.velocity.norm() + width * flow.gradient.norm()) / root_volume
    gauge_pressure = flow.gauge_pressure.norm() / root_volume
    if flow.accuracy:
        errors = flow.accuracy.velocity_error, flow.accuracy.pressure_error
    else:  # a method from a file is taken to lose only what the rounding of its pressure drives
        errors = EPSILON * gauge_pressure * width / nu, 0.0
    velocity = MARGIN * errors[0] + _EVALUATION * speed
    stress = MARGIN * errors[1] + _EVALUATION * gauge_pressure + nu * velocity / h
    pressure = stress + MARGIN * EPSILON * float(np.abs(flow.boundary.levels).max())
    surface = float(mesh.side_areas[mesh.unjoined.boundary_sides].sum())
    stress_norm = root_volume * (pressure + _EVALUATION * _exact_pressure(flow))
    density, extent = flow.problem.density, float(np.ptp(mesh.points, axis=0).max())
    force = density * stress * surface
    norms = {
        Kind.VELOCITY: root_volume * velocity,
        Kind.GRADIENT: root_volume * velocity / h,
        Kind.STRESS: density * stress_norm,
        Kind.POINT_VELOCITY: velocity,
        Kind.POINT_PRESSURE: density * stress_norm / root_volume,
        Kind.RELATIVE_VELOCITY: root_volume * velocity / (flow.velocity.norm() or math.inf),
        Kind.RELATIVE_PRESSURE: stress_norm / (flow.pressure.norm() or math.inf),
        Kind.COUNT: -math.inf,  # even zero is a result
    }
    return RoundOff(
        velocity,
        density * pressure,
        velocity / h,
        velocity * surface,
        force,
        density * pressure * surface * extent,
        norms,
    )


def _exact_pressure(flow: DiscreteFlow) -> float:
    """Return the median of the exact |p| at some cells' centroids; 0 without an exact solution."""
    exact, mesh = flow.problem.exact, flow.mesh
    if exact is None:
        return 0.0
    values = exact.pressure.unchecked(*mesh.centroids[:: 1 + mesh.cell_count // 100].T)
    return float(np.median(np.abs(np.where(np.isfinite(values), values, 0))))
