"""This module reads XDMF, with the tags of its facets."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from stokeslab.errors import InputError
from stokeslab.meshfiles.elements import Reading
from stokeslab.meshfiles.formats.dialects.meshio_mesh import reading_of
from stokeslab.meshfiles.formats.unread import warn_of_unread

# meshio ignores these attributes, though any value but these defaults changes the numbers' meaning.
_DEFAULTS = {
    "BaseOffset": ("0",),
    "Order": (),
    "Origin": ("0", "0 0", "0 0 0"),
    "Seek": ("0",),
    "ItemType": ("Uniform",),
}


def read_xdmf(data: bytes, file: Path, scratch: Path) -> Reading:
    """Return the first grid's mesh, with facet tags from a further grid as FEniCSx writes them.

    Refuse several grids with nodes or cells of their own, and warn of what is not read.
    """
    from meshio.xdmf.main import XdmfReader

    if b"<!ENTITY" in data:
        raise InputError("it defines XML entities; save it without them")
    root = ElementTree.fromstring(data)
    for collection in root.iterfind(".//Grid[@CollectionType='Temporal']"):
        collection[:] = collection.findall("Grid")[:1]
    grids = [grid for grid in root.iter("Grid") if grid.find("Topology") is not None]
    meshes = []
    for grid in grids:
        stated = grid.find("Geometry")
        geometry = grids[0].find("Geometry") if stated is None else stated
        data_of_cells = grid.findall("Attribute[@Center='Cell']")
        maps = [item for item in grid.findall("Information") if "<map" in (item.text or "")]
        single = ElementTree.Element("Xdmf")
        content = ElementTree.SubElement(ElementTree.SubElement(single, "Domain"), "Grid")
        content.extend([*grid.findall("Topology"), *data_of_cells, *maps])
        content.extend([] if geometry is None else [geometry])
        for topology in content.iterfind("Topology"):
            kind = topology.attrib.pop("Type", None) or topology.attrib["TopologyType"]
            topology.set("TopologyType", kind.capitalize() if kind.isalpha() else kind)
        _check_attributes(content, file)
        meshes.append(XdmfReader(file).read_xdmf3(single))
    if not meshes:
        raise InputError("it has no grid with a topology")
    first, *others = map(reading_of, meshes)
    d, unread = first.dimension, _unread_in(root)
    if any(not np.array_equal(other.points, first.points) for other in others):
        raise InputError("it has several grids with nodes of their own; merge them into one")
    cells_of_others = set().union(*(_cells_of(other, d) for other in others))
    if cells_of_others and not cells_of_others <= _cells_of(first, d):
        raise InputError("it has several grids with cells of their own; merge them into one")
    names = {int(n): name for name, (n, dim) in meshes[0].field_data.items() if dim == d - 1}
    tagged = [
        i for i, other in enumerate(others) if all(b.dimension == d - 1 for b in other.blocks)
    ]
    if tagged:
        cells, facets = [block for block in first.blocks if block.dimension == d], others[tagged[0]]
        blank = np.full(sum(map(len, cells)), np.nan)
        arrays = {name: np.append(blank, tags) for name, tags in (facets.arrays or {}).items()}
        first = Reading(first.points, cells + facets.blocks, arrays)
        unread |= {f"further Grid of facets '{grids[i + 1].get('Name')}'": "" for i in tagged[1:]}
    warn_of_unread(unread)
    first.names = names
    return first


def _check_attributes(grid: ElementTree.Element, file: Path) -> None:
    """Refuse XML attributes of a grid's topology and geometry that meshio would wrongly ignore.

    Also rewrite the paths of the grid's binary data so that they start from the folder of `file`.
    """
    for holder in (*grid.iterfind("Topology"), *grid.iterfind("Geometry")):
        for item in holder.iter():
            is_binary = item.get("Format") == "Binary"
            defaults = _DEFAULTS | ({"Endian": ("Native", "Little")} if is_binary else {})
            for name in defaults.keys() & item.attrib:
                if item.attrib[name].strip() not in ("", *defaults[name]):
                    raise InputError(
                        f"its {holder.tag} has the attribute {name}, which is not read; save it "
                        "again with ParaView or meshio"
                    )
    for item in grid.iterfind(".//DataItem[@Format='Binary']"):
        item.text = str(file.parent / (item.text or "").strip())  # not in the working folder


def _unread_in(root: ElementTree.Element) -> dict[str, str]:
    """Return a description of each XDMF set and included file, none of which is read.

    The descriptions are the keys. The values, which `warn_of_unread` takes for places, are empty.
    """
    sets = [f"Set '{element.get('Name', '')}'" for element in root.iter("Set")]
    files = [element.get("href") for element in root.iter() if element.tag.endswith("include")]
    return dict.fromkeys([*sets, *(f"include of {name}" for name in files if name)], "")


def _cells_of(reading: Reading, d: int) -> set[bytes]:
    blocks = [np.sort(block.corners) for block in reading.blocks if block.dimension >= d]
    return {cell.tobytes() for block in blocks for cell in block}
