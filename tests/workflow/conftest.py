import shutil
from pathlib import Path

import pytest
from support import snakemake, write_yaml


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A folder, with a space in its name, in which the tiny paper ran without gmsh."""
    folder = tmp_path_factory.mktemp("a run")
    shutil.copy(Path(__file__).with_name("tiny.yaml"), folder)
    write_yaml(folder / "run.yaml", {"papers": "tiny.yaml"})
    (folder / "broken").mkdir()
    (folder / "broken" / "gmsh.py").write_text("raise OSError('libGLU.so.1 is missing')")
    env = {"PYTHONPATH": str(folder / "broken")}
    (folder / "output.txt").write_text(snakemake(folder, "--configfile", "run.yaml", env=env))
    return folder
