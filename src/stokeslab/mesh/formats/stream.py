"""Words and numbers from a file's bytes. A size is checked against the file before it is used."""

import re
import warnings

import numpy as np

from stokeslab.arrays import Array
from stokeslab.errors import InputError
from stokeslab.validation import shown

_WORD = re.compile(rb"\s*(\S*)")
_NEXT_KEYWORD = re.compile(rb"\s(?!nan|inf)[a-z$]", re.IGNORECASE)


def truncated(what: str) -> InputError:
    return InputError(f"it is truncated or damaged: {what}")


def parse_numbers(text: bytes) -> Array:
    if not text.strip():
        return np.empty(0)
    text = text.replace(b"D", b"e").replace(b"d", b"e")  # Fortran's exponents
    try:
        with warnings.catch_warnings(action="error"):  # older NumPy only warns
            return np.fromstring(text, sep=" ")
    except (ValueError, DeprecationWarning):
        is_number = re.compile(rb"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf)", re.IGNORECASE)
        word = next((word for word in text.split() if not is_number.fullmatch(word)), b"")
        raise truncated(f"{shown(word.decode(errors='replace'))} is not a number") from None


def whole(numbers: Array) -> Array:
    if numbers.dtype.kind == "f" and not np.all(
        (abs(numbers) < 2**53) & (numbers == np.rint(numbers))
    ):
        raise truncated("an index or a count is not a whole number")
    return numbers.astype(np.int64)


def count_in(word: str | bytes | None) -> int:
    if not (word and word.isascii() and word.strip().isdigit() and len(word) < 18):
        raise truncated(f"expected a count, found {shown(word)}")
    return int(word)


def without_comments(data: bytes) -> bytes:
    return re.sub(rb"#[^\r\n]*", b"", data)


class Stream:
    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0
        self.byte_order = ""  # "<" or ">" while numbers are binary
        self._run = np.empty(0)  # the text numbers up to the next keyword that are not yet taken

    def word(self) -> str:
        """Empty at the end of the file."""
        if len(self._run):
            raise truncated("a section has more numbers than it announces")
        match = _WORD.match(self.data, self.position)
        assert match
        self.position = match.end()
        return match[1].decode(errors="replace")

    def peek(self) -> str:
        position, word = self.position, self.word()
        self.position = position
        return word

    def line(self) -> bytes:
        """The rest of the current line."""
        end = self.data.find(b"\n", self.position)
        end = len(self.data) if end < 0 else end
        text, self.position = self.data[self.position : end], min(end + 1, len(self.data))
        return text.strip()

    def skip_past(self, marker: bytes) -> None:
        found = self.data.find(marker, self.position)
        if found < 0:
            raise truncated(f"{shown(marker.decode(errors='replace'))} is missing")
        self.position, self._run = found + len(marker), np.empty(0)

    def rest_of_run(self) -> Array:
        """All text numbers up to the next keyword."""
        keyword = _NEXT_KEYWORD.search(self.data, max(self.position - 1, 0))
        end = max(keyword.start(), self.position) if keyword else len(self.data)
        run = self._run if len(self._run) else parse_numbers(self.data[self.position : end])
        self.position, self._run = end, np.empty(0)
        return run

    def numbers(self, count: int, binary_type: str | np.dtype = "f8") -> Array:
        if self.byte_order:
            kind = np.dtype(binary_type).newbyteorder("<" if self.byte_order == "<" else ">")
            if not 0 <= count * kind.itemsize <= len(self.data) - self.position:
                raise truncated(f"it ends within a block of {count} values")
            values = np.frombuffer(self.data, kind, count, self.position)
            self.position += values.nbytes
            return values
        run = self._run if len(self._run) or not count else self.rest_of_run()
        if not 0 <= count <= len(run):
            raise truncated(f"a block announces {count} numbers and has {len(run)}")
        self._run = run[count:]
        return run[:count]

    def integers(self, count: int, binary_type: str = "i4") -> Array:
        return whole(self.numbers(count, binary_type))

    def count(self, binary_type: str = "i4") -> int:
        value = int(self.integers(1, binary_type)[0])
        if not 0 <= value <= len(self.data):
            raise truncated(f"it announces {value} entries in {len(self.data)} bytes")
        return value
