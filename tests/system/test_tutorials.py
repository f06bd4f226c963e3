"""Writes the files and runs the commands of the tutorials, as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import planned_jobs, read_csv, reproduce

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.mesh.gmsh_session import why_no_gmsh


def follow(page, folder):
    """In an empty folder: in the checkout, they would overwrite its report."""
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = ""  # the blocks of Python so far, as a notebook would have run them
    text, output = (WORKFLOW / "docs" / page).read_text(encoding="utf-8"), ""
    for language, file, block in re.findall(r"```(\w+)(?: file=(\S+))?\n(.*?)```", text, re.S):
        if file:
            (folder / file).write_text(block)
            continue
        if language == "math":
            continue
        if language == "python":
            block = script = script + block
        command = {"python": [sys.executable, "-c"], "sh": ["sh", "-ec"]}[language]
        done = subprocess.run(
            [*command, block], cwd=folder, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        output += done.stdout
    return output


@pytest.mark.skipif(bool(why_no_gmsh()), reason="needs gmsh")
def test_from_a_geometry_to_a_drag_coefficient(tmp_path):
    output = follow("tutorial-drag.md", tmp_path)
    printed = 500 * float(re.search(r"force on cylinder +(\S+)", output)[1])
    (row,) = read_csv(tmp_path / "results/drag/measures.csv")
    assert [printed, float(row["drag"])] == pytest.approx(2 * [5.57953523384], rel=2e-5)
    assert float(row["pressure_drop"]) == pytest.approx(0.11752016697, rel=1e-3)
    assert (tmp_path / "channel.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(bool(why_no_gmsh()), reason="needs gmsh")
def test_from_a_duct_to_its_pressure_drop(tmp_path):
    output = follow("tutorial-duct.md", tmp_path)
    before, after = map(float, re.findall(r"pressure at \(.*\) +(\S+)", output))
    drop, series = map(float, re.search(r"pressure drop (\S+), series (\S+)", output).groups())
    assert series == 56.908
    assert [before - after, drop] == pytest.approx([series, series], rel=1e-3)
    assert (tmp_path / "duct.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(bool(why_no_gmsh()), reason="needs gmsh")
def test_from_a_shear_thinning_fluid_to_its_stress(tmp_path):
    output = follow("tutorial-contraction.md", tmp_path)
    assert float(re.search(r"velocity at \(6, 0\) +(\S+)", output)[1]) == pytest.approx(4 / 3, 1e-3)
    assert float(re.search(r"shear stress (\S+)", output)[1]) == pytest.approx(-2, rel=1e-3)
    assert (tmp_path / "contraction.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(bool(why_no_gmsh()), reason="needs gmsh")
def test_water_in_a_chip_and_behind_a_step(tmp_path):
    output = follow("tutorial-chip.md", tmp_path)
    names = ["pressure over inlet", "through upper", "through gate", "outlet", "reattachment at"]
    pressure, upper, gate, shear, length = (
        float(re.search(rf"{name} +(\S+)", output)[1]) for name in names
    )
    assert [pressure, upper, upper - gate] == pytest.approx([12.66, 2.785e-7, 1e-6], rel=5e-4)
    assert shear == pytest.approx(6e-3 * gate / 1e-4**2, rel=1e-3)
    assert length == pytest.approx(2.92, abs=5e-3)
    for name in "shear", "junction", "step":
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_from_a_formula_to_a_convergence_figure(tmp_path):
    follow("tutorial-convergence.md", tmp_path)
    assert float(read_csv(tmp_path / "results/waves/table.csv")[-1]["u_l2_order"]) > 2.7
    assert (tmp_path / "results/waves/convergence.pdf").read_bytes().startswith(b"%PDF")
    assert {row["paper"] for row in read_csv(tmp_path / "results/errors.csv")} == {"waves"}


def test_from_arrays_to_a_plot(tmp_path):
    output = follow("tutorial-python.md", tmp_path)
    assert "<Mesh of 180 convex polygons; boundaries: inlet, outlet>" in output
    assert 1e-9 < float(re.search(r"moved by (\S+)", output)[1]) < 1e-2
    assert (tmp_path / "nozzle.png").read_bytes().startswith(b"\x89PNG")


def test_your_own_method_and_what_an_edit_reruns(tmp_path):
    follow("own-method.md", tmp_path)
    rows = {row["case"].split(",")[0]: row for row in read_csv(tmp_path / "results/mine/table.csv")}
    assert list(rows) == ["crouzeix_raviart.py", "hdiv-ipdg", "sdg"]
    own = rows["crouzeix_raviart.py"]
    orders = [float(own[f"{name}_order"]) for name in ("u_l2", "grad_u_l2", "p_l2")]
    assert orders == pytest.approx([2, 1, 1], abs=0.1)

    def solves_after(line):
        file = tmp_path / "crouzeix_raviart.py"
        file.write_text(f"{file.read_text()}{line}\n")
        return planned_jobs(reproduce(tmp_path, "--dry-run")).get("solve", 0)

    assert solves_after("# a comment") == 0
    (tmp_path / "helper.py").write_text("A = 1\n")
    assert solves_after("import helper") == 1
    reproduce(tmp_path)
    (tmp_path / "helper.py").write_text("A = 1 / 0\n")
    assert solves_after("") == 1
    assert re.search(r"raviart.py, in helper.py, line 1: Zero", reproduce(tmp_path, ok=False))


def test_the_readmes_python(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (WORKFLOW / "README.md").read_text(), re.S)
    assert "u_l2" in subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert (tmp_path / "flow.png").read_bytes().startswith(b"\x89PNG")
