"""This module checks what the `solve` of a method's file returns, apart from its fields' values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stokeslab.errors import InputError
from stokeslab.flow.quantities import RESERVED
from stokeslab.inputs.validation import integer, located, mapping, number, shown
from stokeslab.runtime.arrays import Floats, as_array

_FUNCTIONS = ("velocity", "pressure", "gradient")


@dataclass(frozen=True)
class Returned:
    """This record holds the checked result of a method's `solve`."""

    functions: dict[str, Any]  # of points and cells, by name
    unknowns: int
    quantities: dict[str, float]
    indicators: Floats | None
    matrices: dict[str, Any] | None


def checked_result(result: object, cell_count: int) -> Returned:
    """Return what a method's `solve` has returned; refuse an entry of the wrong kind or size."""
    if not isinstance(result, Mapping):
        raise InputError(f'expected {{"velocity": ..., "pressure": ...}}, got {shown(result)}')
    entries = mapping(result, [*_FUNCTIONS, "unknowns", "quantities", "indicators", "matrices"])
    functions = {name: entries.get(name) for name in _FUNCTIONS[: 2 + ("gradient" in entries)]}
    for name, function in functions.items():
        if not callable(function):
            given = "none" if function is None else shown(function)
            raise InputError(f"{name} must be a function of points and cells, got {given}")
    with located("quantities"):
        quantities = _quantities(entries.get("quantities", {}))
    with located("indicators"):
        has_indicators = "indicators" in entries
        indicators = _indicators(entries["indicators"], cell_count) if has_indicators else None
    with located("matrices"):
        matrices = _matrices(entries["matrices"]) if "matrices" in entries else None
    unknowns = integer(entries.get("unknowns", 0), "unknowns")
    return Returned(functions, unknowns, quantities, indicators, matrices)


def _quantities(given: object) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f'expected names with numbers, as in {{"energy": 1}}, got {shown(given)}')
    for name, value in given.items():
        if not (isinstance(name, str) and re.fullmatch(r"\w[\w-]*", name)):
            raise InputError(f"name {shown(name)} with letters, digits, - and _")
        if name in RESERVED:
            raise InputError(f"stokeslab computes '{name}' itself; choose another name")
        if np.ndim(value) or np.iscomplexobj(value):
            raise InputError(f"{name} must be one real number, got {shown(value)}")
    return {name: number(value, name) for name, value in given.items()}


def _indicators(given: Any, cell_count: int) -> Floats:
    expected = f"expected one squared value for each of the {cell_count} cells"
    values = as_array(given)
    if values.dtype.kind not in "iuf":
        raise InputError(f"{expected}, got {shown(given)}")
    if values.shape != (cell_count,):
        raise InputError(f"{expected}, got the shape {values.shape}")
    is_bad = ~(np.isfinite(values) & (values >= -1e-10 * np.abs(values).max()))
    if is_bad.any():
        raise InputError(f"{expected}, but cell {is_bad.argmax()} has {values[is_bad][0]:.3g}")
    return np.maximum(values, 0.0)  # a quadratic form may be negative by round-off


def _matrices(given: object) -> dict[str, Any]:
    from scipy.sparse import csr_array, issparse

    entries, matrices = mapping(given, "ABM", "matrix"), {}
    for name in "ABM":
        entry = entries.get(name)
        is_array = issparse(entry) or isinstance(entry, np.ndarray)
        if entry is None or not is_array or entry.ndim != 2 or entry.dtype.kind not in "iuf":
            raise InputError(f"{name} must be a real sparse matrix, got {shown(entry)}")
        matrices[name] = csr_array(entry, dtype=float, copy=True)
        if not np.isfinite(matrices[name].data).all():
            raise InputError(f"{name} has entries that are not finite")
    pressures, velocities = matrices["B"].shape
    if (matrices["A"].shape, matrices["M"].shape) != ((velocities,) * 2, (pressures,) * 2):
        shapes = ", ".join(f"{name} {matrix.shape}" for name, matrix in matrices.items())
        raise InputError(
            "for n free velocities and m pressures, the shapes must be A (n, n), B (m, n) and "
            f"M (m, m), but they are {shapes}"
        )
    return matrices
