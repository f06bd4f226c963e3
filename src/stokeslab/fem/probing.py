"""Values of fields at given points."""

import numpy as np

from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import basis
from stokeslab.mesh.locating import locate
from stokeslab.runtime.arrays import Floats


def probe(field: Field, points: Floats) -> Floats:
    """(point, component); NaN outside. Where simplices meet, the mean of their values."""
    hits = locate(field.simplices, points)
    sums = np.zeros((len(points), field.coefficients.shape[1]))
    if len(hits.points):
        table = basis(field.degree, hits.local)
        np.add.at(
            sums, hits.points, np.einsum("pca,pa->pc", field.coefficients[hits.simplices], table)
        )
    with np.errstate(invalid="ignore"):
        return sums / np.bincount(hits.points, minlength=len(points))[:, None]
