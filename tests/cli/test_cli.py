import json
from pathlib import Path

import pytest
import yaml
from support import write_yaml

import stokeslab
from stokeslab.cli import main
from stokeslab.cli.commands.reproduce import snakemake_arguments

SOLVE = ["solve", "--problem", "shifted-vortex", "--mesh", "trapezoids:4", "--method", "sdg-robust"]


def test_json_is_one_object_with_the_librarys_numbers(capsys):
    assert main([*SOLVE, "--option", "reconstruction=wachspress", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    solution = stokeslab.solve(
        "shifted-vortex", "trapezoids:4", method="sdg-robust", reconstruction="wachspress"
    )
    assert printed["errors"] == solution.errors()
    assert (printed["cells"], printed["unknowns"]) == (16, 2 * 24 + 16)
    assert printed["seconds"] > 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--viscosity", "0"], "viscosity must be positive"),
        (["--viscosity", "nan"], "finite number"),
        (["--degree", "11"], "no degree 11"),
        (["--method", "taylor-hood"], "valid choices: sdg"),
        (["--problem", "missing.yaml"], "missing.yaml: cannot read"),
        (["--mesh", "squares"], "needs a size"),
        (["--mesh", "squares:0"], "at least 1"),
        (["--mesh", "triangles:1000000"], "memory"),
        (["--viscosity", "-1e-3"], "viscosity must be positive"),
        (["--output", "flow.txt"], "must end in .vtu"),
        (["--force", "lid"], "unknown boundary 'lid'"),
        (["--point", "2", "0"], "outside the mesh"),
        (["--option", "reconstruction"], "KEY=VALUE"),
        (["--option", "degree=1"], "unknown option"),
    ],
)
def test_bad_input_is_one_line_and_status_2(capsys, arguments, cause):
    assert main(SOLVE + arguments) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err


