"""This module finds the names of cells in a file's cell data."""

import re
from collections.abc import Mapping
from urllib.parse import unquote

import numpy as np

from stokeslab.meshfiles.writing import REGION_PREFIX, TAG_PREFIX
from stokeslab.runtime.arrays import Ints, Numbers

# These names of arrays are in the order of preference.
_LIKELY_NAMES = (
    r"gmsh:physical|CellEntityIds",
    r".*(region|material|subdomain|zone|physical).*|attribute|mat_?ids?",
    r".*(marker|label|tag)s?|(.*[^a-z])?refs?",
)
_MOST_REGIONS = 1000


def regions_from_arrays(arrays: Mapping[str, Numbers], notes: list[str]) -> dict[str, Ints]:
    """Return the cells of each region, from arrays that have one number for each cell.

    Flags called "region:NAME" give names. Otherwise the numbers in one array of whole numbers do:
    the likeliest by its name, or else the only one that tells groups of cells apart.
    """
    if flags := [name for name in arrays if name.startswith(REGION_PREFIX)]:
        return {
            unquote(name.removeprefix(REGION_PREFIX)): np.flatnonzero(arrays[name] > 0)
            for name in flags
        }
    counts = {
        name: len(np.unique(values))
        for name, values in arrays.items()
        if np.all(np.isfinite(values) & (values == np.rint(values)))
        and not name.startswith((TAG_PREFIX, "vtk"))
    }
    names = [name for name, count in counts.items() if count <= _MOST_REGIONS]
    telling = [name for name in names if 1 < counts[name] < len(arrays[name])]
    likely = [n for p in _LIKELY_NAMES for n in names if re.fullmatch(p, n, re.IGNORECASE)]
    chosen = [n for n in likely if counts[n] > 1] or (telling if len(telling) == 1 else likely)
    if not chosen:
        return {}
    if len(telling) > 1:
        notes.append(f"took the regions from the array '{chosen[0]}'")
    numbers = arrays[chosen[0]]
    return {str(int(number)): np.flatnonzero(numbers == number) for number in np.unique(numbers)}
