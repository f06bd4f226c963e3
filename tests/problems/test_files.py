import numpy as np
import pytest
from support import write_yaml

import stokeslab
from stokeslab.problems.loading import built_in_problems, load_problem

CLEAN = """\
equation: stokes
viscosity: 0.000001
domain: unit-square
exact:
  velocity: ["sin(y)", "cos(x)"]
  pressure: nu*x*y
"""
BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(25)
)


def errors_of(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return stokeslab.solve(path, "squares:2", method="sdg").errors()


@pytest.mark.parametrize(
    "typed",
    [
        CLEAN.replace("0.000001", "1e-6"),
        CLEAN.replace("0.000001", "'1E-6'"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.upper(),
        f"# café\n{CLEAN}description: Strömung – 20\xa0°C…  # µ\n".encode("cp1252"),
        f'{CLEAN}description: "течение"\n'.encode("cp1251"),
        f'{CLEAN}description: "流れの表"\n'.encode("shift-jis"),
        f"# 聙聟 流体\n{CLEAN}".encode("gbk"),
    ],
    ids=range(11),
)
def test_typed_files_give_the_clean_result(tmp_path, typed):
    assert errors_of(tmp_path / "typed.yaml", typed) == errors_of(tmp_path / "clean.yaml", CLEAN)


def test_a_key_without_a_value_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="'force'"):
        typed = errors_of(tmp_path / "typed.yaml", CLEAN + "force:\n")
    assert typed == errors_of(tmp_path / "clean.yaml", CLEAN)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("viscosity", "viscosty"), "did you mean 'viscosity'"),
        (CLEAN + "viscosity: 2\n", "line 7: duplicate key"),
        (CLEAN + "Viscosity: 2\n", "duplicate key"),
        (CLEAN.replace("  pressure", "\tpressure"), "not tabs"),
        (CLEAN.replace("sin(y)", "sin(x)"), "not divergence-free"),
        (CLEAN.replace("nu*x*y", "log(x - 2)"), "not finite at"),
        (CLEAN + "force: [0, 0]\n", "either exact or force"),
        (CLEAN + "wind: [1, 0]\n", "only the oseen"),
        (CLEAN.replace("domain: unit-square\n", ""), "needs a domain"),
        (CLEAN.encode().replace(b"nu*x", b"\xb5*x"), "line 6 is neither UTF-8"),
        (
            CLEAN.replace("  pressure", "\xa0\xa0pressure"),
            r"line 6 has the no-break space, U\+00A0",
        ),
        (CLEAN.replace("domain: ", "domain:\xa0"), "line 3 has the no-break space"),
        (
            CLEAN.replace("domain: ", "domain:\xa0").encode("cp1252"),
            "line 3 has the no-break space",
        ),
        (CLEAN.replace('"sin(y)"', "“sin(y)”"), "line 5 has the left double quotation mark"),
        (f"```yaml\n{CLEAN}```\n", r"line 1 is a Markdown fence, ```"),
        (CLEAN + "definitions: {x: 1}", "built in"),
        (BOMB, "aliases"),
        ("a: &a [*a]", "aliases"),
        ("[" * 5000, "nested deeper|nesting depth"),
        ("", "expected 'key: value'"),
    ],
    ids=range(20),
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        errors_of(tmp_path / "bad.yaml", content)


@pytest.mark.parametrize("name", ["kovasznay", "stokes-corner", "exponential"])
def test_known_solutions_need_no_force(name):
    problem = load_problem(built_in_problems()[name])
    points = stokeslab.make_mesh("squares:3", problem.domain).centroids
    assert abs(problem.force(*points.T)).max() < 1e-11


def test_z_is_a_coordinate_in_space_and_free_in_the_plane(tmp_path):
    plane = {"definitions": {"z": "2*y"}, "exact": {"velocity": ["z", 0], "pressure": 0}}
    assert load_problem(write_yaml(tmp_path / "a.yaml", plane)).dimension == 2
    space = {"exact": {"velocity": ["z^2", 0, 0], "pressure": "y*z"}}
    force = load_problem(write_yaml(tmp_path / "b.yaml", space)).force
    assert force.at(np.array([[0.0, 3, 5]])).ravel().tolist() == [-2, 5, 3]
    mixed = {"force": [0, 0], "boundary": {"default": {"velocity": [0, 0, 0]}}}
    with pytest.raises(
        stokeslab.InputError, match=r"force: expected \[formula, formula, formula\].* is 3D"
    ):
        load_problem(write_yaml(tmp_path / "c.yaml", mixed))
