import math

import pytest

from stokeslab.inputs.conversion import from_plain
from stokeslab.studies.planning.paper_specs import PaperSpec, Selection
from stokeslab.studies.planning.schema import validated
from stokeslab.studies.results.labels import Labels
from stokeslab.studies.results.rates import fitted_rate, step_rates
from stokeslab.studies.results.records import Case, Level, Row
from stokeslab.studies.results.selection import select_curves
from stokeslab.verdicts.claims import judge_claims
from stokeslab.verdicts.scale import Verdict, record_expected, regressions
from stokeslab.verdicts.tables import agrees_as_printed, build_table

ROWS = [
    Row(
        Case("paper", "s", "vortex", method, degree=1, options="", viscosity=1.0),
        Level(n, "", "", n * n, 0, h=1 / n, seconds=0, values={}, round_off=()),
        "u_l2",
        size / n**2,
        round_off=False,
    )
    for method, size in [("a", 3.0), ("b", 1.0)]
    for n in (2, 4, 8)
]


def paper_with(study, **content):
    study = {"problem": "vortex", "methods": ["a", "b"], "meshes": ["a.msh"]} | study
    paper = {"title": "", "studies": {"s": study}} | content
    return from_plain(validated(paper, "paper"), PaperSpec)


def test_rates_leave_out_round_off():
    x, y, noise = [1, 0.5, 0.25, 0.125], [1, 0.25, 0.0625, 0.06], [False, False, False, True]
    assert fitted_rate(x, y, noise) == pytest.approx(2)
    assert step_rates(x, y, noise) == pytest.approx([math.nan, 2, 2, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("computed", "printed", "agrees"),
    [
        (66.54, "66", True),
        (0.0775, "0.08", True),
        (-0.156, "-0.15", True),
        (0.04792, "0.4792E-01", True),
        (8.502, "8.4", False),
        (39.001, "38", False),
        (0.294, "0.30", False),
    ],
)
def test_printed_digits_may_be_rounded_or_truncated(computed, printed, agrees):
    assert agrees_as_printed(computed, printed) == agrees


@pytest.mark.parametrize(
    ("test", "study", "verdict"),
    [
        ({"rate": "k + 1", "tolerance": 0.1}, {}, "matches"),
        ({"rate": "k + 2", "tolerance": 0.1}, {}, "differs"),
        ({"rate": "1", "tolerance": 0.1}, {}, "differs"),
        ({"rate_at_least": "1", "tolerance": 0.1}, {}, "matches"),
        ({"rate_at_least": "3", "tolerance": 0.1}, {}, "differs"),
        ({"rate": "2", "tolerance": 0.1, "last": 1}, {}, "differs"),
        ({"rate": "2", "tolerance": 0.1}, {"inferred": "a guess"}, "matches-inferred"),
        ({"rate": "2", "tolerance": 0.1}, {"stand_in": "unknown mesh"}, "same-rate"),
        ({"rate": "3", "tolerance": 0.1}, {"stand_in": "unknown mesh"}, "differs"),
        ({"value": 0.047, "tolerance": 0.01}, {}, "matches"),
        ({"value": 0.048, "tolerance": 0.01}, {}, "differs"),
        ({"at_most": 0.8}, {}, "matches"),
        ({"at_most": 0.7}, {}, "differs"),
        ({"at_least": 0.1}, {}, "differs"),
        ({"spread": 0.1}, {}, "differs"),
        ({"ratio_to": {"method": ["b"]}, "within": [2, 4]}, {}, "matches"),
        ({"ratio_to": {"method": ["b"]}, "within": [0.5, 2]}, {}, "differs"),
    ],
)
def test_claims(test, study, verdict):
    claim = {"item": "figure1", "claim": "it holds", "select": {"method": ["a"]}} | test
    (found,) = judge_claims("paper", paper_with(study, claims=[claim]), ROWS)
    assert found.verdict == verdict
    assert all(text in found.reason for text in study.values())


@pytest.mark.parametrize(
    ("printed", "study", "value", "order"),
    [
        ("0.0469 2.00", {}, "matches", "matches"),
        ("0.0469 2.00", {"inferred": "a guess"}, "matches-inferred", "matches-inferred"),
        ("0.0469 2.00", {"stand_in": "unknown mesh"}, "same-rate", "same-rate"),
        ("0.0600 1.95", {}, "same-rate", "same-rate"),
        ("0.0600 1.50", {}, "differs", "differs"),
    ],
)
def test_table_entries(printed, study, value, order):
    block = {"select": {"method": ["a"]}, "published": {"8": printed}}
    paper = paper_with(
        study, tables={"t": {"caption": "", "quantities": ["u_l2"], "blocks": [block]}}
    )
    assert [v.verdict for v in build_table("t", paper, ROWS).verdicts("paper")] == [value, order]


def test_a_label_leaves_out_what_varies_along_its_curve():
    (curve,) = select_curves(ROWS, Selection(method=("a",)))
    assert Labels({}).curve(curve, ["level", "degree"]) == "$k$ = 1"


def test_only_a_worse_or_missing_verdict_is_a_regression(tmp_path):
    def judged(verdict, claim="c"):
        return [Verdict("paper", "table1", claim, "1", "2", verdict, "why")]

    record_expected(judged("same-rate"), tmp_path / "expected.csv")
    cases = [judged("matches"), judged("same-rate"), judged("differs"), [], judged("differs", "d")]
    assert [len(regressions(case, tmp_path / "expected.csv")) for case in cases] == [0, 0, 1, 1, 2]
