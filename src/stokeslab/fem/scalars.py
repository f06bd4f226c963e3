"""The scalar quantities that can be measured or drawn."""

import numpy as np

from stokeslab.runtime.arrays import Array

# name -> (the field that it is made from, its label)
SCALARS = {
    "u1": ("velocity", "$u_1$"),
    "u2": ("velocity", "$u_2$"),
    "speed": ("velocity", "$|u|$"),
    "pressure": ("pressure", "$p$"),
    "vorticity": ("vorticity", r"$\mathrm{rot}\,u$"),
}


def scalar_of(name: str, values: Array) -> Array:
    """One of `SCALARS` from its field's values, whose second axis is the component."""
    return np.hypot(values[:, 0], values[:, 1]) if name == "speed" else values[:, int(name == "u2")]
