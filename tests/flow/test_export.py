import numpy as np
import pytest
from support import distorted_solid, polynomial_flow, solid_flow

import stokeslab


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize("dimension", [2, 3])
def test_vtk_interpolates_the_same_flow(tmp_path, dimension, degree):
    vtk = pytest.importorskip("vtk")
    from vtk.util.numpy_support import vtk_to_numpy

    problem = (polynomial_flow if dimension == 2 else solid_flow)(tmp_path, degree, degree)
    mesh = "triangles:1" if dimension == 2 else distorted_solid("tetrahedra:1")
    solution = stokeslab.solve(problem, mesh, method="sdg", degree=degree)
    solution.write(tmp_path / "a.vtu")
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "a.vtu"))
    reader.Update()
    grid = reader.GetOutput()
    velocity, pressure, vorticity = (
        vtk_to_numpy(grid.GetPointData().GetArray(name))
        for name in ("velocity", "pressure", "vorticity")
    )
    stress = vtk_to_numpy(grid.GetPointData().GetArray("stress"))
    assert vorticity.shape[1:] == ((3,) if dimension == 3 else ())
    for number in range(grid.GetNumberOfCells()):
        cell, place = grid.GetCell(number), [0.0] * 3
        nodes = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
        weights = [0.0] * len(nodes)
        cell.EvaluateLocation(vtk.reference(0), [0.13, 0.21, 0.37], place, weights)
        corners = vtk_to_numpy(cell.GetPoints().GetData())[: dimension + 1, :dimension]
        assert np.linalg.det(corners[1:] - corners[0]) > 0
        expected = (
            np.array([0.13, 0.21, 0.37])[:dimension] @ (corners[1:] - corners[0]) + corners[0]
        )
        assert place[:dimension] == pytest.approx(expected)
        assert (weights @ velocity[nodes])[:dimension] == pytest.approx(solution.velocity(expected))
        tensor = (weights @ stress[nodes]).reshape(3, 3)[:dimension, :dimension]
        assert tensor == pytest.approx(solution.stress(expected))
        assert weights @ pressure[nodes] == pytest.approx(solution.pressure(expected))
