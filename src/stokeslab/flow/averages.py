"""This module averages a field over a boundary, a section or a region, up to the curved walls."""

import numpy as np

from stokeslab.boundary.gaps import extended_values, gaps_at, wall_surface
from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.inputs.validation import choose
from stokeslab.mesh.sections import check_on_facets, warn_if_partly_inside
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats, length


def place_named(mesh: Mesh, typed: str | int) -> str:
    """Return the name of the boundary, section or region that a user means; refuse any other."""
    with_facets = [name for name, facets in mesh.tagged.items() if len(facets)]
    try:
        name = choose(typed, [*with_facets, *mesh.regions], "boundary, section or region")
    except InputError as error:
        raise InputError(f"{error}{mesh.remark_on_regions}") from None
    if name in with_facets and name in mesh.regions:
        raise InputError(f"'{name}' is both a region and a {mesh.words.tagged}; rename one of them")
    if name not in mesh.unjoined.boundaries:
        check_on_facets(mesh, name)
    return name


def mean_over(field: Field, place: str | int) -> Floats:
    """Return a field's mean (component,). On a section, it is that of the values on both sides."""
    simplices, mesh = field.simplices, field.simplices.mesh.unjoined
    name = place_named(mesh, place)
    if name not in mesh.regions:
        sides = mesh.sides_on(mesh.tagged[name])
        if name in mesh.boundaries:
            warn_if_partly_inside(mesh, name)
            sides = mesh.boundary_sides[mesh.boundaries[name]]
        points, normals = wall_surface(mesh, sides, field.degree)
        areas, values = length(normals), extended_values(field, sides, points)
        return np.asarray(np.einsum("sq,sqc->c", areas, values) / areas.sum())
    is_within = mesh.region_mask(name)
    volumes = simplices.volumes * is_within[simplices.cells]
    integral, volume = volumes @ field.coefficients[:, :, 0], volumes.sum()
    sides = mesh.boundary_sides[is_within[mesh.side_cells[mesh.boundary_sides]]]
    if gaps := gaps_at(mesh, sides, field.degree):
        integral += gaps.volume_integrals(field).sum(axis=0)
        volume += sum(weights.sum() for _, weights in gaps.layers())
    return np.asarray(integral / volume)
