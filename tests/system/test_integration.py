"""With the rest of Snakemake."""

import zipfile

from support import read_csv, snakemake

from stokeslab import make_mesh
from stokeslab.meshfiles.writing import write_mesh

PARENT = """
import gc
import stokeslab

before = gc.get_threshold(), gc.get_freeze_count()
study = {"problem": "vortex", "methods": "sdg", "meshes": {"family": "squares", "n": [2, 4]}}

rule mine:
    input: "flow/rates.csv", "flow/report.html"
    output: "copy.csv"
    shell: "cp {input[0]} {output}"

module lab:
    snakefile: stokeslab.SNAKEFILE
    config: {"results": "flow", "studies": {"inner": study}}

use rule * from lab as lab_*

assert (gc.get_threshold(), gc.get_freeze_count()) == before
"""


def test_another_workflow_imports_ours_as_a_module(tmp_path):
    (tmp_path / "Snakefile").write_text(PARENT)
    snakemake(tmp_path, snakefile=tmp_path / "Snakefile")  # its own default target
    assert {row["study"] for row in read_csv(tmp_path / "copy.csv")} == {"inner"}


MESHING_PARENT = """
import stokeslab

meshes = ["given.vtu", "made.vtu"]
study = {"problem": "vortex", "methods": "sdg", "meshes": meshes, "fields": False}

module lab:
    snakefile: stokeslab.SNAKEFILE
    config: {"studies": {"inner": study}}

use rule * from lab as lab_*

rule mesh:
    input: "size.txt"
    output: "made.vtu"
    shell: '"$STOKESLAB_PYTHON" -m stokeslab mesh squares:$(cat {input}) --output {output}'

onstart:
    lab.onstart()

onerror:
    lab.onerror()
"""


def test_a_rule_of_the_other_workflow_makes_one_of_the_meshes(tmp_path):
    def run(ok=True):
        return snakemake(tmp_path, snakefile=tmp_path / "Snakefile", ok=ok)

    (tmp_path / "Snakefile").write_text(MESHING_PARENT)
    size = tmp_path / "size.txt"
    for given, made in [(1, "3"), (1, "4"), (2, "4")]:
        write_mesh(make_mesh(f"squares:{given}"), tmp_path / "given.vtu")
        if not size.exists() or size.read_text() != made:
            size.write_text(made)
        run()
        cells = {int(row["cells"]) for row in read_csv(tmp_path / "results/errors.csv")}
        assert cells == {given**2, int(made) ** 2}
    assert "Nothing to be done" in run()
    size.write_text("many")
    write_mesh(make_mesh("squares:1"), tmp_path / "given.vtu")
    run(ok=False)
    assert not (tmp_path / "results/errors.csv").exists()


def test_snakemakes_own_report_has_captions_and_categories(local_run):
    snakemake(local_run.parent, "--configfile", "small.yaml", "--report", "report.zip")
    with zipfile.ZipFile(local_run.parent / "report.zip") as archive:
        page = archive.read("report/report.html").decode()
        assert any(name.endswith("figure1.png") for name in archive.namelist())
    for text in ("One panel of each kind.", "A tiny paper", "Summary"):
        assert text in page
    stale = ["--configfile", "small.yaml", "--config", "seed=1", "--report", "stale.zip"]
    assert "is out of date" in snakemake(local_run.parent, *stale, ok=False)
