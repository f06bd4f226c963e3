"""VTK's XML format for unstructured grids, in all its encodings and with all its pieces."""

import base64
import binascii
import lzma
import re
import zlib
from xml.etree import ElementTree

import numpy as np

from stokeslab.arrays import Array
from stokeslab.errors import InputError
from stokeslab.limits import check_memory
from stokeslab.mesh.formats.raw import RawMesh
from stokeslab.mesh.formats.stream import Stream, count_in, parse_numbers, truncated, whole
from stokeslab.mesh.formats.vtk_cells import from_vtk_cells
from stokeslab.validation import shown

_TYPES = {
    f"{name}{8 * size}": f"{code}{size}"
    for name, code in [("Int", "i"), ("UInt", "u")]
    for size in (1, 2, 4, 8)
}
_TYPES |= {"Float32": "f4", "Float64": "f8"}


def read_vtu(data: bytes) -> RawMesh:
    document = _Document(data)
    pieces = [document.piece(piece) for piece in document.root.iterfind("UnstructuredGrid/Piece")]
    if not pieces:
        raise InputError("it has no unstructured grid; in ParaView, save the data as one .vtu file")
    curves: dict[str, list[Array]] = {}
    first = 0
    for piece in pieces:  # their shared points are merged later, like any duplicates
        if np.any((piece.vertices < 0) | (piece.vertices >= len(piece.points))):
            raise truncated("a cell has a point that its piece does not have")
        piece.vertices += first
        for name, segments in piece.curves.items():
            curves.setdefault(name, []).append(segments + first)
        first += len(piece.points)
    parts = zip(*((piece.points, piece.sizes, piece.vertices) for piece in pieces), strict=True)
    points, sizes, vertices = map(np.concatenate, parts)
    joined = {name: np.concatenate(blocks) for name, blocks in curves.items()}
    return RawMesh(points, sizes, vertices, joined, any(piece.curved for piece in pieces))


class _Document:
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
        try:
            self.root = ElementTree.fromstring(re.sub(rb"\A\s*(<\?xml[^>]*>)?", b"", data))
        except ElementTree.ParseError as error:
            raise truncated(f"it is not well-formed XML ({error})") from None
        self.byte_order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = "u8" if self.root.get("header_type") == "UInt64" else "u4"
        self.compressor = self.root.get("compressor", "")

    def piece(self, piece: ElementTree.Element) -> RawMesh:
        points, cells = count_in(piece.get("NumberOfPoints")), count_in(piece.get("NumberOfCells"))
        if not cells:
            return RawMesh(np.empty((0, 3)), np.empty(0, int), np.empty(0, int))
        coordinates = self.values(piece.find("Points/DataArray"))
        nodes, ends, kinds = (
            whole(self.values(piece.find(f"Cells/DataArray[@Name='{name}']")))
            for name in ("connectivity", "offsets", "types")
        )
        if not points or len(coordinates) not in (2 * points, 3 * points) or len(kinds) != cells:
            raise truncated(f"it does not have the {points} points and {cells} cells it announces")
        coordinates = coordinates.reshape(points, -1)
        arrays = {
            array.get("Name", ""): whole(self.values(array))
            for array in piece.iterfind("CellData/DataArray")
            if "Int" in array.get("type", "")
        }
        in_space = np.pad(coordinates, [(0, 0), (0, 3 - coordinates.shape[1])])
        return from_vtk_cells(in_space, np.append(0, ends), nodes, kinds, arrays)

    def values(self, array: ElementTree.Element | None) -> Array:
        if array is None or array.get("type") not in _TYPES:
            raise truncated("an array of points or cells is missing, or has an unknown type")
        text = "".join([array.text or "", *(child.tail or "" for child in array)]).encode()
        if array.get("format", "ascii") == "ascii":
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
    """A header and its data may be encoded apart, each with its own padding."""
    return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))
