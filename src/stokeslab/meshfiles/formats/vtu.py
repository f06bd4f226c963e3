"""This module reads all pieces of VTK's XML unstructured grids, unless they are packed with LZ4."""

import base64
import binascii
import lzma
import re
import zlib
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.limits import check_memory
from stokeslab.inputs.validation import shown
from stokeslab.mesh.curved import CurvedFacets, lattice
from stokeslab.meshfiles.formats.stream import Stream, count_in, parse_numbers, truncated, whole
from stokeslab.meshfiles.formats.vtk_cells import (
    END_OF_FACE,
    POLYHEDRON,
    VtkCells,
    faces_in_stream,
    from_vtk_cells,
    with_polyhedra,
)
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.meshfiles.writing import TRUE_WALL
from stokeslab.runtime.arrays import Bools, Ints, Numbers, offsets_of, ranges

_TYPES = {
    f"{name}{8 * size}": f"{code}{size}"
    for name, code in [("Int", "i"), ("UInt", "u")]
    for size in (1, 2, 4, 8)
}
_TYPES |= {"Float32": "f4", "Float64": "f8"}


def read_vtu(data: bytes) -> RawMesh:
    """Return all pieces of a VTU file as one mesh."""
    document = _Document(data)
    elements = document.root.findall("UnstructuredGrid/Piece")
    if not elements:
        raise InputError("it has no unstructured grid; in ParaView, save the data as one .vtu file")
    pieces = [document.piece(piece) for piece in elements if count_in(piece.get("NumberOfCells"))]
    if not pieces:
        raise InputError("it has no cells")
    # The points that pieces share are merged later, like any duplicates.
    firsts = offsets_of(np.array([len(piece.points) for piece in pieces]))
    arrays = {
        name: np.concatenate([p.arrays.get(name, np.full(len(p.kinds), np.nan)) for p in pieces])
        for name in {name: None for piece in pieces for name in piece.arrays}
    }
    nodes = [
        np.where(piece.nodes == END_OF_FACE, END_OF_FACE, piece.nodes + first)
        for piece, first in zip(pieces, firsts, strict=False)
    ]
    cells = VtkCells(
        points=np.concatenate([piece.points for piece in pieces]),
        counts=np.concatenate([piece.counts for piece in pieces]),
        nodes=np.concatenate(nodes),
        kinds=np.concatenate([piece.kinds for piece in pieces]),
        arrays=arrays,
    )
    raw = replace(from_vtk_cells(cells), is_partitioned=len(pieces) > 1)
    return replace(raw, curved=document.true_wall(raw.dimension) or raw.curved)


