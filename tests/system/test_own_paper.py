"""The HHO example goes from its two files to a paper's pages, and to an archive for a referee."""

import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import planned_jobs, read_csv, reproduce, write_yaml

import stokeslab
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.meshfiles.writing import write_mesh

EXAMPLE = WORKFLOW / "examples/hho"


def command(folder, *words, status=0):
    done = subprocess.run(list(map(str, words)), cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def archive(folder, *words, status=0):
    return command(
        folder, sys.executable, "-P", "-m", "stokeslab", "archive", *words, status=status
    )


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """A copy of the example, which has been run and has the recorded values."""
    folder = shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("hho") / "a paper")
    reproduce(folder, "all", "check")
    return folder


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_all_its_tables_and_figures_fit_two_columns(paper):
    command(paper, "pdflatex", "-halt-on-error", "paper")
    log = (paper / "paper.log").read_text(errors="replace").replace("\n", "")
    assert "Overfull" not in log and "too large" not in log
    shown = [*paper.glob("results/paper/*.tex"), *paper.glob("results/paper/*.pdf")]
    assert len(shown) == 6 and all(f"/{file.name}" in log for file in shown)
    assert [row["verdict"] for row in read_csv(paper / "results/verdicts.csv")] == ["matches"] * 7


def test_the_tutorial_quotes_the_example():
    page = (WORKFLOW / "docs/tutorial-paper.md").read_text(encoding="utf-8")
    quoted = "".join(re.findall(r"```yaml\n(.*?)```", page, re.S)).splitlines()
    assert quoted and set(quoted) <= set((EXAMPLE / "stokeslab.yaml").read_text().splitlines())


def test_a_new_value_runs_only_its_solve_and_a_new_style_none(paper, tmp_path):
    folder = shutil.copytree(paper, tmp_path / "copy")
    edit(folder / "journal.mplstyle", "font.size: 8", "font.size: 7")
    assert set(planned_jobs(reproduce(folder, "-n"))) == {"render_figure", "render_report", "all"}
    edit(folder / "stokeslab.yaml", "alpha: [0.01, 0.1, 1,", "alpha: [0.01, 0.1, 1, 3,")
    jobs = planned_jobs(reproduce(folder, "-n"))
    assert jobs["solve"] == 1 and "generate_meshes" not in jobs


def test_the_readme_of_its_archive_checks_it_until_the_method_is_edited(paper, tmp_path):
    archive(paper, tmp_path / "paper.zip")
    folder = tmp_path / "the referee"
    shutil.unpack_archive(tmp_path / "paper.zip", folder)
    command(tmp_path, sys.executable, "-m", "venv", "env")
    (block,) = re.findall(r"```sh\n(.*?)```", (folder / "README.md").read_text(), re.S)
    install, check = (f". ../env/bin/activate; {line}" for line in block.splitlines())
    command(folder, "sh", "-ec", install)
    assert not (folder / "results").exists()
    assert "no value on record has moved" in command(folder, "sh", "-ec", check)
    edit(folder / "hho.py", "+ alpha * delta.T", "+ 1.001 * alpha * delta.T")
    assert re.search(
        r"hho.py k=0 .*: expected .*, got", command(folder, "sh", "-ec", check, status=1)
    )


def test_an_archive_has_the_files_from_other_folders(tmp_path):
    for name in "work", "code", "meshes":
        (tmp_path / "author" / name).mkdir(parents=True)
    work, code = tmp_path / "author/work", tmp_path / "author/code"
    shutil.copy(EXAMPLE / "hho.py", code)
    (code / "alpha.txt").write_text("2")
    (code / "mine.py").write_text(
        "import pathlib, hho\nACCEPTS = {'cells': 'polygons', 'degrees': 0}\n"
        "ALPHA = float(pathlib.Path(__file__).with_name('alpha.txt').read_text())\n"
        "def solve(*data): return hho.solve(*data, alpha=ALPHA)\n"
    )
    write_mesh(stokeslab.make_mesh("hexagons:2"), tmp_path / "author/meshes/m.vtu")
    write_yaml(work / "flow.yaml", {"exact": {"velocity": ["y^2", "x^2"], "pressure": "x"}})
    study = {"problem": str(work / "flow.yaml"), "methods": "../code/mine.py", "fields": False}
    tables = {"errors": {"caption": "", "quantities": "energy"}}
    write_yaml(
        work / "a.yaml",
        {"studies": {"s": study | {"meshes": "../meshes/m.vtu"}}} | {"tables": tables},
    )
    assert "name yours with --configfile" in archive(work, "a.zip", status=2)
    archive(work, tmp_path / "a.zip", "--configfile", "a.yaml")
    shutil.rmtree(tmp_path / "author")
    with zipfile.ZipFile(tmp_path / "a.zip") as packed:
        assert "outside/code/alpha.txt" in packed.namelist()
        packed.extractall(tmp_path / "referee")
    assert "no value on record has moved" in reproduce(tmp_path / "referee", "check")
