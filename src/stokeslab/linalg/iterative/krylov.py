"""This module holds one cycle of GMRES.

SciPy's GMRES orthogonalizes vector by vector on one thread, and hides its Hessenberg matrix.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.parallel import chunks, map_parallel

_FLOOR = 1e-12  # one cycle gains no more in double precision


class Cycle(NamedTuple):
    """This record holds the result of one cycle of GMRES."""

    solution: Floats
    least_gain: float  # the operator's least singular value on the Krylov spaces so far


def gmres(
    operator: Callable[[Floats], Floats],
    load: Floats,
    reduction: float,
    gain: float,
    most_steps: int,
) -> Cycle:
    """Return the solution of operator(x) = load by one GMRES cycle from zero, and the least gain.

    The *least gain* is the operator's least singular value on the Krylov space, but at most `gain`.
    The cycle ends at a relative residual of `reduction` times that, or after `most_steps`.
    """
    basis, hessenberg = (
        np.empty((most_steps + 1, len(load))),
        np.zeros((most_steps + 1, most_steps)),
    )
    size, parts = np.linalg.norm(load), chunks(len(load), 16)
    basis[0] = load / size
    for steps in range(1, most_steps + 1):
        known, new = basis[:steps], basis[steps]
        new[:] = operator(known[-1])
        shares = hessenberg[:steps, steps - 1] = _shares(known, new, parts)
        _subtract(shares, known, new, parts)
        length = hessenberg[steps, steps - 1] = np.linalg.norm(new)
        if not np.isfinite(length):
            return Cycle(new, gain)
        matrix, start = hessenberg[: steps + 1, :steps], np.eye(steps + 1)[0]
        weights, _, _, gains = np.linalg.lstsq(matrix, start)
        least_gain = min(float(gains[-1]), gain)
        if (
            np.linalg.norm(matrix @ weights - start) <= max(reduction * least_gain, _FLOOR)
            or not length
        ):
            break
        new /= length
    return Cycle(size * weights @ known, least_gain)


def _shares(known: Floats, new: Floats, parts: list[slice]) -> Floats:
    return np.asarray(np.sum(map_parallel(lambda part: known[:, part] @ new[part], parts), axis=0))


def _subtract(shares: Floats, known: Floats, new: Floats, parts: list[slice]) -> None:
    map_parallel(lambda part: np.subtract(new[part], shares @ known[:, part], out=new[part]), parts)
