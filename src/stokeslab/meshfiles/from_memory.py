"""This module turns arrays and meshio's meshes into a `RawMesh`, to be repaired as a file is."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import unquote

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.validation import located, shown
from stokeslab.mesh.curved import CurvedFacets
from stokeslab.mesh.faces import face_table, padded
from stokeslab.meshfiles.elements import joined
from stokeslab.meshfiles.formats.dialects.meshio_mesh import elements_of, reading_of
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.meshfiles.regions import regions_from_arrays
from stokeslab.meshfiles.writing import TAG_PREFIX, TRUE_WALL
from stokeslab.runtime.arrays import Floats, Ints, as_array

_SOLIDS = {4: "tetrahedron", 5: "pyramid", 6: "prism", 8: "hexahedron"}  # by their corners


def from_cells(points: Any, cells: Any, boundaries: Any, regions: Any = None) -> RawMesh:
    """Return the unrepaired mesh for the arguments of `Mesh.from_cells`."""
    coordinates = _coordinates(points)
    with located("cells"):
        if _is_solid(coordinates, cells):
            raw = RawMesh(coordinates, *_faces_of_solids(cells))
        else:
            raw = RawMesh(coordinates, *_lists_of_nodes(cells))
    if not isinstance(boundaries, Mapping):
        raise InputError(f"boundaries: expected names with their facets, got {shown(boundaries)}")
    for name, facets in boundaries.items():
        with located(f"boundaries: {name}"):
            raw.tagged[str(name)] = _facets(facets, raw.is_solid)
    if not isinstance(regions, Mapping | None):
        raise InputError(f"regions: expected names with their cells, got {shown(regions)}")
    raw.mesher, raw.regions = "arrays", {}
    for name, members in (regions or {}).items():
        with located(f"regions: {name}"):
            raw.regions[str(name)] = _cells_of_region(members, len(raw.sizes))
    return raw


def _cells_of_region(members: Any, count: int) -> Ints:
    given = as_array(members)
    is_mask = given.dtype == bool or (count > 2 and np.isin(given, [0, 1]).all())
    if is_mask and given.shape == (count,):
        given = np.flatnonzero(given)
    if given.shape == (0,) and given.dtype != object:
        raise InputError("it has no cell")
    if (
        given.ndim != 1
        or given.dtype.kind not in "iu"
        or not 0 <= given.min() <= given.max() < count
        or len(np.unique(given)) < len(given)  # as in an array of material numbers
    ):
        raise InputError(
            f"expected distinct cell numbers from 0 to {count - 1}, or a mask of {count} cells, "
            f"got {shown(members)}"
        )
    return given.astype(np.int64)


def _coordinates(points: Any) -> Floats:
    given = as_array(points)
    if given.dtype.kind not in "iuf":
        raise InputError(f"points: expected an array of real numbers, got {shown(points)}")
    if given.ndim != 2 or given.shape[1] not in (2, 3):
        hint = "; transpose it" if given.ndim == 2 and len(given) in (2, 3) else ""
        raise InputError(f"points: expected the shape (n, 2) or (n, 3), got {given.shape}{hint}")
    return np.array(given, float)


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _has_faces(cell: Any) -> bool:
    return _is_list(cell) and len(cell) > 0 and _is_list(cell[0])


def _is_solid(points: Floats, cells: Any) -> bool:
    """Tell whether the cells are polyhedra.

    Points with a constant z make a plane mesh. Triangles off such a plane count as a plane mesh
    too, and are later refused as a surface.
    """
    if points.shape[1] == 2 or not len(points) or not _is_list(cells):
        return False
    extents = np.ptp(np.nan_to_num(points), axis=0)
    is_flat = extents[2] <= 1e-7 * extents[:2].max()
    return not is_flat and any(_is_list(cell) and len(cell) > 3 for cell in cells)


def _lists_of_nodes(lists: Any) -> tuple[Ints, Ints]:
    """Return the lengths of these lists of node numbers, and all their entries in a row."""
    expected = f"expected lists of node numbers, got {shown(lists)}"
    if isinstance(lists, np.ndarray) and lists.ndim == 2 and lists.dtype != object:
        sizes, nodes = np.full(len(lists), lists.shape[1]), lists.ravel()
    elif _is_list(lists) and all(map(_is_list, lists)):
        sizes = np.array([len(entry) for entry in lists], np.int64)
        try:
            nodes = np.array([node for entry in lists for node in entry])
        except ValueError:
            raise InputError(expected) from None
    else:
        raise InputError(expected)
    if nodes.ndim != 1 or nodes.dtype.kind not in "iuf":
        raise InputError(expected)
    if not np.all((nodes == np.rint(nodes)) & (np.abs(nodes) < 2**62)):
        raise InputError("node numbers must be whole numbers")
    return sizes, nodes.astype(np.int64)


def _faces_of_solids(cells: Any) -> tuple[Ints, Ints]:
    """Return each cell's number of faces, and all faces (face, corner), cell by cell.

    A given cell lists either its corners or its faces.
    """
    if isinstance(cells, np.ndarray) and cells.ndim == 2 and cells.shape[1] in _SOLIDS:
        table, corners = face_table(cells.shape[1]), _lists_of_nodes(cells)[1].reshape(cells.shape)
        return np.full(len(cells), len(table)), corners[:, table].reshape(-1, table.shape[1])
    counts, faces = [], []
    for number, cell in enumerate(cells):
        if not _has_faces(cell):
            if not _is_list(cell) or len(cell) not in _SOLIDS:
                kinds = ", ".join(f"{count} for a {name}" for count, name in _SOLIDS.items())
                raise InputError(
                    f"cell {number} (counted from 0) is {shown(cell)}; in 3D a cell lists its "
                    f"faces, or its corners: {kinds}"
                )
            cell = [[cell[corner] for corner in face] for face in face_table(len(cell))]
        counts.append(len(cell))
        faces += list(cell)
    return np.array(counts), _facets(faces, is_solid=True)


def _facets(facets: Any, is_solid: bool) -> Ints:
    sizes, nodes = _lists_of_nodes(facets)
    if is_solid:
        if np.any(sizes < 3):
            raise InputError("a face needs at least three corners")
        return padded(sizes, nodes)
    if np.any(sizes != 2):
        raise InputError("an edge is a pair of node numbers, such as [0, 5]")
    return nodes.reshape(-1, 2)


def from_meshio(mesh: Any) -> RawMesh:
    """Return the unrepaired mesh, with names from sets, gmsh's or MED's groups, or `to_meshio`."""
    points = _coordinates(mesh.points)
    d = 3 if any(block.dim == 3 and len(block) for block in mesh.cells) else 2
    tagged = _facets_of_sets(mesh, d) or _flagged_facets(mesh, d)
    if any(block.type.startswith("polyhedron") for block in mesh.cells):
        solids = [block for block in mesh.cells if block.dim == 3]
        lists = [
            b.data if b.type.startswith("polyhedron") else elements_of(b).corners for b in solids
        ]
        raw = from_cells(points, [cell for block in lists for cell in block], tagged)
    else:
        numbered = "gmsh:physical" in mesh.cell_data and not _flagged_facets(mesh, d)
        reading = reading_of(mesh, uses_tags=numbered or not (tagged or mesh.point_sets))
        reading.names = _physical_names(mesh, d) if numbered else {}
        reading.tagged, reading.node_sets = tagged, dict(mesh.point_sets)
        raw = reading.raw_mesh()
    if isinstance(mesh.info, dict) and TRUE_WALL in mesh.info:
        raw.curved = CurvedFacets(*mesh.info[TRUE_WALL])
    raw.mesher, raw.regions = "meshio", _regions_of(mesh, d, raw.notes)
    return raw


def _regions_of(mesh: Any, d: int, notes: list[str]) -> dict[str, Ints]:
    """Return the cells of each region, from meshio's cell sets and cell data."""
    blocks = [index for index, block in enumerate(mesh.cells) if block.dim == d]
    starts = np.cumsum([0, *(len(mesh.cells[index]) for index in blocks)])
    arrays = {
        name: np.concatenate([values[index] for index in blocks])
        for name, values in mesh.cell_data.items()
        if all(np.ndim(v) == 1 and np.asarray(v).dtype.kind in "biuf" for v in values)
    }
    regions = regions_from_arrays({name: a.astype(float) for name, a in arrays.items()}, notes)
    if "gmsh:physical" in arrays:
        names = _physical_names(mesh, d + 1)
        regions |= {name: regions[str(tag)] for tag, name in names.items() if str(tag) in regions}
    for name, rows in mesh.cell_sets.items():
        members = [
            start + np.asarray(rows[index], np.int64)
            for index, start in zip(blocks, starts, strict=False)
            if index < len(rows) and rows[index] is not None
        ]
        if not str(name).startswith("gmsh:") and any(block.size for block in members):
            regions[str(name)] = _cells_of_region(np.unique(np.concatenate(members)), starts[-1])
    return regions


