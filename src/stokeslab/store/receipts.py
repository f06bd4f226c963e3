"""This module keeps a receipt for each file that a job has made: what it is, and what went in.

So whether a result is current depends neither on Snakemake's own records nor on the times of files.
"""

import hashlib
import json
import shutil
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from stokeslab.inputs.files import write_text


class PlannedJob(NamedTuple):
    """This is a job as its rule states it. A rule with the parameter `code` has receipts."""

    inputs: tuple[str, ...]
    ancient: frozenset[str]  # the inputs that count only by what `task` says of them
    outputs: tuple[str, ...]
    log: str
    code: str  # a digest of its script, the modules that this imports, and their libraries
    task: str  # usually a dataclass as JSON


class Receipt(NamedTuple):
    """A receipt has a file's checksum, its job's code and task, and its inputs' checksums."""

    checksum: str
    code: str
    task: str
    made_from: dict[str, str]  # by the input's name


class Receipts:
    """This class reads and writes the receipts of one results folder, in its `.receipts`."""

    def __init__(self, results: str) -> None:
        self.results, self._folder = results, Path(results, ".receipts")

    def name_of(self, path: str) -> str:
        """Return a file's path within the results, so that these can be moved."""
        return path.removeprefix(f"{self.results}/")

    def place_of(self, path: str) -> Path:
        """Return the path of a result's receipt."""
        return self._folder / f"{self.name_of(path).lstrip('/')}.json"

    def read(self, path: str) -> Receipt | None:
        """Return a result's receipt, or None if it is missing, damaged or of an earlier release."""
        try:
            return Receipt(**json.loads(self.place_of(path).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def read_all(self) -> dict[str, Receipt]:
        """Return every receipt, by the path of its file."""
        names = [place.relative_to(self._folder) for place in self._folder.rglob("*.json")]
        paths = [f"{self.results}/{name.with_suffix('')}" for name in names]
        return {path: receipt for path in paths if (receipt := self.read(path))}

    def write(self, path: str, receipt: Receipt) -> None:
        """Store a result's receipt."""
        write_text(self.place_of(path), json.dumps(receipt._asdict()))

    def sign(self, outputs: Iterable[str], code: str, task: str, made_from: dict[str, str]) -> None:
        """Store a receipt for each output, as it is now."""
        for path in outputs:
            self.write(path, Receipt(checksum(path), code, task, made_from))

    def versions_of(self, inputs: Iterable[str]) -> dict[str, str]:
        """Return by name each input's checksum, from its receipt if it has one."""
        found = {path: self.read(path) for path in inputs}
        return {self.name_of(p): r.checksum if r else checksum(p) for p, r in found.items()}

    def is_whole(self, path: str) -> bool:
        """Return whether a file exists, and is as its job has left it."""
        receipt = self.read(path)
        return receipt is not None and receipt.checksum == checksum(path)

    def remove(self, path: str) -> None:
        """Delete a result and its receipt."""
        if Path(path).is_dir() and not Path(path).is_symlink():
            shutil.rmtree(path)
        else:
            Path(path).unlink(missing_ok=True)
        self.place_of(path).unlink(missing_ok=True)


def checksum(path: str | Path) -> str:
    """Return a digest of a file's bytes, or "" if there is no such file.

    Of a folder of meshes, only the archives count: people may delete or add other files there.
    """
    try:
        if Path(path).is_dir():
            return " ".join(map(checksum, sorted(Path(path).glob("[!.]*.npz")))) or "empty"
        status = Path(path).stat()
        return _digest_of(path, status.st_ino, status.st_size, status.st_ctime_ns)
    except (FileNotFoundError, NotADirectoryError):
        return ""


@cache
def _digest_of(path: str | Path, *state: int) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
