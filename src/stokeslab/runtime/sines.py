"""This module computes sines and cosines of large arrays, within two units in the last place.

NumPy computes them one by one, which is most of the cost of a typical formula. Our loop has no
branch, so it is vectorized. It reduces the argument as Cody and Waite do, and sums Taylor series.
"""

import math

import numpy as np

from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.kernels import F1, INT, kernel

_LARGEST = 1e5  # for a larger |x| the reduction would lose digits
# π/2 in three parts. The first two have 33 bits, so their multiples are exact.
_HALF_PI = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8, 0, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, 0, -1))


def sine(x: Floats, quarter_turns: int) -> Floats:
    """Return sin(x + quarter_turns·π/2), where `quarter_turns` is 0 or 1."""
    values = np.empty(x.shape)
    if _sines(np.ascontiguousarray(x).ravel(), quarter_turns, values.ravel()):
        return values
    return np.cos(x) if quarter_turns else np.sin(x)


@kernel(F1, INT, F1, keep_order=True)
def _sines(x: Floats, quarter_turns: int, values: Floats) -> bool:
    """Fill `values` with sin(x + quarter_turns·π/2); return False if any x is too large or NaN."""
    unfit = 0
    for i in range(np.uint64(len(x))):
        is_fit = abs(x[i]) <= _LARGEST
        unfit += not is_fit
        turns = np.rint(x[i] * (2 / math.pi)) if is_fit else 0.0
        r = x[i] - turns * _HALF_PI[0] - turns * _HALF_PI[1] - turns * _HALF_PI[2]
        odd = even = 0.0
        for n in range(len(_SINE)):
            odd, even = (odd + _SINE[n]) * (r * r), (even + _COSINE[n]) * (r * r)
        quadrant = np.int32(turns) + quarter_turns
        value = 1 + even if quadrant & 1 else r + r * odd
        values[i] = -value if quadrant & 2 else value
    return unfit == 0
