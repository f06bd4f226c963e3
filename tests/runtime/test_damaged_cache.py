"""A damaged file in the kernel cache is replaced, and never loaded."""

import errno
import random
import runpy
import struct
import tempfile
from pathlib import Path

import numba
import pytest

from stokeslab.runtime import kernel_cache

SOURCE = """
from stokeslab.runtime.kernels import REAL, kernel

@kernel(REAL)
def scale(x):
    return x * 1.2345
"""
DAMAGE = {
    "empty": lambda content: b"",
    "cut early": lambda content: content[:5],
    "cut in half": lambda content: content[: len(content) // 2],
    "cut by a byte": lambda content: content[:-1],
    "zeros": lambda content: bytes(len(content)),
    "garbage": lambda content: random.Random(0).randbytes(len(content)),
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    folders = [tmp_path / "first" / "build", tmp_path / "second" / "build"]
    monkeypatch.setattr(kernel_cache, "_writable_folders", lambda: folders)
    monkeypatch.setattr(kernel_cache, "_temporary_root", lambda: tmp_path)
    monkeypatch.setattr(kernel_cache, "_given_up", set())

    def load(source=SOURCE):
        """Return whether the kernel, which must be right, came from the cache."""
        (tmp_path / "module.py").write_text(source)
        scale = runpy.run_path(str(tmp_path / "module.py"), run_name="__main__")["scale"]
        assert scale(2.0) == 2.469
        return bool(scale.stats.cache_hits)

    assert not load()
    return load


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_or_missing_file_is_replaced(load, tmp_path, suffix):
    [file] = tmp_path.rglob(f"*.{suffix}")
    for name, damage in DAMAGE.items():
        file.write_bytes(damage(file.read_bytes()))
        assert [load(), load()] == [False, True], name
    file.unlink()
    assert [load(), load()] == [False, True]
    assert len(list(file.parent.iterdir())) == 2


def test_altered_machine_code_is_not_run(load, tmp_path):
    [file] = tmp_path.rglob("*.nbc")
    right, wrong = struct.pack("d", 1.2345), struct.pack("d", 5.4321)
    if right not in file.read_bytes():
        pytest.skip("this CPU's code builds the constant from parts")
    file.write_bytes(file.read_bytes().replace(right, wrong))
    assert [load(), load()] == [False, True]


def test_damage_in_an_unwritable_folder_gives_way_to_the_next(load, tmp_path, monkeypatch):
    [file] = tmp_path.rglob("*.nbc")
    file.write_bytes(b"")
    temporary_file = tempfile.TemporaryFile

    def refuse(dir):  # permissions would not stop root
        if Path(dir) == file.parent:
            raise PermissionError(errno.EACCES, "Permission denied")
        return temporary_file(dir=dir)

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    with pytest.warns(UserWarning, match="cannot cache compiled kernels"):
        assert [load(), load()] == [False, True]
    assert list(tmp_path.glob("second/**/*.nbc"))
    assert not list(tmp_path.glob("__pycache__/*.nbc"))


def test_a_compile_error_is_raised_as_itself(load):
    with pytest.raises(numba.TypingError, match="no_such_attribute") as caught:
        load(SOURCE.replace("x * 1.2345", "x.no_such_attribute"))
    assert not isinstance(caught.value.__context__, numba.TypingError)
    assert len(kernel_cache.usable_folders()) == 2
