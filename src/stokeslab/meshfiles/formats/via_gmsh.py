"""This module has gmsh read older and partitioned MSH, UNV and geometries, in a child process."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.curved import CurvedFacets
from stokeslab.mesh.gmsh_session import gmsh_model, why_no_gmsh
from stokeslab.meshfiles.formats.msh import (
    MshContent,
    header_of,
    high_order_element,
    partition_count,
)
from stokeslab.meshfiles.high_order import HIGHEST_ORDER, curved_facets
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.meshfiles.tags import warn_of_no_tags
from stokeslab.runtime.arrays import Ints


def read_other_msh(data: bytes, file: Path, scratch: Path) -> RawMesh:
    """Return the mesh of an MSH file of version 1, 3 or 4.0, or of a partitioned one."""
    # gmsh runs as a script what it does not recognize, and any FILE.opt beside it. So it gets a
    # copy that starts with the header.
    header = header_of(data)
    copy = scratch / "mesh.msh"
    copy.write_bytes(data[header.start :])
    with _session("read") as gmsh:
        # Version 1 gives each element its group, but gmsh would give it to the whole curve.
        gmsh.option.setNumber("Mesh.SwitchElementTags", header.version < 2)
        gmsh.merge(str(copy))
        _check_partitions(gmsh, partition_count(data))
        return _mesh_of(gmsh, entities_are_groups=header.version < 2)


def read_file(copy: Path) -> RawMesh:
    """Return the mesh of a scratch file, whose suffix tells gmsh the format."""
    with _session("read") as gmsh:
        gmsh.merge(str(copy))
        return _mesh_of(gmsh)


def mesh_geometry(data: bytes, file: Path, scratch: Path) -> RawMesh:
    """Return the mesh that gmsh would save for a .geo script, which may have meshed itself.

    Refuse a geometry whose volumes gmsh cannot fill.
    """
    with _session("mesh") as gmsh:
        gmsh.merge(str(_script(data, file, scratch)))
        gmsh.model.geo.synchronize()
        d = max(gmsh.model.getDimension(), 2)
        regions = gmsh.model.getEntities(d)
        grouped = [
            region for region in regions if len(gmsh.model.getPhysicalGroupsForEntity(*region))
        ]
        if gmsh.option.getNumber("Mesh.SaveAll"):
            grouped = regions
        if not all(len(gmsh.model.mesh.getElementTypes(*region)) for region in grouped or regions):
            gmsh.model.mesh.generate(d)
        if d == 3 and not len(gmsh.model.mesh.getElementTypes(3)):
            raise InputError("gmsh cannot fill its volumes; check that their surfaces are closed")
        left_out = set(regions) - set(grouped or regions)
        _warn_of_lost_fluid(gmsh.model, left_out, grouped)
        raw = _mesh_of(gmsh, left_out)
        raw.mesher = f"gmsh {gmsh.__version__}"
        raw.curved = _true_wall(gmsh, d) or raw.curved
        return _scaled(raw, gmsh.option.getNumber("Mesh.ScalingFactor"))


def _warn_of_lost_fluid(
    model: Any, left_out: set[tuple[int, int]], kept: list[tuple[int, int]]
) -> None:
    """Warn of an entity that is left out beside a kept one, unless a named wall parts them."""
    if not left_out:
        return
    rim = model.getBoundary(kept, combined=False, oriented=False)
    unnamed = {entity for entity in rim if not len(model.getPhysicalGroupsForEntity(*entity))}
    for d, tag in sorted(left_out):
        if unnamed & set(model.getBoundary([(d, tag)], combined=False, oriented=False)):
            kind = "Surface" if d == 2 else "Volume"
            warnings.warn(
                f"its {kind.lower()} {tag} is in no physical group, so it is left out of the mesh. "
                f'If it holds fluid, add: Physical {kind}("fluid") = {kind}{{:}};',
                stacklevel=1,
            )
            return


def _scaled(raw: RawMesh, factor: float) -> RawMesh:
    """Return the mesh times this factor, which gmsh itself applies only to the files it saves.

    Note the scaling in `raw.notes`, and refuse a factor of 0.
    """
    if factor == 1:
        return raw
    if not factor:
        raise InputError("its Mesh.ScalingFactor is 0")
    raw.points = factor * raw.points
    if raw.curved:
        raw.curved = CurvedFacets(factor * raw.curved.corners, factor * raw.curved.shifts)
    raw.notes.append(f"scaled it by its Mesh.ScalingFactor, {factor:g}")
    return raw


def _true_wall(gmsh: Any, d: int) -> CurvedFacets | None:
    """Raise the order of gmsh's mesh of the geometry, and return the curved facets that result.

    The cells, of dimension d, are cleared from gmsh's model first, as raising their order would
    only cost time. Return None if the geometry is straight, or with a warning if gmsh fails.
    """
    mesh = gmsh.model.mesh
    mesh.unpartition()
    entities = _geometric_entities(gmsh.model, d - 1)
    if not entities or _is_straight(gmsh.model):
        return None
    mesh.clear(gmsh.model.getEntities(d))
    for option in ("SecondOrderLinear", "SecondOrderIncomplete", "HighOrderOptimize"):
        gmsh.option.setNumber(f"Mesh.{option}", 0)
    try:
        mesh.setOrder(HIGHEST_ORDER)
    except Exception as error:  # gmsh raises nothing narrower
        message = f"gmsh cannot follow its curved walls ({error}); they stay straight"
        warnings.warn(message, stacklevel=1)
        return None
    tags, coordinates, _ = mesh.getNodes()
    points = np.zeros((int(tags.max(initial=0)) + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)
    blocks = [
        (high_order_element(kind), nodes)
        for entity in entities
        for kind, nodes in _elements(gmsh.model, *entity)
    ]
    return curved_facets(points, blocks, d)


def _geometric_entities(model: Any, dimension: int) -> list[tuple[int, int]]:
    """Return the entities of a dimension, except merged meshes and STL, which are only nodes."""
    entities = model.getEntities(dimension)
    return [entity for entity in entities if not model.getType(*entity).startswith("Discrete")]


def _is_straight(model: Any) -> bool:
    entities = _geometric_entities(model, 1) + _geometric_entities(model, 2)
    return all(model.getType(*entity) in ("Line", "Plane") for entity in entities)


def _script(data: bytes, file: Path, scratch: Path) -> Path:
    """Return the script's path, or that of a copy in `scratch` with its paths rewritten.

    The copy is made if `data` differs from the file, as after unpacking, or lacks the last line
    break: gmsh silently drops a last line that has no end. In the copy, `CurrentDir` and the quoted
    names of files beside the original lead to the original's folder.
    """
    if data.endswith(b"\n") and data == file.read_bytes():
        return file

    def absolute(match: re.Match[bytes]) -> bytes:
        neighbour = file.parent / os.fsdecode(match[1])
        is_named = os.path.isfile(neighbour)  # noqa: PTH113  (never raises)
        return b'"%s"' % os.fsencode(neighbour) if is_named else match[0]

    # The copy must find the files that lie beside the original.
    text = re.sub(rb'"([^"\n]*\.[^"\n]*)"', absolute, data)
    text = re.sub(rb"\bCurrentDir(ectory)?\b", lambda _: b'"%s/"' % os.fsencode(file.parent), text)
    copy = scratch / file.name.removesuffix(".gz")
    copy.write_bytes(text + b"\n")
    return copy


@contextmanager
def _session(verb: str) -> Iterator[Any]:
    """Open gmsh, and turn its errors into an `InputError` that says "gmsh cannot <verb> it"."""
    if why_no_gmsh():
        raise InputError(f"{why_no_gmsh()}; elsewhere, save the mesh as MSH 4.1 without partitions")
    with gmsh_model() as gmsh:
        try:
            yield gmsh
        except (InputError, MemoryError):
            raise
        except Exception as error:  # gmsh raises nothing narrower
            raise InputError(f"gmsh cannot {verb} it: {error}") from None


def _check_partitions(gmsh: Any, announced: int) -> None:
    """Refuse one partition of several, which would get a boundary where its neighbours belong."""
    present = set()
    for d, tag in gmsh.model.getEntities(3 if len(gmsh.model.mesh.getElementTypes(3)) else 2):
        if len(gmsh.model.mesh.getElementTypes(d, tag)) and not _is_ghost(gmsh.model, d, tag):
            present.update(gmsh.model.getPartitions(d, tag).tolist())
    if len(present) == 1 < announced:
        raise InputError(f"it is one of {announced} partitions; save the whole mesh in one file")


def _is_ghost(model: Any, dimension: int, entity: int) -> bool:
    return bool(model.getType(dimension, entity).startswith("Ghost"))


def _mesh_of(
    gmsh: Any, left_out: set[tuple[int, int]] | None = None, entities_are_groups: bool = False
) -> RawMesh:
    """Return the mesh of gmsh's model, without the entities (dimension, tag) in `left_out`.

    With `entities_are_groups`, an entity's tag serves as its physical group, as in MSH 1.
    `left_out` is None for a mesh file; then warn if the lines or faces are in no physical group.
    """
    model, content = gmsh.model, MshContent()
    tags, coordinates, _ = model.mesh.getNodes()
    content.add_nodes(tags.astype(np.int64), coordinates.reshape(-1, 3))
    for dimension, tag in model.getPhysicalGroups():
        content.names[dimension][tag] = model.getPhysicalName(dimension, tag)
    for dimension, entity in model.getEntities():
        if not dimension or (dimension, entity) in (left_out or ()):
            continue
        if _is_ghost(model, dimension, entity):
            continue
        groups = model.getPhysicalGroupsForEntity(dimension, entity).tolist()
        for kind, nodes in _elements(model, dimension, entity):
            content.add_elements(kind, nodes, [entity] if entities_are_groups else groups)
    if left_out is None and content.facets and not any(block.groups for block in content.facets):
        warn_of_no_tags("they are in no physical group", content.dimension)
    return content.raw_mesh(repeats_cells=entities_are_groups)


def _elements(model: Any, dimension: int, entity: int) -> Iterator[tuple[int, Ints]]:
    for kind, elements, nodes in zip(*model.mesh.getElements(dimension, entity), strict=True):
        if len(elements):
            yield int(kind), nodes.astype(np.int64).reshape(len(elements), -1)