class _Document:
    """A document is the XML tree with its appended data. An array is decoded when it is needed."""

    def __init__(self, data: bytes) -> None:
        self.appended, self.is_raw = b"", False
        # Appended raw bytes are not XML, so they are cut off first.
        if tag := re.search(rb"<AppendedData([^>]*)>\s*_", data):
            end = data.rfind(b"</AppendedData>")
            if end < tag.end():
                raise truncated("its appended data do not end")
            self.appended, self.is_raw = data[tag.end() : end], b"raw" in tag[1]
            data = data[: tag.start()] + b"</VTKFile>"
        if b"<!ENTITY" in data:
            raise InputError("it defines XML entities, which a VTU file has no use for")
        # Only names can be in another encoding than UTF-8, and few of them matter.
        text = re.sub(r"<\?xml[^>]*>", "", data.decode(errors="replace"), count=1)
        try:
            self.root = ElementTree.fromstring(text.strip().rstrip("\0"))
        except ElementTree.ParseError as error:
            raise truncated(f"it is not well-formed XML ({error})") from None
        self.byte_order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = "u8" if self.root.get("header_type") == "UInt64" else "u4"
        self.compressor = self.root.get("compressor", "")

    def piece(self, piece: ElementTree.Element) -> VtkCells:
        points, cells = count_in(piece.get("NumberOfPoints")), count_in(piece.get("NumberOfCells"))
        coordinates = self.values(piece.find("Points/DataArray"))
        nodes, ends, kinds = (
            whole(self.values(piece.find(f"Cells/DataArray[@Name='{name}']")))
            for name in ("connectivity", "offsets", "types")
        )
        if not points or len(coordinates) not in (2 * points, 3 * points) or len(kinds) != cells:
            raise truncated(f"it does not have the {points} points and {cells} cells it announces")
        if np.any((nodes < 0) | (nodes >= points)):
            raise truncated("a cell has a point that its piece does not have")
        coordinates = coordinates.reshape(points, -1)
        in_space = np.pad(coordinates, [(0, 0), (0, 3 - coordinates.shape[1])])
        offsets = ends if len(ends) == cells + 1 else np.append(0, ends)
        listed = VtkCells(in_space, np.diff(offsets), nodes, kinds, self._cell_data(piece, cells))
        listed.check()
        is_polyhedron = kinds == POLYHEDRON
        return (
            with_polyhedra(listed, self._faces(piece, is_polyhedron))
            if is_polyhedron.any()
            else listed
        )

    def true_wall(self, d: int) -> CurvedFacets | None:
        """Return the wall that `write_mesh` has stored in the field data, if any."""
        array = self.root.find(f"UnstructuredGrid/FieldData/DataArray[@Name='{TRUE_WALL}']")
        if array is None:
            return None
        values, width = self.values(array).astype(float), count_in(array.get("NumberOfComponents"))
        widths = [d * (d + len(lattice(order, d))) for order in range(2, 11)]
        if width not in widths or len(values) % width or not np.isfinite(values).all():
            raise truncated(f"its array {TRUE_WALL} does not hold whole facets")
        table = values.reshape(-1, width // d, d)
        return CurvedFacets(table[:, :d], table[:, d:])

    def _faces(self, piece: ElementTree.Element, is_polyhedron: Bools) -> list[tuple[Ints, Ints]]:
        """Return the sizes and corners of each polyhedron's faces, as before or since VTK 9.4."""

        def array(name: str) -> Ints:
            return whole(self.values(piece.find(f"Cells/DataArray[@Name='{name}']")))

        def by_cell(entries: Ints, ends: Ints) -> list[Ints]:
            if len(ends) != len(is_polyhedron):
                raise truncated("the faces of its polyhedra do not fit its cells")
            return np.split(entries, ends[is_polyhedron])[:-1]

        if piece.find("Cells/DataArray[@Name='faces']") is not None:
            return list(map(faces_in_stream, by_cell(array("faces"), array("faceoffsets"))))
        corners, ends, faces = map(
            array, ["face_connectivity", "face_offsets", "polyhedron_to_faces"]
        )
        sizes = np.diff(ends, prepend=0)
        if (
            np.any(sizes < 0)
            or sizes.sum() != len(corners)
            or np.any((faces < 0) | (faces >= len(ends)))
        ):
            raise truncated("the faces of its polyhedra do not fit together")
        return [
            (sizes[of_cell], corners[ranges(ends[of_cell] - sizes[of_cell], sizes[of_cell])])
            for of_cell in by_cell(faces, array("polyhedron_offsets"))
        ]

    def _cell_data(self, piece: ElementTree.Element, cells: int) -> dict[str, Numbers]:
        """Return the arrays with one number for each cell. No other array is even decoded."""
        arrays = {}
        for array in piece.iterfind("CellData/DataArray"):
            name, components = array.get("Name", ""), array.get("NumberOfComponents", "").strip()
            if array.get("type") not in _TYPES or components not in ("", "1"):
                continue
            try:
                values = self.values(array)
            except InputError:
                # A field of results may hold anything; whole numbers could be tags or ghosts.
                if "Int" in array.attrib["type"]:
                    raise
                continue
            if len(values) == cells:
                arrays[name] = values
        return arrays

    def values(self, array: ElementTree.Element | None) -> Numbers:
        if array is None or array.get("type") not in _TYPES:
            raise truncated("an array of points or cells is missing, or has an unknown type")
        text = "".join([array.text or "", *(child.tail or "" for child in array)]).encode()
        if array.get("format", "ascii").lower() == "ascii":
            return parse_numbers(text)
        if array.get("format") == "appended":
            offset = count_in(array.get("offset"))
            later = [count_in(other.get("offset")) for other in self.root.iterfind(".//*[@offset]")]
            text = self.appended[offset : min((o for o in later if o > offset), default=None)]
        try:
            is_raw = array.get("format") == "appended" and self.is_raw
            payload = self._payload(text if is_raw else _from_base64(text))
        except (binascii.Error, zlib.error, lzma.LZMAError) as error:
            raise truncated(f"an array cannot be decoded ({error})") from None
        kind = np.dtype(self.byte_order + _TYPES[array.attrib["type"]])
        return np.frombuffer(payload, kind, len(payload) // kind.itemsize)

    def _payload(self, block: bytes) -> bytes:
        stream = Stream(block)
        stream.byte_order = self.byte_order
        if not self.compressor:
            return stream.numbers(stream.count(self.header), "u1").tobytes()
        if self.compressor not in ("vtkZLibDataCompressor", "vtkLZMADataCompressor"):
            raise InputError(f"it is compressed with {shown(self.compressor)}; save it with zlib")
        count, (size, _) = stream.count(self.header), stream.numbers(2, self.header).tolist()
        check_memory(count * size, "unpacking it")
        unpack = zlib.decompressobj if "ZLib" in self.compressor else lzma.LZMADecompressor
        return b"".join(
            unpack().decompress(stream.numbers(packed, "u1").tobytes(), max(size, 1))
            for packed in stream.numbers(count, self.header).tolist()
        )


def _from_base64(text: bytes) -> bytes:
    """Decode base64, in which a header and its data may each have their own padding."""
    return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))
