"""This module names boundaries by the numbers that a file gives its lines, or in 3D its faces."""

import re
import warnings
from collections.abc import Mapping
from urllib.parse import unquote

import numpy as np

from stokeslab.mesh.faces import stacked
from stokeslab.meshfiles.writing import REGION_PREFIX, TAG_PREFIX
from stokeslab.runtime.arrays import Bools, Ints, Numbers

# These names of arrays are in the order of preference. gmsh negates the tag of a reversed curve.
_FROM_GMSH = ("gmsh:physical", "CellEntityIds")
_LIKELY_NAMES = (
    r".*(bound|physical|facet|patch).*|(.*[^a-z])?(bcs?|bnd|bdr|bdry)([^a-z].*|ids?)?",
    r".*(marker|label|tag)s?|(.*[^a-z])?refs?|netgen:index",
)
_NO_TAGS = r"vtk.*|.*(global|original|pedigree)[ _]?ids?|.*(rank|partition|proc).*"
_FLAGS = r"([Ii]s|[Oo]n|[Hh]as|[Aa]t)[_ A-Z].*"


def facets_by_tag(facets: Ints, tags: Numbers) -> dict[str, Ints]:
    """Return the facets of each tag, with the tag's number as their name."""
    order = np.argsort(tags, kind="stable")
    names, starts = np.unique(tags[order], return_index=True)
    groups = np.split(facets[order], starts)[1:]
    return {str(int(tag)): group for tag, group in zip(names, groups, strict=True)}


def named_facets(numbered: Mapping[str, Ints], names: Mapping[int, str]) -> dict[str, Ints]:
    """Return each tag's facets under its number as text, and also under its name if it has one.

    If a number is also some tag's name, the name keeps that key. The tag of that number then goes
    only by its own name, or else by "tag N".
    """
    blocks: dict[str, list[Ints]] = {}
    for number, facets in numbered.items():
        name = names.get(int(number))
        if name:
            blocks.setdefault(name, []).append(facets)
        if number not in names.values():
            blocks[number] = [facets]
        elif not name:
            blocks[f"tag {number}"] = [facets]
    return {name: stacked(facets) for name, facets in blocks.items()}


def warn_of_no_tags(reason: str, dimension: int) -> None:
    """Warn that a file's lines or faces give no boundary names, and give the reason."""
    facets = "lines" if dimension == 2 else "faces"
    warnings.warn(f"its {facets} give no boundary names: {reason}", stacklevel=1)


def facets_from_arrays(
    facets: Ints, owners: Ints, is_cell: Bools, arrays: Mapping[str, Numbers], notes: list[str]
) -> dict[str, Ints]:
    """Return the facets of each tag, taken from the arrays of a file's cell data.

    `owners` is each facet's row in the arrays, and `is_cell` marks the rows of the mesh's cells.

    The chosen array's name is added to `notes`. Warn if the choice is in doubt, or if a tag occurs
    with both signs.
    """
    if not len(facets):
        return {}
    if flags := [name for name in arrays if name.startswith(TAG_PREFIX)]:
        return {
            unquote(name.removeprefix(TAG_PREFIX)): facets[arrays[name][owners] > 0]
            for name in flags
        }
    arrays = {name: a for name, a in arrays.items() if not name.startswith(REGION_PREFIX)}
    name = _choose_array(arrays, np.unique(owners), is_cell, min(facets.shape[1], 3))
    if name is None:
        return {}
    if len(arrays) > 1:
        notes.append(f"took the boundary tags from the array '{name}'")
    tags = arrays[name][owners]
    if name in _FROM_GMSH:
        # With Mesh.SaveAll, -1 also stands for "no physical group"; points and faces then have it.
        is_ambiguous = (tags == -1) & np.any(np.delete(arrays[name], owners) == -1)
        tags = np.where(is_ambiguous, tags, np.abs(tags))
    curves = facets_by_tag(facets, tags)
    if both := [tag for tag in curves if f"-{tag}" in curves]:
        warnings.warn(f"the tags {both[0]} and -{both[0]} are taken as two curves", stacklevel=1)
    return curves


def _choose_array(
    arrays: Mapping[str, Numbers], lines: Ints, is_cell: Bools, dimension: int
) -> str | None:
    """Return the name of the array that holds the facets' tags; if in doubt, warn and return None.

    `lines` are the facets' rows in the arrays, in 3D too, and `is_cell` marks the cells' rows.
    """
    faults = {name: _why_no_tags(name, values, lines, is_cell) for name, values in arrays.items()}
    names = [name for name, fault in faults.items() if not fault]
    if not names:
        reasons = [f"'{name}' {fault}" for name, fault in faults.items()]
        warn_of_no_tags(
            "; ".join(reasons[:6]) or "it has no cell data of single numbers", dimension
        )
        return None
    if from_gmsh := [name for name in _FROM_GMSH if name in names]:
        return from_gmsh[0]
    # Tags have a telling name, tell lines apart, do not number them, and differ from the cells'.
    kinds = {name: np.unique(arrays[name][lines]) for name in names}
    varying = [name for name in names if len(kinds[name]) > 1]
    names = _likeliest(varying) or _likeliest(names) or varying or names
    if varying and names[0] not in varying:
        warnings.warn(
            f"the boundary tags are taken from '{names[0]}', although it is the same on all lines "
            f"and '{varying[0]}' is not; to take that one, name it 'boundary'",
            stacklevel=1,
        )
    names = [name for name in names if len(kinds[name]) < len(lines)] or names
    names = [n for n in names if not np.isin(kinds[n], arrays[n][is_cell]).all()] or names
    names = [name for name in names if name in ("attribute", "material")] or names
    if all(np.array_equal(arrays[name][lines], arrays[names[0]][lines]) for name in names):
        return names[0]
    warn_of_no_tags(
        f"the arrays {', '.join(names)} could each hold them; name one 'boundary'", dimension
    )
    return None


def _likeliest(names: list[str]) -> list[str]:
    """Return the names of arrays that most suggest boundary tags; none if no name suggests them."""
    for pattern in _LIKELY_NAMES:
        if likely := [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]:
            return likely
    return []


def _why_no_tags(name: str, values: Numbers, lines: Ints, is_cell: Bools) -> str:
    """Return the reason why an array cannot hold the lines' tags, or "" if it can."""
    known = np.concatenate([values[lines], values[is_cell & np.isfinite(values)]])
    if not np.all(np.isfinite(known) & (known == np.rint(known))):
        return "has fractions"
    if name in _FROM_GMSH:
        return ""
    on_cells = values[is_cell]
    numbers_lines = len(np.unique(values[lines])) == len(lines)
    numbers_cells = len(np.unique(on_cells)) == len(on_cells) > 1
    is_likely = bool(_likeliest([name]))
    if numbers_lines and numbers_cells and not (is_likely and len(on_cells) <= 2):
        return "numbers the cells"
    says_ids = re.fullmatch(_NO_TAGS, name, re.IGNORECASE)
    if re.fullmatch(_FLAGS, name) and np.isin(values[lines], [0, 1]).all():
        return "is a flag"
    return "is bookkeeping, by its name" if says_ids and not is_likely else ""
