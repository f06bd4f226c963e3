"""Fluxes through inner sections, and means over sections, boundaries and regions."""

from dataclasses import replace

import numpy as np
import pytest
from cases import degree_for, methods_on, own_stress
from support import RING, needs_gmsh

import stokeslab

REST = {"velocity": [0, 0]}
POISEUILLE = {"boundary": {"left": {"flow_rate": 1}, "right": "outflow", "default": REST}}


def with_sections(mesh, **formulas):
    """The mesh with a section on the edges at whose ends each formula holds."""
    facets = mesh.facets
    found = {name: facets[f(*mesh.points[facets].T).all(axis=0)] for name, f in formulas.items()}
    return replace(mesh, tagged=mesh.tagged | found)


def junction():
    """The square, with sections across the three arms of its flow and around its middle."""
    return with_sections(
        stokeslab.make_mesh("triangles:4"),
        stem=lambda x, y: x == 0.25,
        mouth=lambda x, y: (x == 0.25) & (abs(y - 0.5) < 0.3),
        upper=lambda x, y: (y == 0.75) & (x >= 0.25),
        lower=lambda x, y: (y == 0.25) & (x >= 0.25),
        cross=lambda x, y: (abs(x - 0.5) + abs(y - 0.5) < 0.3) & ((x == 0.5) | (y == 0.5)),
    )


@pytest.mark.parametrize("method", methods_on("triangles"))
def test_the_fluxes_through_a_junction_add_up(method):
    boundary = {
        "left": {"flow_rate": 1},
        "up": {"where": "abs(y - 1) + max(0, 0.25 - x)", "pressure": 3},
        "down": {"where": "abs(y) + max(0, 0.25 - x)", "pressure": 0},
        "default": REST,
    }
    problem, degree = {"boundary": boundary} | own_stress(method), degree_for(method, 1)
    flux = stokeslab.solve(problem, junction(), method=method, degree=degree).flux
    assert 0.1 < flux("upper") < 0.25
    assert flux("upper") - flux("lower") == pytest.approx(flux("mouth"), abs=1e-12)
    assert [flux("stem"), flux("up") + flux("down")] == pytest.approx([1, 1], abs=1e-12)


def test_the_direction_does_not_depend_on_the_order_of_the_edges():
    mesh = with_sections(stokeslab.make_mesh("triangles:4"), slant=lambda x, y: x == y)
    edges = mesh.tagged["slant"]
    mixed = np.vstack([edges[::2], edges[1::2, ::-1]])[::-1]
    solution = stokeslab.solve(POISEUILLE, replace(mesh, tagged=mesh.tagged | {"mixed": mixed}))
    assert [solution.flux("slant"), solution.flux("mixed")] == pytest.approx([1, 1])


def test_a_section_that_branches_is_refused():
    with pytest.raises(stokeslab.InputError, match="'cross' branches"):
        stokeslab.solve(POISEUILLE, junction()).flux("cross")


def test_a_name_that_is_not_wholly_a_section_is_not_taken_in_silence():
    mesh = with_sections(junction(), hook=lambda x, y: (x == 0.5) | (y == 0) & (x > 0.5))
    solution = stokeslab.solve(POISEUILLE, replace(mesh, strays={"stem": (0.3, 0.3)}))
    for read in solution.flux, solution.mean:
        with pytest.warns(UserWarning, match="only the part of 'hook' on the boundary"):
            read("hook")
        with pytest.raises(stokeslab.InputError, match="'stem' runs across cells"):
            read("stem")


def test_the_means_of_poiseuille_flow():
    mesh = junction()
    mesh = replace(mesh, regions={"corner": np.flatnonzero((mesh.centroids < 0.25).all(axis=1))})
    solution = stokeslab.solve(POISEUILLE, mesh)
    for place, speed, pressure in ("stem", 1, 9), ("top", 0, 6), ("corner", 0.625, 10.5):
        mean = solution.mean(place)
        assert [*mean["velocity"], mean["pressure"]] == pytest.approx(
            [speed, 0, pressure], abs=1e-9
        )
    with pytest.raises(stokeslab.InputError, match=r"unknown boundary, section or region.*corner"):
        solution.mean("nowhere")


@needs_gmsh
def test_means_reach_to_the_true_wall(mesh_of):
    problem = {"exact": {"velocity": ["y^2", 0], "pressure": "x^2"}}
    solution = stokeslab.solve(problem, mesh_of(RING, 0.3), method="sdg", degree=2)
    assert solution.mean("fluid")["velocity"] == pytest.approx([1.16 / 4, 0], abs=1e-6)
    assert solution.mean("inner")["pressure"] == pytest.approx(0.16 / 2 - 1.16 / 4, abs=1e-6)
