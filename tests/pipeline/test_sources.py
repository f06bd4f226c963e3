import pytest

from stokeslab.pipeline import sources
from stokeslab.pipeline.sources import Sources


@pytest.fixture
def code(monkeypatch, tmp_path):
    """Writes files of a small checkout, and returns the code of its script."""
    monkeypatch.setattr(sources, "PACKAGE", tmp_path / "stokeslab")
    monkeypatch.setattr(sources, "WORKFLOW", tmp_path)

    def write(**files):
        for name, text in files.items():
            path = tmp_path / ("scripts/job.py" if name == "job" else f"stokeslab/part/{name}.py")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        sources._file_of.cache_clear()
        return Sources(tmp_path / "memory.json").code("job")

    yield write
    sources._file_of.cache_clear()


@pytest.mark.parametrize(
    "line",
    [
        "import stokeslab.part.two",
        "import os, stokeslab.part.two as other",
        "from stokeslab.part import two",
        "from . import two",
        "from ..part.two import x",
        "def late():\n    if True: from stokeslab.part.two \\\n import x",
    ],
)
def test_every_form_of_import_is_followed(code, line):
    before = code(job="from stokeslab.part.one import *", one=line, two="import numpy\nx = 1")
    assert "numpy" in before.libraries
    assert code(two="import numpy\nx = 2").digest != before.digest


def test_only_what_runs_counts(code):
    before = code(job="import stokeslab.part.one", one='def f():\n    "Old."\n    return 1', two="")
    text = '"""\nfrom stokeslab.part.two import x\n"""\n# Why\ndef f( ):\n  return (1)'
    assert code(one=text, two="x = 1") == before


def test_a_damaged_memory_is_ignored(code, tmp_path):
    before = code(job="x = 1")
    (tmp_path / "memory.json").write_text('{"a": [')
    assert code() == before
