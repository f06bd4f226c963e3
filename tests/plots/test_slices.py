import numpy as np
import pytest
from matplotlib.figure import Figure
from support import solid_flow, write_yaml

import stokeslab
from stokeslab.dispatch.scheme import choose_scheme
from stokeslab.dispatch.solving import solve_checked
from stokeslab.flow.probing import probe
from stokeslab.mesh.generators.solids import grid, kuhn_cells, of_cells
from stokeslab.plots.slices import chosen_plane, sliced
from stokeslab.plots.streamlines import draw_streamlines
from stokeslab.problems.loading import load_problem

BOX = {"x": [0, 2], "y": [0, 1], "z": [0, 3]}


@pytest.mark.parametrize("spec", ["tetrahedra:2", "cubes:2"])
@pytest.mark.parametrize(
    ("wanted", "area"), [({}, 6), ({"x": 0}, 3), ({"x": 2}, 3), ({"z": 0.37}, 2)]
)
def test_a_slice_has_the_whole_section_and_the_flows_values(tmp_path, spec, wanted, area):
    problem, mesh = load_problem(solid_flow(tmp_path, 1, 1)), stokeslab.make_mesh(spec, BOX)
    flow, plane = (
        solve_checked(choose_scheme("sdg", 1, {}), problem, mesh).flow,
        chosen_plane(mesh, wanted),
    )
    fields = sliced(flow.shown, plane)
    section = fields["velocity"].simplices.mesh
    assert section.volumes.sum() == pytest.approx(area)
    perimeter = 2 * np.ptp(section.points, axis=0).sum()
    assert section.side_areas[section.boundary_sides].sum() == pytest.approx(perimeter)
    points = np.random.default_rng(0).random((5, 2))
    exact = problem.exact.velocity.at(plane.in_space(points)).T
    assert probe(fields["velocity"], points) == pytest.approx(exact)
    assert probe(fields["in-plane"], points) == pytest.approx(exact[:, plane.shown_axes])


def test_a_slice_outside_the_mesh_is_refused():
    with pytest.raises(stokeslab.InputError, match="has y from 0 to 1"):
        chosen_plane(stokeslab.make_mesh("cubes:1", BOX), {"y": 1.5})


def test_the_default_slice_does_not_run_between_two_parts():
    points, cells = grid(1), kuhn_cells(1)
    mesh = of_cells(np.vstack([points, points + 3]), np.vstack([cells, cells + 8]), "")
    plane = chosen_plane(mesh, {})
    assert 0 < plane.position % 3 < 1
    with pytest.raises(stokeslab.InputError, match="misses the mesh"):
        chosen_plane(mesh, {"z": 2})


@pytest.mark.parametrize(("across", "lines"), [(1e-3, False), (0.1, True)])
def test_a_negligible_flow_within_the_plane_has_no_streamlines(tmp_path, across, lines):
    flow = {"domain": "unit-cube", "exact": {"velocity": [1, across, 0], "pressure": 0}}
    problem, mesh = (
        load_problem(write_yaml(tmp_path / "p.yaml", flow)),
        of_cells(grid(1), kuhn_cells(1), ""),
    )
    solved = solve_checked(choose_scheme("sdg", 0, {}), problem, mesh)
    axes = Figure().add_subplot()
    fields = sliced(solved.flow.shown, chosen_plane(mesh, {"x": 0.5}))
    remark = draw_streamlines(axes, fields, [[0, 1], [0, 1]])
    assert (len(axes.collections) > 1, "below 1%" in remark) == (lines, not lines)
