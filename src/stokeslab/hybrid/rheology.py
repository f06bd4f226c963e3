"""This module starts and damps the iteration for a viscosity that depends on the shear rate."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.fem.dominance import points_in_cells
from stokeslab.hybrid.method import HybridMethod, State
from stokeslab.problems.fluid import Fluid, ViscosityError

_ALIKE = 1.3  # viscosities within this factor give an equally good start
_MOST_STARTS, _MOST_HALVINGS = 8, 30
# Under a given force, ln(found rate/assumed rate) has the slope −n for a power law of index n.
_SLOPES = (-4.0, -0.1)
_RATES = (1e-100, 1e100)


class _Start(NamedTuple):
    fluid: Fluid
    assumed: float  # the logarithm of its typical shear rate
    misfit: float  # ln(found rate/assumed rate)


def at_typical_shear(method: HybridMethod, stokes: Callable[[Fluid], State]) -> Fluid:
    """Return the method's fluid, with a typical shear rate that the flow for that rate has too.

    `stokes` gives the flow with the viscosity frozen at the fluid's typical rate. From there, the
    number of Newton's steps does not depend on the units. The rate is found by the secant method in
    logarithms, which is exact for a power law. If that fails, the best try is returned.
    """
    fluid, (cells, points) = method.problem.fluid, points_in_cells(method.gradient.simplices.mesh)
    tried: list[_Start] = []
    with suppress(ViscosityError):  # the flow itself may never reach such a rate
        for _ in range(_MOST_STARTS):
            assert fluid.law
            found = float(np.clip(method.mean_shear_rate(stokes(fluid)), *_RATES))
            assumed, slope = math.log(fluid.law.shear_rate), -1.0
            tried.append(last := _Start(fluid, assumed, math.log(found) - assumed))
            changed = fluid.law.at(points, np.full(len(points), found), cells).values
            changed /= fluid.law.at(points, cells=cells).values
            if np.abs(np.log(changed)).max() < math.log(_ALIKE):
                return fluid
            if len(tried) > 1 and (step := last.assumed - tried[-2].assumed):
                slope = float(np.clip((last.misfit - tried[-2].misfit) / step, *_SLOPES))
            following = np.clip(last.assumed - last.misfit / slope, *np.log(_RATES))
            fluid = fluid.scaled_at(points, cells, math.exp(following))
    return min(tried, key=lambda start: abs(start.misfit)).fluid if tried else fluid


def damping(work: Callable[[float], tuple[float, float]]) -> float:
    """Return the share of a step to take: the first of 1, 1/2, 1/4, … that does not overshoot.

    `work` gives the residual after a share of the step, tested with the step, and its round-off.
    Without convection that is the rate at which the step lowers the dissipation's potential. A
    share overshoots if the potential then rises half as fast as it fell at first.
    """
    first, _ = work(0.0)
    failure: Exception = SolveError("no share of the nonlinear iteration's step brings a gain")
    for share in 0.5 ** np.arange(_MOST_HALVINGS):
        try:
            later, round_off = work(share)
        except ViscosityError as error:
            failure = error
            continue
        if -later <= abs(first) / 2 + round_off:
            return float(share)
    raise failure
