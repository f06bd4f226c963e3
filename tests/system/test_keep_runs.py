import shutil
from pathlib import Path

import pytest
from support import read_csv, reproduce

import stokeslab

RUN = "s/s/sdg-k1-nu1"


def test_a_run_of_the_second_release_is_set_aside_opened_and_brought_back(tmp_path):
    shutil.copytree(Path(__file__).with_name("second-release"), tmp_path, dirs_exist_ok=True)
    shutil.copytree(tmp_path / "records", tmp_path / ".snakemake/metadata")
    record = tmp_path / f"results/runs/{RUN}.json"
    old = record.read_bytes()

    output = reproduce(tmp_path, env={"STOKESLAB_MEMORY_GB": "1e-9"}, ok=False)
    assert "1 run(s) are set aside in results/runs.outdated" in output
    assert not record.exists() and not list(tmp_path.glob("results/*.csv"))
    errors = stokeslab.load(tmp_path / f"results/runs.outdated/{RUN}.npz").errors()

    assert "keep_runs keeps 1 run(s)" in reproduce(tmp_path, "--config", "keep_runs=true")
    assert record.read_bytes() == old and not (tmp_path / "results/runs.outdated").exists()
    values = {row["quantity"]: row["value"] for row in read_csv(tmp_path / "results/errors.csv")}
    assert float(values["u_l2"]) == pytest.approx(errors["u_l2"], rel=1e-14)
    page = (tmp_path / "results/report.html").read_text()
    assert "keep_runs keeps 1 run(s)" in page and "Kept from commit" in page
