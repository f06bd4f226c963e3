"""This module gives users a quadrature rule on all cells of a mesh, whatever their shapes."""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem.quadrature import simplex_rule
from stokeslab.inputs.limits import check_memory
from stokeslab.inputs.validation import integer
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import subtriangulate, triangulate
from stokeslab.runtime.arrays import Floats, Ints

_HIGHEST = 60


def cell_rule(mesh: Mesh, degree: object) -> tuple[Floats, Floats, Ints]:
    """Return flat points, weights and cells, from a rule of this degree on each (sub)simplex."""
    exactness = integer(degree, "the quadrature's degree")
    if exactness > _HIGHEST:
        raise InputError(f"the quadrature's degree {exactness} is beyond the limit of {_HIGHEST}")
    simplices = triangulate(mesh) if mesh.is_simplicial else subtriangulate(mesh)
    rule = simplex_rule(mesh.dimension, exactness)
    check_memory(50.0 * len(simplices) * len(rule.weights), "this quadrature")
    points = (rule.barycentric @ simplices.corners()).reshape(-1, mesh.dimension)
    weights = np.outer(simplices.volumes, rule.weights).ravel()
    return points, weights, np.repeat(simplices.cells, len(rule.weights))
