"""This table has the scalars of a flow that can be measured or drawn."""

from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Floats


class Scalar(NamedTuple):
    """A scalar is one component of a field, or the field's length."""

    field: str
    component: int | None
    label: str


SCALARS = {
    "u1": Scalar("velocity", 0, "$u_1$"),
    "u2": Scalar("velocity", 1, "$u_2$"),
    "u3": Scalar("velocity", 2, "$u_3$"),
    "speed": Scalar("velocity", None, "$|u|$"),
    "pressure": Scalar("pressure", 0, "$p$"),
    "vorticity": Scalar("vorticity", 0, r"$\mathrm{rot}\,u$"),
    "indicator": Scalar("indicator", 0, r"$\eta_T$"),  # only to be drawn
}


def scalar_of(name: str, values: Floats) -> Floats:
    """Return the scalar `name` from its field's values, whose second axis is the component."""
    component = SCALARS[name].component
    if name == "vorticity" and values.shape[1] == 3:  # in 3D the vorticity is a vector
        component = None
    return np.hypot.reduce(values, axis=1) if component is None else values[:, component]