def test_points_forces_and_files(capsys, tmp_path):
    extras = ["--point", "0.5", "0.25", "--force", "Top", "--output", str(tmp_path / "flow.vtu")]
    assert main([*SOLVE, *extras, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["points"][0]["velocity"] == pytest.approx([1.2, 1], abs=0.1)
    assert len(printed["forces"]["Top"]) == 2
    assert main(["mesh", str(tmp_path / "flow.vtu")]) == 0
    assert "64 triangles" in capsys.readouterr().out
    overwrite = ["--mesh", str(tmp_path / "flow.vtu"), "--output", str(tmp_path / "flow.vtu")]
    assert main(SOLVE + overwrite) == 2
    assert "overwrite the mesh" in capsys.readouterr().err


def test_mesh_and_list(capsys):
    assert main(["mesh", "l-cells:2", "--domain", "l-shape"]) == main(["list"]) == 0
    printed = capsys.readouterr().out
    for text in ("3 quadrilaterals, 3 8-gons", "notch: 4 edges", "270.0 degrees", "oseen-layer"):
        assert text in printed


def test_progress_shows_on_a_terminal_only(capsys, monkeypatch):
    monkeypatch.setattr("stokeslab.runtime.monitor._QUIET_SECONDS", 0)
    solve = ["solve", "--problem", "kovasznay", "--mesh", "triangles:4", "--method", "sdg"]
    main(solve)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    main(solve)
    assert "newton step 3" in capsys.readouterr().err


def test_init_never_overwrites_and_reproduce_finds_its_file(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert (main(["init"]), main(["init"])) == (0, 2)
    assert snakemake_arguments(["all"])[:5] == [
        "all",
        "--configfile",
        "stokeslab.yaml",
        "--cores",
        "all",
    ]
    assert snakemake_arguments(["--", "all"])[-2:] == ["--", "all"]
    words = snakemake_arguments(["--profile=slurm"])
    assert words[1].endswith("workflow/profiles/slurm") and "--cores" not in words
    (tmp_path / "stokeslab.yaml").write_text("a: &a [*a]")
    assert main(["reproduce", "-n"]) == 2
    assert "aliases" in capsys.readouterr().err


@pytest.mark.parametrize("words", ["-d there", "-dthere", "--directory there", "--directory=there"])
def test_reproduce_reads_the_configuration_of_its_working_folder(monkeypatch, tmp_path, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "there").mkdir()
    for file in ("stokeslab.yaml", "there/stokeslab.yaml"):
        (tmp_path / file).write_text("seed: 1")
    assert "there/stokeslab.yaml" in snakemake_arguments(["-nk", *words.split(), "--dag"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_snakemake_gets_a_configuration_as_utf_8(tmp_path, encoding):
    (tmp_path / "a.yaml").write_text("# café\nseed: 3\n", encoding=encoding)
    given = Path(snakemake_arguments(["--configfile", str(tmp_path / "a.yaml")])[1])
    assert yaml.safe_load(given.read_text(encoding="utf-8")) == {"seed": 3}
    assert (given.name == "a.yaml") == encoding.startswith("utf-8")


IN_SPACE = ["solve", "--problem", "beltrami", "--mesh", "cubes:2", "--method", "sdg"]


def test_a_solve_in_space_prints_three_components_and_draws_a_slice(tmp_path, capsys):
    plot = ["--plot", str(tmp_path / "a.png"), "--slice", "X=0.25"]
    assert (
        main([*IN_SPACE, *plot, "--point", "0.1", "0.2", "0.3", "--force", "front", "--json"]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert len(printed["points"][0]["velocity"]) == len(printed["forces"]["front"]) == 3
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([*IN_SPACE, "--point", "0", "0"], "takes X Y Z"),
        ([*SOLVE, "--point", "0", "0", "0"], "takes X Y,"),
        ([*IN_SPACE, "--slice", "z=0"], "for --plot"),
        ([*IN_SPACE, "--plot", "a.png", "--slice", "z=7"], "outside the mesh"),
        ([*IN_SPACE, "--plot", "a.png", "--slice", "0.5"], "such as z=0.5"),
    ],
)
def test_points_and_slices_must_fit_the_dimension(capsys, arguments, cause):
    assert main(arguments) == 2 and cause in capsys.readouterr().err


def test_verify_exposes_a_channel_at_the_default_degree(tmp_path, capsys):
    boundary = {"left": {"velocity": ["4*y*(1 - y)", 0]}, "right": "outflow"}
    content = {"domain": {"x": [0, 20], "y": [0, 1]}}
    content["boundary"] = boundary | {"default": {"velocity": [0, 0]}}
    words = ["solve", "--problem", str(write_yaml(tmp_path / "p.yaml", content)), "--verify"]
    words += ["--mesh", "triangles:16", "--method", "sdg", "--point", "2", "0.5", "--flux", "right"]
    assert main(words) == 0
    text = capsys.readouterr().out
    assert "sdg at degree 0, the default" in text
    assert "pressure at (2, 0.5)  moved by 1.0e+02 (70.0%)      to  1.440000e+02" in text
    assert main([*words, "--degree", "2", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["method"], printed["degree"], printed["degree_is_default"]) == ("sdg", 2, False)
    moves = [move["relative"] for move in printed["verification"]["moved"]]
    assert len(moves) == 4 and max(moves) < 1e-10


def test_a_failed_verification_does_not_lose_the_solve(capsys):
    words = ["solve", "--problem", "vortex", "--mesh", "triangles:2", "--method", "hdiv-ipdg"]
    assert main([*words, "--option", "penalty=5", "--verify", "--json"]) == 2
    printed = capsys.readouterr()
    assert json.loads(printed.out)["degree"] == 1 and "--verify, at degree 2" in printed.err
    assert main([*words, "--degree", "10", "--verify"]) == 2
    assert "--verify needs one degree more" in capsys.readouterr().err