def _flagged_facets(mesh: Any, d: int) -> dict[str, Ints]:
    """Return the facets of each name that `to_meshio` has stored as flags in the cell data."""
    flags = {
        unquote(key.removeprefix(TAG_PREFIX)): [np.flatnonzero(block) for block in blocks]
        for key, blocks in mesh.cell_data.items()
        if key.startswith(TAG_PREFIX)
    }
    return _facets_of(mesh, d, flags)


def _facets_of_sets(mesh: Any, d: int) -> dict[str, Ints]:
    """Return the facets of each of meshio's cell sets, and of each of MED's groups."""
    sets = {
        name: rows for name, rows in mesh.cell_sets.items() if not str(name).startswith("gmsh:")
    }
    families = defaultdict(list)  # MED's families in each group
    for family, groups in getattr(mesh, "cell_tags", {}).items():
        for group in groups:
            families[group].append(family)
    for group, numbers in families.items():
        sets[group] = [np.flatnonzero(np.isin(b, numbers)) for b in mesh.cell_data["cell_tags"]]
    return _facets_of(mesh, d, sets)


def _facets_of(mesh: Any, d: int, sets: Mapping[Any, Sequence[Any]]) -> dict[str, Ints]:
    """Return the facets of each set. A set lists its members' rows in each of meshio's blocks."""
    facets = defaultdict(list)
    for name, places in sets.items():
        for block, rows in zip(mesh.cells, places, strict=False):
            if block.dim != d - 1 or rows is None or not len(rows):
                continue
            try:
                facets[str(name)].append(elements_of(block).corners[np.asarray(rows)])
            except IndexError:
                raise InputError(f"the set '{name}' has a cell that does not exist") from None
    return joined(facets)


def _physical_names(mesh: Any, d: int) -> dict[int, str]:
    """Return the names of gmsh's groups of facets by number. meshio keeps (number, dimension)."""
    pairs = {name: np.ravel(pair) for name, pair in mesh.field_data.items()}
    return {int(p[0]): name for name, p in pairs.items() if len(p) == 2 and p[1] == d - 1}
