"""This module turns functions of points in given cells into piecewise polynomials.

The degree is not declared, because a wrong one would spoil the errors unseen. It is the least whose
L2 projection leaves only round-off: on the cells themselves, or else on their subsimplices.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field
from stokeslab.fem.quadrature import simplex_rule
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation, subtriangulate, triangulate
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.parallel import chunks

# Such a function maps points (point, coordinate) and their cells (point,) to (point, component).
InCells = Callable[[Floats, Ints], Floats]

_ROUND_OFF = 1e-11  # as a share of a function's norm
_TRIAL_SIMPLICES = 50
_HIGHEST = {2: 14, 3: 8}


def as_fields(
    functions: Mapping[str, InCells], mesh: Mesh, degree: int, who: str
) -> dict[str, Field]:
    """Return the functions by name as fields of the least degree, from `degree` on, that fits.

    The cells are tried if they are simplices, and then the subsimplices. If nothing fits to
    round-off, the last L2 projections are returned, with a warning that begins with `who`.
    """
    for simplices, candidate in _candidates(mesh, degree):
        trial = np.unique(np.linspace(0, len(simplices) - 1, _TRIAL_SIMPLICES).astype(np.int64))
        if max(_projected(functions, simplices, candidate, trial)[1].values()) <= _ROUND_OFF:
            fields, losses = _projected(functions, simplices, candidate, np.arange(len(simplices)))
            if max(losses.values()) <= _ROUND_OFF:
                return fields
    fields, losses = _projected(functions, simplices, candidate, np.arange(len(simplices)))
    name = max(losses, key=lambda name: losses[name])
    if losses[name] > _ROUND_OFF:
        warnings.warn(
            f"{who}: its {name} is no polynomial of degree {candidate} on the pieces of a cell; "
            f"all results are those of its projection, which leaves out {losses[name]:.0e} of it",
            stacklevel=1,
        )
    return fields


def _candidates(mesh: Mesh, degree: int) -> Iterator[tuple[Triangulation, int]]:
    """Yield the simplices and degrees to try, up to the degrees of bubbles and tensor products."""
    d = mesh.dimension
    highest = min(max(degree + d + 1, 0 if mesh.is_simplicial else d * degree + 2), _HIGHEST[d])
    for cut in [triangulate, subtriangulate] if mesh.is_simplicial else [subtriangulate]:
        simplices = cut(mesh)
        yield from ((simplices, candidate) for candidate in range(degree, highest + 1))


def _projected(
    functions: Mapping[str, InCells], simplices: Triangulation, degree: int, which: Ints
) -> tuple[dict[str, Field], dict[str, float]]:
    """Return by name the functions' L2 projections on the simplices `which`, and their errors.

    Each error is relative, in the L2 norm over those simplices.
    """
    rule = simplex_rule(simplices.dimension, 2 * degree + 4)
    table = polynomials.basis(degree, rule.points)
    tests = table.T * rule.weights
    fields, losses = {}, {}
    for name, function in functions.items():
        coefficients, left_out, whole = [], 0.0, 1e-300
        for part in chunks(len(which), 4 * len(table)):
            chunk = which[part]
            points = (rule.barycentric @ simplices.corners(chunk)).reshape(-1, simplices.dimension)
            values = function(points, np.repeat(simplices.cells[chunk], len(table)))
            values = values.reshape(len(chunk), len(table), -1)
            moments = tests @ values
            weights = simplices.volumes[chunk, None, None] * rule.weights[:, None]
            left_out += np.sum(weights * (values - table @ moments) ** 2)
            whole += np.sum(weights * values**2)
            coefficients.append(moments.swapaxes(1, 2))
        fields[name] = Field(simplices, np.concatenate(coefficients))
        losses[name] = float(np.sqrt(left_out / whole))
    return fields, losses
