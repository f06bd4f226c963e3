import json
import shutil
from pathlib import Path

import pytest
from support import planned_jobs, read_csv, reproduce

import stokeslab

RUN = "s/s/sdg-k1-nu1"


def copy_second_release(folder):
    shutil.copytree(Path(__file__).with_name("second-release"), folder, dirs_exist_ok=True)
    shutil.copytree(folder / "records", folder / ".snakemake/metadata")


def test_a_run_of_the_second_release_is_set_aside_opened_and_brought_back(tmp_path):
    copy_second_release(tmp_path)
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
    for options in [], ["--force"]:
        target = [f"results/runs/{RUN}.npz", "--config", "keep_runs=true"]
        assert "Nothing to be done" in reproduce(tmp_path, *target, *options)


def test_an_old_run_is_not_kept_if_its_meshes_were_made_anew_since(tmp_path):
    copy_second_release(tmp_path)
    (receipt,) = tmp_path.glob("results/.receipts/meshes/*.json")
    fingerprint = json.loads(receipt.read_text())["fingerprint"]
    for file in [receipt, *tmp_path.glob(".snakemake/metadata/cmVzdWx0cy9tZXNo*")]:  # the meshes'
        file.write_text(file.read_text().replace(fingerprint, "another"))
    output = reproduce(tmp_path, "--config", "keep_runs=true", "--dry-run")
    assert "keep_runs cannot keep 1 stored run(s)" in output and planned_jobs(output)["solve"] == 1


def test_an_old_run_is_kept_after_its_meshes_were_replaced(tmp_path):
    copy_second_release(tmp_path)
    (receipt,) = tmp_path.glob("results/.receipts/meshes/*.json")
    reproduce(tmp_path, f"results/meshes/{receipt.stem}")
    assert "solve" not in planned_jobs(reproduce(tmp_path, "--config", "keep_runs=true", "-n"))
