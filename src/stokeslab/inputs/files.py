"""This module reads text as editors save it, and writes files whole or not at all."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stokeslab.errors import InputError

StrPath = str | os.PathLike[str]


def read_bytes(path: StrPath, limit: int = -1) -> bytes:
    """Return the file's content, or its first `limit` bytes; raise `InputError` if that fails."""
    try:
        with Path(path).open("rb") as file:
            return file.read(limit)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None


def text_encoding(data: bytes) -> str:
    """Return the encoding that a byte-order mark or ASCII's zero bytes show, or else UTF-8."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = tuple(index for index, byte in enumerate(data[:4]) if byte == 0)
    return "utf-16-le" if zeros == (1, 3) else "utf-16-be" if zeros == (0, 2) else "utf-8-sig"


def read_text(path: StrPath, keep_odd_bytes: bool = False) -> str:
    """Return a file's text. With `keep_odd_bytes`, a non-UTF-8 byte becomes a lone surrogate."""
    data = read_bytes(path)
    encoding = text_encoding(data)
    is_lenient = keep_odd_bytes and encoding == "utf-8-sig"
    try:
        return data.decode(encoding, "surrogateescape" if is_lenient else "strict")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"line {line} is neither UTF-8 nor UTF-16; save it as UTF-8") from None


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch file beside `path`, and rename it to `path` if the block succeeds."""
    target = Path(path)
    scratch = target.with_name(f".{os.getpid()}.{target.name}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None


def write_text(path: StrPath, text: str) -> None:
    """Write the text as UTF-8, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
