"""The cases of the general tests, derived from the registry, so that a new method gets them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from support import distorted, distorted_solid

import stokeslab
from stokeslab.methods.registry import METHODS, POLYGONS, POLYHEDRA


class Spaces(NamedTuple):
    """By how much the degrees of the flows that a method holds exactly lie below its own."""

    velocity_lacks: int = 0
    pressure_lacks: int = 0
    needs_momentum_flux: bool = False  # with a wind b, u ⊗ b must be in its space too


# The registry does not say this. A method that is missing here fails the general tests.
SPACES = {
    "sdg": Spaces(needs_momentum_flux=True),
    "sdg-robust": Spaces(),
    "sdg-pseudostress": Spaces(),
    "sdg-stress": Spaces(),
    "hdiv-ipdg": Spaces(pressure_lacks=1),
    "ipdg": Spaces(pressure_lacks=1),
    "pseudostress-rt": Spaces(),
    "pseudostress-bdm": Spaces(velocity_lacks=1),
}


def cases(*dimensions, equation="stokes"):
    """Each (method, shape): simplices, and the most general other cells that a method accepts."""
    found = []
    for name, method in METHODS.items():
        accepted = method.shapes.get(equation, ())
        for d in dimensions:
            simplices, *others = {2: POLYGONS, 3: POLYHEDRA}[d]
            found += [(name, simplices)] if simplices in accepted else []
            found += [(name, shape) for shape in others if shape in accepted][-1:]
    return found


def own_stress(method):
    """The problem's entry that lets a method take its tractions."""
    return {"stress": METHODS[method].stress}


def methods_on(shape, equation="stokes"):
    return [name for name, method in METHODS.items() if shape in method.shapes.get(equation, ())]


def degrees_of(method, highest):
    return [k for k in METHODS[method].degrees if k <= highest]


def held_degrees(method, degree):
    """The degrees of the velocity and the pressure of the Stokes flows that a method holds."""
    return degree - SPACES[method].velocity_lacks, degree - SPACES[method].pressure_lacks


def sufficient_degrees(method, velocity, pressure=0, wind=0):
    """The degrees at which a method holds a flow of these degrees."""
    velocity += wind * SPACES[method].needs_momentum_flux
    held = {k: held_degrees(method, k) for k in METHODS[method].degrees}
    return [k for k, (u, p) in held.items() if u >= velocity and p >= pressure]


def degree_for(method, velocity, pressure=0, wind=0):
    """The lowest degree at which a method holds a flow of these degrees. Without one, skip."""
    if degrees := sufficient_degrees(method, velocity, pressure, wind):
        return degrees[0]
    pytest.skip(f"no degree of {method} holds this flow")


def turned_rectangles():
    mesh = stokeslab.make_mesh("squares:3")
    return replace(mesh, points=(mesh.points ** [1.5, 0.8]) @ np.array([[0.8, 0.6], [-0.6, 0.8]]))


BOX = {"x": [0, 1], "y": [0, 2], "z": [0, 0.7]}
# For each shape, a regular mesh of the unit square or cube, whose opposite sides match.
REGULAR = {
    "triangles": "triangles:3",
    "rectangles": "squares:2",
    "convex polygons": "squares:3",
    "polygons": "l-cells:4",
    "tetrahedra": "tetrahedra:2",
    "boxes": "cubes:2",
    "polyhedra": "cubes:2",
}
# And one that is as irregular as the shape allows.
IRREGULAR = {
    "triangles": lambda: distorted("triangles:3"),
    "rectangles": turned_rectangles,
    "convex polygons": lambda: stokeslab.make_mesh("voronoi:3"),
    "polygons": lambda: distorted("l-cells:4"),
    "tetrahedra": lambda: distorted_solid("tetrahedra:2"),
    "boxes": lambda: stokeslab.make_mesh("cubes:2", BOX),
    "polyhedra": lambda: distorted_solid("cubes:2"),
}
