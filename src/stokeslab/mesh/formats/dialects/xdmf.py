"""XDMF, with the tags of its facets."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.formats.dialects.reading import Reading, dimension_of


def read_xdmf(data: bytes, file: Path, scratch: Path) -> Reading:
    """meshio takes one grid, but FEniCSx writes the tags of the facets in a second one."""
    import meshio
    from meshio.xdmf.main import XdmfReader

    if b"<!ENTITY" in data:
        raise InputError("it defines XML entities; save it without them")
    root = ElementTree.fromstring(data)
    for collection in root.iterfind(".//Grid[@CollectionType='Temporal']"):
        collection[:] = collection.findall("Grid")[:1]
    grids = [grid for grid in root.iter("Grid") if grid.find("Topology") is not None]
    meshes = []
    for grid in grids:
        own = grid.find("Geometry")
        geometry = grids[0].find("Geometry") if own is None else own
        arrays = grid.findall("Attribute[@Center='Cell']")
        names = [item for item in grid.findall("Information") if "<map" in (item.text or "")]
        single = ElementTree.Element("Xdmf")
        content = ElementTree.SubElement(ElementTree.SubElement(single, "Domain"), "Grid")
        content.extend([*grid.findall("Topology"), *arrays, *names])
        content.extend([] if geometry is None else [geometry])
        for topology in content.iterfind("Topology"):
            kind = topology.attrib.pop("Type", None) or topology.attrib["TopologyType"]
            topology.set("TopologyType", kind.capitalize() if kind.isalpha() else kind)
        meshes.append(XdmfReader(file).read_xdmf3(single))
    if not meshes:
        raise InputError("it has no grid with a topology")
    first, *others = meshes
    if any(not np.array_equal(mesh.points, first.points) for mesh in others):
        raise InputError("it has several grids with nodes of their own; merge them into one")
    d = dimension_of(first)
    tagged = [mesh for mesh in others if all(block.dim == d - 1 for block in mesh.cells)]
    if tagged:
        cells = [block for block in first.cells if block.dim == d]
        blank = [np.full(len(block), np.nan) for block in cells]
        of_facets = {name: blank + values for name, values in tagged[0].cell_data.items()}
        first = meshio.Mesh(first.points, cells + tagged[0].cells, cell_data=of_facets)
    return Reading(
        first, names={int(n): name for name, (n, dim) in first.field_data.items() if dim == d - 1}
    )
