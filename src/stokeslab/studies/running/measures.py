"""Quantities that a study defines for itself: forces, point values and extrema."""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.polynomials import lattice
from stokeslab.fem.probing import probe
from stokeslab.fem.scalars import SCALARS, scalar_of
from stokeslab.studies.planning.schema import Spec

_LINE_POINTS = 4001


def take_measure(flow: DiscreteFlow, spec: Spec) -> float:
    return float(spec.get("scale", 1) * _unscaled(flow, spec))


def _unscaled(flow: DiscreteFlow, spec: Spec) -> float:
    if "force" in spec:
        return float(flow.force(spec["force"]) @ spec["direction"])
    if "cells_within" in spec:
        low, high = np.array(spec["cells_within"]).T
        return float(np.all((low <= flow.mesh.centroids) & (flow.mesh.centroids <= high), 1).mean())
    name = spec.get("value") or spec.get("min") or spec["max"]
    field = flow.shown[SCALARS[name][0]]
    if "value" in spec:
        points = np.array([spec["at"], spec.get("minus", spec["at"])])
        here, there = scalar_of(name, probe(field, points))
        if np.isnan(here + there):
            raise InputError(f"the point {points[int(np.isfinite(here))]} is outside the mesh")
        return float(here - there * ("minus" in spec))
    if "along" in spec:
        start, end = np.array(spec["along"])
        values = scalar_of(name, probe(field, np.linspace(start, end, _LINE_POINTS)))
        if np.isnan(values).all():
            raise InputError(f"the line {spec['along']} is outside the mesh")
    else:
        values = scalar_of(name, field.sample(lattice(2 * field.degree)))
    return float(np.nanmin(values) if "min" in spec else np.nanmax(values))
