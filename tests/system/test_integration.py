"""With the rest of Snakemake."""

import zipfile

from support import read_csv, snakemake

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

study = {"problem": "vortex", "methods": "sdg", "meshes": "made.vtu", "fields": False}

module lab:
    snakefile: stokeslab.SNAKEFILE
    config: {"studies": {"inner": study}}

use rule * from lab as lab_*

rule mesh:
    input: "size.txt"
    output: "made.vtu"
    shell: '"$STOKESLAB_PYTHON" -m stokeslab mesh squares:$(cat {input}) --output {output}'
"""


def test_a_rule_of_the_other_workflow_makes_the_mesh(tmp_path):
    (tmp_path / "Snakefile").write_text(MESHING_PARENT)
    for n in (2, 3):
        (tmp_path / "size.txt").write_text(str(n))
        snakemake(tmp_path, snakefile=tmp_path / "Snakefile")
        assert {row["cells"] for row in read_csv(tmp_path / "results/errors.csv")} == {str(n * n)}
        assert "Nothing to be done" in snakemake(tmp_path, snakefile=tmp_path / "Snakefile")


def test_snakemakes_own_report_has_captions_and_categories(local_run):
    snakemake(local_run.parent, "--configfile", "small.yaml", "--report", "report.zip")
    with zipfile.ZipFile(local_run.parent / "report.zip") as archive:
        page = archive.read("report/report.html").decode()
        assert any(name.endswith("figure1.png") for name in archive.namelist())
    for text in ("One panel of each kind.", "A tiny paper", "Summary"):
        assert text in page
