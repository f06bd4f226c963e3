"""This module says how small a quantity of each kind must be to count as round-off."""

import math
import sys

from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.flow.quantities import Kind


def round_off_floors(flow: DiscreteFlow) -> dict[Kind, float]:
    """Return, for each kind of quantity, the largest value that is only round-off in this flow."""
    mesh, nu = flow.mesh, flow.problem.viscosity
    h = float(mesh.volumes.mean() ** (1 / mesh.dimension))
    extent = h * mesh.cell_count ** (1 / mesh.dimension)
    velocity_size = flow.velocity.norm() + extent * flow.gradient.norm()
    pressure_size = extent * flow.pressure.norm() / nu  # round-off in p reaches u divided by ν
    floor = sys.float_info.epsilon * (1000 * velocity_size + 10 * pressure_size)
    return {
        Kind.VELOCITY: floor,
        Kind.GRADIENT: floor / h,
        Kind.STRESS: floor * nu / h,
        Kind.COUNT: -math.inf,  # even zero is a result
    }
