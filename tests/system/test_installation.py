"""A clean environment, from a wheel with the pins and from a git URL without them."""

import subprocess
import sys

import pytest
from support import read_csv, write_yaml

from stokeslab.inputs.resources import WORKFLOW


def run(*command, folder=None):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_the_workflow_anywhere(tmp_path, source):
    run(sys.executable, "-m", "venv", tmp_path / "an env")
    python, command = (tmp_path / "an env" / "bin" / name for name in ("python", "stokeslab"))
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, WORKFLOW)
        pins = WORKFLOW / "envs" / "requirements.txt"
        run(python, "-m", "pip", "install", "--constraint", pins, *tmp_path.glob("*.whl"))
    else:
        run(python, "-m", "pip", "install", f"git+{WORKFLOW.as_uri()}")
    folder = tmp_path / "my work"
    folder.mkdir()
    where = "import stokeslab; print(stokeslab.SNAKEFILE)"
    snakefile = run(python, "-c", where, folder=folder).strip()
    assert "an env" in snakefile

    run(command, "reproduce", "results/zhao-park-chung/table2.csv", "--cores", "2", folder=folder)
    first = read_csv(folder / "results/zhao-park-chung/table2.csv")[0]
    assert float(first["u_l2"]) == pytest.approx(8.754, abs=1e-3)
    plain = [python, "-m", "snakemake", "--cores", "2", "--snakefile", snakefile]
    run(*plain, "--force", "results/zhao-park-chung/table2.csv", folder=folder)
    run(*plain, "--dry-run", "benchmark", folder=folder)
    run(command, "init", folder=folder)
    configuration = folder / "stokeslab.yaml"
    configuration.write_bytes(configuration.read_text().encode("utf-16"))
    run(command, "reproduce", folder=folder)
    assert (folder / "results/example/convergence.pdf").exists()
    solid = {
        "problem": "beltrami",
        "methods": "sdg",
        "degrees": 1,
        "options": {"solver": "iterative"},
        "meshes": {"family": "tetrahedra", "n": [3, 6]},
    }
    write_yaml(configuration, {"studies": {"solid": solid}})
    run(command, "reproduce", folder=folder)
    rates = [row for row in read_csv(folder / "results/rates.csv") if row["quantity"] == "u_l2"]
    assert float(rates[-1]["step_rate"]) == pytest.approx(2, abs=0.1)
    assert '"iterative"' in next(folder.glob("results/runs/solid/*/*.json")).read_text()
    if source == "wheel":
        run(python, "-m", "pip", "install", "scikit-fem")
        extra = ["--config", "extras=taylor-hood", "--cores", "2"]
        (tmp_path / "other").mkdir()
        run(command, "reproduce", "all", "check", *extra, folder=tmp_path / "other")
        verdicts = read_csv(tmp_path / "other/results/verdicts.csv")
        assert [row["verdict"] for row in verdicts] == ["matches"] * 10
    if source == "git":
        commit = run("git", "rev-parse", "HEAD", folder=WORKFLOW).strip()
        assert commit in (folder / "results/report.html").read_text()
