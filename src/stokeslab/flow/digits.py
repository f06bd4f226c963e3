"""This module gives the one warning about a flow's accuracy."""

import math
import warnings

from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.linalg.accuracy import ACCURATE, EPSILON, MARGIN
from stokeslab.mesh.quality import domain_width, is_stretched
from stokeslab.problems.expressions import ZERO
from stokeslab.problems.problem import Velocity

_LARGE_CONTRAST = 1e4  # in the viscosity


def warn_of_lost_digits(flow: DiscreteFlow) -> None:
    """Warn if the estimated error leaves the velocity or the pressure fewer than six digits."""
    if flow.accuracy is None:
        return
    errors = flow.accuracy.relative._asdict()
    if _is_at_rest(flow):
        del errors["velocity"]
    digits = {name: int(-math.log10(error)) for name, error in errors.items() if error > ACCURATE}
    if digits:
        counts = " and ".join(
            f"{count} digit{'s' * (count != 1)} of the {name}" for name, count in digits.items()
        )
        cause = _cause(flow, worst_field=min(digits, key=digits.__getitem__))
        warnings.warn(f"only {counts} may be right; {cause}", stacklevel=3)


def _is_at_rest(flow: DiscreteFlow) -> bool:
    """Return whether the speed is within its own error, and all given velocities are zero."""
    assert flow.accuracy
    velocities = [c.value for c in flow.problem.boundary.values() if isinstance(c, Velocity)]
    is_driven = any(component is not ZERO for u in velocities for component in u.components)
    # On a few cells, one sample of the noise may miss what the pressure's rounding can drive.
    leak = EPSILON * flow.accuracy.stress * domain_width(flow.mesh) / flow.problem.fluid.viscosity
    return not is_driven and flow.accuracy.speed <= MARGIN * max(flow.accuracy.velocity_error, leak)


def _cause(flow: DiscreteFlow, worst_field: str) -> str:
    """Return the likeliest cause of the error in this field, with its remedy."""
    if is_stretched(flow.mesh):
        return f"the likely cause is thin cells, and the worst is {flow.mesh.describe_worst_cell()}"
    least, most = flow.viscosities.min(), flow.viscosities.max()
    if most > _LARGE_CONTRAST * least:
        return f"the likely cause is the viscosity, which ranges from {least:.3g} to {most:.3g}"
    if flow.problem.reaction:
        return "the likely cause is a reaction or a pressure that dwarfs the viscous term"
    if worst_field == "velocity":
        return (
            "the pressure is very large beside the flow, so leave gravity out of the force, and "
            "give pressures that differ in more than their last digits"
        )
    return "the usual cause is a very narrow neck between two parts of the domain"
