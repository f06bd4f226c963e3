"""This module writes VTU files that ParaView opens and `read_mesh` reads back with their names."""

import base64
from pathlib import Path
from urllib.parse import quote

import numpy as np

from stokeslab.inputs.files import StrPath, replacing, write_text
from stokeslab.mesh.faces import starts_edge, to_faces
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Ints, Numbers, offsets_of

TAG_PREFIX = "boundary:"  # of the cell arrays that flag the facets of each name
REGION_PREFIX = "region:"  # and of those that flag its cells
TRUE_WALL = "stokeslab:true_wall"


def write_mesh(mesh: Mesh, path: StrPath) -> None:
    """Write a mesh as a VTU file, with one array of flags for each boundary and region."""
    if isinstance(mesh, Polyhedra):
        write_text(path, _with_true_wall(_polyhedra_as_xml(mesh), mesh))
        return
    import meshio

    cells = [
        ({3: "triangle", 4: "quad"}.get(sides.shape[1], "polygon"), mesh.vertices[sides])
        for _, sides in mesh.blocks()
    ]
    flags = {}
    if mesh.tagged:
        keys = {name: mesh.facet_keys(segments) for name, segments in mesh.tagged.items()}
        lines, first = np.unique(np.concatenate(list(keys.values())), return_index=True)
        unflagged = [np.zeros(len(block), np.uint8) for _, block in cells]
        for name, named_keys in keys.items():
            flags[TAG_PREFIX + quote(name)] = [
                *unflagged,
                np.isin(lines, named_keys).astype(np.uint8),
            ]
        cells.append(("line", np.concatenate(list(mesh.tagged.values()))[first]))
    for name, flag in region_flags(mesh).items():
        on_lines = [np.zeros(len(lines), np.uint8) for kind, lines in cells if kind == "line"]
        flags[name] = [*(flag[which] for which, _ in mesh.blocks()), *on_lines]
    points = np.column_stack([mesh.points, np.zeros(len(mesh.points))])
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, meshio.Mesh(points, cells, cell_data=flags))
        if mesh.curved:
            Path(scratch).write_text(_with_true_wall(Path(scratch).read_text(), mesh))


def region_flags(mesh: Mesh) -> dict[str, Numbers]:
    """Return an array of 0 and 1 over the cells for each region, under its name in a file."""
    return {REGION_PREFIX + quote(n): mesh.region_mask(n).astype(np.uint8) for n in mesh.regions}


def _with_true_wall(xml: str, mesh: Mesh) -> str:
    """Return the XML with the wall as field data: each curved facet's corners, then its shifts."""
    if not mesh.curved:
        return xml
    table = np.concatenate([mesh.curved.corners, mesh.curved.shifts], axis=1)
    rows = "\n".join(" ".join(map(repr, row.ravel().tolist())) for row in table)
    array = (
        f'<DataArray type="Float64" Name="{TRUE_WALL}" NumberOfTuples="{len(table)}" '
        f'NumberOfComponents="{table[0].size}" format="ascii">{rows}</DataArray>'
    )
    return xml.replace("<Piece ", f"<FieldData>{array}</FieldData>\n<Piece ", 1)


def _polyhedra_as_xml(mesh: Polyhedra) -> str:
    """Return the VTU text of a 3D mesh; meshio cannot write polyhedra beside the named faces."""
    counts, faces = to_faces(mesh)
    is_corner, firsts = starts_edge(faces), np.flatnonzero(mesh.starts_face)
    flags = {
        name: np.isin(mesh.side_keys[firsts], mesh.facet_keys(facets))
        for name, facets in mesh.tagged.items()
    }
    is_named = np.any([np.zeros(len(faces), bool), *flags.values()], axis=0) & ~mesh.flipped[firsts]
    is_tetrahedron, sizes = mesh.sizes == 4, is_corner.sum(axis=1)

    # List each cell's corners once; a tetrahedron has its first side from inside, then its apex.
    cells = np.repeat(np.arange(mesh.cell_count), counts)
    distinct = np.unique(np.repeat(cells, sizes) * len(mesh.points) + faces[is_corner])
    owners, corners = np.divmod(distinct, len(mesh.points))
    bases = mesh.vertices[mesh.offsets[:-1][is_tetrahedron], ::-1]
    apexes = corners[is_tetrahedron[owners]].reshape(-1, 4).sum(axis=1) - bases.sum(axis=1)
    corners[is_tetrahedron[owners]] = np.column_stack([bases, apexes]).ravel()

    arrays = {
        "connectivity": np.concatenate([corners, faces[is_named][is_corner[is_named]]]),
        "offsets": np.cumsum(np.concatenate([np.bincount(owners), sizes[is_named]])),
        "types": np.append(np.where(is_tetrahedron, 10, 42), np.full(is_named.sum(), 7)),
    }
    if not is_tetrahedron.all():
        kept = ~is_tetrahedron[cells]
        arrays["faces"], ends = _face_stream(counts[~is_tetrahedron], faces[kept])
        arrays["faceoffsets"] = np.full(len(arrays["types"]), -1)
        arrays["faceoffsets"][np.flatnonzero(~is_tetrahedron)] = ends
    data = {
        TAG_PREFIX + quote(name): np.append(np.zeros(mesh.cell_count), flag[is_named])
        for name, flag in flags.items()
    }
    data |= {name: np.pad(flag, (0, is_named.sum())) for name, flag in region_flags(mesh).items()}
    lines = [
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64"><UnstructuredGrid>',
        f'<Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{len(arrays["types"])}">',
        f"<Points>{_array('Points', mesh.points, 'Float64', 3)}</Points><Cells>",
        *(_array(name, a, "UInt8" if name == "types" else "Int64") for name, a in arrays.items()),
        "</Cells><CellData>",
        *(_array(name, values, "UInt8") for name, values in data.items()),
        "</CellData></Piece></UnstructuredGrid></VTKFile>\n",
    ]
    return "\n".join(lines)


def _face_stream(counts: Ints, faces: Ints) -> tuple[Ints, Ints]:
    """Return VTK's stream of faces, and the position at which each cell ends in the stream.

    A cell has its number of faces, and then each face's size and corners.
    """
    is_corner = starts_edge(faces)
    sizes = is_corner.sum(axis=1)
    by_face = np.insert(faces[is_corner], offsets_of(sizes)[:-1], sizes)
    bounds = offsets_of(sizes + 1)[offsets_of(counts)]
    return np.insert(by_face, bounds[:-1], counts), bounds[1:] + np.arange(1, len(counts) + 1)


def _array(name: str, values: Numbers, kind: str, components: int = 1) -> str:
    """Return a VTU DataArray with these values in base64."""
    content = values.astype(np.dtype(kind.lower()).newbyteorder("<")).tobytes()
    text = base64.b64encode(len(content).to_bytes(8, "little") + content).decode()
    attributes = f'type="{kind}" Name="{name}" NumberOfComponents="{components}" format="binary"'
    return f"<DataArray {attributes}>{text}</DataArray>"
