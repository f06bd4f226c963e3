import json

import pytest

import stokeslab
from stokeslab.cli import main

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
        (["--degree", "1"], "no degree 1"),
        (["--method", "taylor-hood"], "valid choices: sdg"),
        (["--problem", "missing.yaml"], "missing.yaml: cannot read"),
        (["--mesh", "squares"], "needs a size"),
        (["--mesh", "squares:0"], "at least 1"),
        (["--mesh", "triangles:1000000"], "memory"),
        (["--option", "reconstruction"], "KEY=VALUE"),
        (["--option", "degree=1"], "unknown option"),
    ],
)
def test_bad_input_is_one_line_and_status_2(capsys, arguments, cause):
    assert main(SOLVE + arguments) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err
