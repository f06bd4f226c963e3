"""This module chooses the folders that cache compiled kernels, and checks the files in them.

Two kinds of CPU writing one index can be handed each other's code, so each gets its own folder.
"""

import errno
import hashlib
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.caching import CompileResultCacheImpl

from stokeslab.inputs.resources import user_cache

_FULL = (errno.ENOSPC, errno.EDQUOT)
_REST_SECONDS = 86_400  # until a folder that was full is tried again
_SEAL_BYTES = hashlib.sha256().digest_size
_given_up: set[Path] = set()  # the cache roots that this process no longer uses


class Entry:
    """An entry is the index and the data that numba keeps for one kernel.

    numba runs whatever machine code it finds, so each file is sealed: it ends in a checksum, which
    unpickling ignores. A file and its seal are renamed into place as one, so no lock is needed.
    """

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        """Find the entry below `folder`, which is numba's `CACHE_DIR`, or raise `OSError`."""
        # Where numba cannot write, it silently turns to other places, which have no versions.
        with suppress(RuntimeError):  # it cannot write to those either
            names = CompileResultCacheImpl(function)
            self._folder, self._stem = Path(names.locator.get_cache_path()), names.filename_base
            if self._folder.is_relative_to(folder):
                return
        raise OSError(errno.EACCES, "a folder in it cannot be written")

    def is_complete(self) -> bool:
        """Return whether both the index and the data exist."""
        return {file.suffix for file in self._files()} == {".nbi", ".nbc"}

    def discard_damaged_files(self) -> None:
        """Remove each file that is unreadable or lacks its seal, so that numba compiles again."""
        for file in self._files():
            with suppress(OSError):
                if _is_sealed(file, file.read_bytes()):
                    continue
            file.unlink(missing_ok=True)

    def seal(self) -> None:
        """Seal the files that numba has just written."""
        for file in self._files():
            draft = file.with_name(f"{os.urandom(8).hex()}.tmp")
            try:
                content = file.read_bytes()
                if not _is_sealed(file, content):
                    draft.write_bytes(content + _seal(file, content))
                    draft.replace(file)
            except (FileNotFoundError, PermissionError):
                pass  # another process is replacing it or, on Windows, has it open
            finally:
                draft.unlink(missing_ok=True)

    def _files(self) -> list[Path]:
        return [
            file
            for file in self._folder.iterdir()
            if file.name.startswith(f"{self._stem}.") and file.suffix in (".nbi", ".nbc")
        ]


def usable_folders() -> list[Path]:
    """Return the usable cache folders, the best first. With none, each process compiles anew."""
    return [folder for folder in _writable_folders() if folder.parent not in _given_up]


def give_up(folder: Path, error: OSError) -> None:
    """Stop caching kernels in this folder, warn once, and leave a marker for later processes."""
    root, is_first = folder.parent, not _given_up
    _given_up.add(root)
    if _was_full(root):
        return
    with suppress(OSError):
        _note_on(root).touch()
    if is_first:
        warnings.warn(
            f"cannot cache compiled kernels in {root} ({error.strerror}); using the temporary "
            "folder instead, or else compiling each time. STOKESLAB_CACHE can name another place",
            stacklevel=1,
        )


def digest(*parts: bytes) -> str:
    """Return a short hash of the parts, for use as a name."""
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _seal(file: Path, content: bytes) -> bytes:
    return hashlib.sha256(os.fsencode(file.name) + content).digest()


def _is_sealed(file: Path, content: bytes) -> bool:
    return content[-_SEAL_BYTES:] == _seal(file, content[:-_SEAL_BYTES])


@cache
def _writable_folders() -> list[Path]:
    folders, full = [], {}
    for root in (user_cache(), _temporary_root()):
        folder = root / _name_of_build()
        try:
            root.mkdir(parents=True, exist_ok=True, mode=0o700)
            if _is_ours(root) and not _was_full(root):
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                folders.append(folder)
        except OSError as error:
            if error.errno in _FULL:
                full[folder] = error
    for folder, cause in full.items():
        give_up(folder, cause)
    return folders


def _name_of_build() -> str:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    cpu = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    build = f"{numba.config.CPU_FEATURES or features} {numba.__version__} {sys.version}"
    return f"{cpu}-{digest(build.encode())}"


def _is_ours(root: Path) -> bool:
    """Return whether this user owns the folder. Kernels are code, so no other owner is trusted."""
    return not hasattr(os, "getuid") or root.stat().st_uid == os.getuid()


def _temporary_root() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else "user"
    try:
        return Path(tempfile.gettempdir(), f"stokeslab-{user}")
    except OSError:  # no temporary folder can be written
        return user_cache()


def _note_on(root: Path) -> Path:
    return _temporary_root() / f"full-{digest(os.fsencode(root.absolute()))}"


def _was_full(root: Path) -> bool:
    try:
        return time.time() - _note_on(root).stat().st_mtime < _REST_SECONDS
    except OSError:
        return False
