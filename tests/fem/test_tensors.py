import numpy as np
import pytest

import stokeslab
from stokeslab.fem import tensors
from stokeslab.fem.fields import Field
from stokeslab.mesh.triangulation import triangulate


@pytest.mark.parametrize("d", [2, 3])
def test_the_algebra_of_a_constant_tensor(d):
    triangles, matrix = triangulate(stokeslab.make_mesh("triangles:1")), np.arange(d * d) ** 2.0
    field, matrix = Field(triangles, np.tile(matrix[:, None], (2, 1, 1))), matrix.reshape(d, d)

    def value(field):
        return field.coefficients[1, :, 0].tolist()

    assert value(tensors.trace(field)) == [np.trace(matrix)]
    assert value(tensors.transpose(field)) == matrix.T.ravel().tolist()
    assert value(tensors.entry(field, 1, 0)) == [matrix[1, 0]]
    deviator = matrix - np.trace(matrix) / d * np.eye(d)
    assert value(tensors.deviator(field)) == pytest.approx(deviator.ravel())
