import pytest

from stokeslab.verdicts.expected import changed_meshes, record_expected, regressions
from stokeslab.verdicts.scale import Verdict


def judged(verdict, claim="c", kind="observation"):
    return [Verdict("paper", "table1", claim, "1", "2", verdict, "why", kind)]


def errors(*values, mesher="grid", mesh="m", round_off=False, cells="9", quantity="u_l2"):
    case = {"study": "s", "method": "sdg", "degree": "1", "viscosity": "1.0", "quantity": quantity}
    case |= {"options": ""}
    where = {"cells": cells, "mesher": mesher, "mesh": mesh, "round_off": str(round_off)}
    return [case | where | {"level": str(i), "value": str(v)} for i, v in enumerate(values)]


def test_only_a_worse_or_missing_verdict_is_a_regression(tmp_path):
    record_expected(judged("same-rate"), [], tmp_path / "expected.csv")
    cases = [judged("matches"), judged("same-rate"), judged("differs"), [], judged("differs", "d")]
    found = [len(regressions(case, [], tmp_path / "expected.csv")) for case in cases]
    assert found == [0, 0, 1, 1, 2]


def test_an_adaptive_run_is_held_tightly_on_its_first_mesh_and_loosely_with_notice(tmp_path):
    def run(first, last, cells):
        lines = errors(first, last, mesh="m adapted 1×", cells=cells, quantity="deviation")
        return [lines[0] | {"mesh": "m adapted 0×"}, lines[1]]

    record_expected([], run(1, 0.1, "9"), path := tmp_path / "expected.csv")
    cases = [run(1, 0.1, "9"), run(1, 0.11, "8"), run(1.001, 0.11, "8"), run(1, 0.2, "8")]
    assert [len(regressions([], case, path)) for case in cases] == [0, 0, 1, 1]
    assert [changed_meshes(case, path) for case in cases[:2]] == [[], ["s"]]


def test_a_file_of_the_first_release_forgives_only_the_new_policy(tmp_path):
    path = tmp_path / "expected.csv"
    path.write_text("item,claim,verdict\ntable1,c,same-rate\n")
    assert not regressions(
        judged("differs", kind="cell") + judged("differs", "d", "column"), [], path
    )
    assert regressions(judged("differs"), [], path)


GMSH, ADAPTED = {"mesher": "gmsh 4.15.2, seed 0"}, {"mesh": "triangles:2 adapted 1×"}


@pytest.mark.parametrize(
    ("recorded", "computed", "fails"),
    [
        (errors(1, 0.25), errors(1 + 1e-8, 0.25, 0.06), False),
        (errors(1, 0.25), errors(1.00001, 0.25), True),
        (errors(1, 0.25), errors(1, 0.2499), True),
        (errors(1, 0.25), errors(1), True),
        (errors(1, 0.25), [], True),
        (errors(1, 0.25), errors(1, "nan"), True),
        (errors(1, 0.25, **GMSH), errors(2, 0.3, cells="8", **GMSH), False),
        (errors(1, 0.25, **GMSH), errors(1, 0.4, cells="8", **GMSH), True),
        (errors(1, 0.25, **GMSH), errors(1, 0.251, **GMSH), True),
        (errors(1e-3, quantity="deviation_dual"), errors(1e-2, quantity="deviation_dual"), False),
        (errors(1e-3, quantity="deviation_dual"), errors(1, quantity="deviation_dual"), True),
        (errors(1, 0.25), errors(2, 0.3, mesher="another seed"), False),
        (errors(1, 0.3, 0.25, **ADAPTED), errors(1, 0.28, cells="8", **ADAPTED), False),
        (errors(1e-15, round_off=True), errors(1e-13), False),
        (errors(1e-15, round_off=True), errors(1e-8), True),
    ],
)
def test_values_are_held_to_their_allowance(tmp_path, recorded, computed, fails):
    record_expected([], recorded, tmp_path / "expected.csv")
    assert bool(regressions([], computed, tmp_path / "expected.csv")) == fails
