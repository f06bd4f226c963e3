"""This module reads words and numbers from bytes. It checks each size against the file first."""

import re
import warnings
from functools import cached_property

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.validation import shown
from stokeslab.runtime.arrays import Floats, Ints, Numbers

_WORD = re.compile(rb"\s*(\S*)")
_NEXT_KEYWORD = rb"(?i)(?<!\S)(?!(nan|inf)\b)[a-z$]"


def truncated(what: str) -> InputError:
    """Return the error for a file that contradicts itself or ends too early."""
    return InputError(f"it is truncated or damaged: {what}")


def parse_numbers(text: bytes) -> Floats:
    """Return all words of a text as floats, and refuse a word that is no number."""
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


def whole(numbers: Numbers) -> Ints:
    """Return the numbers as integers, and refuse a fraction."""
    if numbers.dtype.kind == "f" and not np.all(
        (abs(numbers) < 2**53) & (numbers == np.rint(numbers))
    ):
        raise truncated("an index or a count is not a whole number")
    return numbers.astype(np.int64)


def count_in(word: str | bytes | None) -> int:
    """Return the count that a word spells, and refuse any other word."""
    if not (word and word.isascii() and word.strip().isdigit() and len(word.strip()) < 18):
        raise truncated(f"expected a count, found {shown(word)}")
    return int(word)


def without_comments(data: bytes) -> bytes:
    """Return the data without the text from each # to the end of its line."""
    return re.sub(rb"#[^\r\n]*", b"", data)


class Stream:
    """A stream reads a file in order. It counts words, so that no name can pass for a number."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0
        self.byte_order = ""  # "<" or ">" while numbers are binary

    def word(self) -> str:
        """Take and return the next word, which is empty at the end of the file."""
        match = _WORD.match(self.data, self.position)
        assert match
        self.position = match.end()
        return match[1].decode(errors="replace")

    def peek(self, ahead: int = 1) -> str:
        """Return the word that is `ahead` words on, where 1 is the next, without taking any."""
        position = self.position
        words = [self.word() for _ in range(ahead)]
        self.position = position
        return words[-1]

    def line(self) -> bytes:
        """Take and return the rest of the current line."""
        end = self.data.find(b"\n", self.position)
        end = len(self.data) if end < 0 else end
        text, self.position = self.data[self.position : end], min(end + 1, len(self.data))
        return text.strip()

    def skip_past(self, marker: bytes) -> None:
        """Move behind the next marker, and refuse a file without one."""
        start = self.data.find(marker, self.position)
        if start < 0:
            raise truncated(f"{shown(marker.decode(errors='replace'))} is missing")
        self.position = start + len(marker)

    def skip_to(self, pattern: bytes) -> bytes:
        """Take and return the bytes before the next match, or before the end of the file."""
        start, match = self.position, re.compile(pattern).search(self.data, self.position)
        self.position = match.start() if match else len(self.data)
        return self.data[start : self.position]

    def rest_of_run(self) -> Floats:
        """Take and return all numbers, written as text, up to the next keyword."""
        return parse_numbers(self.skip_to(_NEXT_KEYWORD))

    @cached_property
    def _word_ends(self) -> Ints:
        is_space = np.frombuffer(self.data + b" ", np.uint8) <= ord(" ")
        return np.flatnonzero(is_space[1:] & ~is_space[:-1]) + 1

    def words(self, count: int) -> bytes:
        """Take the next `count` words, and return their text."""
        start, first = self.position, int(self._word_ends.searchsorted(self.position, "right"))
        if not 0 <= count <= len(self._word_ends) - first:
            raise truncated(f"it ends within a block of {count} values")
        self.position = int(self._word_ends[first + count - 1]) if count else start
        return self.data[start : self.position]

    def numbers(self, count: int, binary_type: str | np.dtype = "f8") -> Numbers:
        """Take and return the next `count` numbers, written as text or as `binary_type`."""
        if not self.byte_order:
            values = parse_numbers(self.words(count))
            if len(values) != count:
                raise truncated(f"a block announces {count} numbers and has {len(values)}")
            return values
        kind = np.dtype(binary_type).newbyteorder("<" if self.byte_order == "<" else ">")
        if not 0 <= count * kind.itemsize <= len(self.data) - self.position:
            raise truncated(f"it ends within a block of {count} values")
        values = np.frombuffer(self.data, kind, count, self.position)
        self.position += values.nbytes
        return values

    def integers(self, count: int, binary_type: str = "i4") -> Ints:
        """Take and return the next `count` numbers, which must be whole."""
        return whole(self.numbers(count, binary_type))

    def count(self, binary_type: str = "i4") -> int:
        """Take and return a number that announces entries, for which the file must have room."""
        value = int(self.integers(1, binary_type)[0])
        if not 0 <= value <= len(self.data):
            raise truncated(f"it announces {value} entries in {len(self.data)} bytes")
        return value
