import math
from dataclasses import replace

import pytest
from support import read_csv

from stokeslab import InputError
from stokeslab.inputs.conversion import from_plain
from stokeslab.studies.planning.paper_specs import PaperSpec, Selection
from stokeslab.studies.planning.schema import validated
from stokeslab.studies.results.labels import Labels
from stokeslab.studies.results.rates import fitted_rate, step_rates
from stokeslab.studies.results.records import Case, Level, Row
from stokeslab.studies.results.selection import select_curves
from stokeslab.verdicts.claims import judge_claims
from stokeslab.verdicts.columns import agrees_as_printed
from stokeslab.verdicts.scale import counted
from stokeslab.verdicts.summary import summary_sentence
from stokeslab.verdicts.table_files import write_table_csv, write_table_latex
from stokeslab.verdicts.tables import build_table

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
        ({"kind": "theorem", "rate": "1", "tolerance": 0.1}, {}, "matches"),
        ({"kind": "theorem", "rate": "3", "tolerance": 0.1}, {}, "differs"),
        ({"kind": "theorem", "rate": "-0.5", "against": "cells", "tolerance": 0.1}, {}, "matches"),
        ({"kind": "theorem", "rate": "-1.5", "against": "cells", "tolerance": 0.1}, {}, "differs"),
        ({"rate": "2", "log_power": 1, "tolerance": 0.1}, {}, "differs"),
        ({"rate": "2.79", "log_power": 1, "tolerance": 0.01}, {}, "matches"),
        ({"per": {"method": ["b"]}, "at_most": 3.1}, {}, "matches"),
        ({"per": {"method": ["b"]}, "at_most": 2.9}, {}, "differs"),
        ({"at_most": 0.8, "at_least": 0.1}, {}, "differs"),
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
    found = [(v.kind, v.verdict) for v in build_table("t", paper, ROWS).verdicts("paper")]
    assert found == [("column", value), ("cell", value), ("cell", order)]


def test_a_label_leaves_out_what_varies_along_its_curve():
    (curve,) = select_curves(ROWS, Selection(method=("a",)))
    assert Labels({}).curve(curve, ["level", "degree"]) == "$k$ = 1"


def judge(study, **claim):
    claim = {"item": "theorem3-1", "claim": "it holds", "select": {"method": ["a"]}} | claim
    (found,) = judge_claims("paper", paper_with(study, claims=[claim]), ROWS)
    return found


def test_a_theorem_notes_a_better_rate_and_holds_on_a_stand_in():
    found = judge({"stand_in": "unknown"}, kind="theorem", rate="1", tolerance=0.1)
    assert (found.verdict, found.published, found.place) == ("matches", "≥ 1.00", "Theorem 3.1")
    assert found.reason.startswith("better than the bound")


def test_an_own_check_is_set_apart():
    found = judge({"inferred": "a guess"}, kind="own", at_most=1)
    assert (found.verdict, found.basis, counted([found])) == ("matches", "beyond", {})


def test_curves_are_compared_at_equally_many_cells():
    coarser = [replace(r, level=replace(r.level, cells=r.level.cells // 2)) for r in ROWS[:3]]
    test = {
        "against": "cells",
        "ratio_to": {"method": ["b"]},
        "within": [1, 2],
        "interpolate": True,
    }
    claim = {"item": "figure1", "claim": "close", "select": {"method": ["a"]}} | test
    (found,) = judge_claims("paper", paper_with({}, claims=[claim]), coarser + ROWS[3:])
    assert (found.computed, found.reason) == ("1.5", "ratios of 2 value(s), at equal cells")


def table_with(published, study=None, **table):
    block = {"select": {"method": ["a"]}, "published": dict(zip("248", published, strict=True))}
    table = {"caption": "", "quantities": ["u_l2"], "blocks": [block]} | table
    return build_table("table1", paper_with(study or {}, tables={"table1": table}), ROWS)


@pytest.mark.parametrize(
    ("published", "table", "verdict", "ratios"),
    [
        (["0.750 -", "0.188 2.00", "0.0469 2.00"], {}, "matches", "0.99734 to 1"),
        (["0.25 -", "0.0625 2.00", "0.0156 2.00"], {}, "same-rate", "3"),
        (["0.125 -", "0.0625 1.00", "0.0156 2.00"], {}, "differs", "3 to 6"),
        (["0.125 -", "0.0625 1.00", "0.0156 2.00"], {"columns_from": 4}, "same-rate", "3"),
        (["0.25", "0.0625", "0.0156"], {"orders": "fit"}, "same-rate", "3"),
        (["0.25", "0.1", "0.0156"], {"orders": "fit"}, "differs", "1.88 to 3"),
    ],
)
def test_a_column_gets_one_verdict_from_all_its_steps(published, table, verdict, ratios):
    verdicts = list(table_with(published, **table).verdicts("paper"))
    assert (verdicts[0].computed, counted(verdicts)) == (f"{ratios} × printed", {verdict: 1})
    assert verdicts[0].is_far_off == ("far off" in verdicts[0].reason) == (verdict != "matches")


def test_latex_has_the_published_values_and_what_was_inferred(tmp_path):
    table = table_with(
        ["0.750 -", "0.188 2.00", "0.469E-01 2.00"], {"inferred": "ν = 1"}, inferred="√3"
    )
    write_table_latex(table, tmp_path / "table.tex")
    text = (tmp_path / "table.tex").read_text()
    assert r"\textit{4.69e-02}" in text and r"inferred set-up: $\nu$ = 1; $\surd$3" in text


@pytest.mark.parametrize(
    ("orders", "verdict"), [("2.00 2.00", "same-rate"), ("3.00 3.00", "differs"), ("- -", "")]
)
def test_orders_are_judged_apart_from_values_that_match(orders, verdict):
    first, second = orders.split()
    column, *_ = table_with(["0.25 -", f"0.0625 {first}", f"0.0156 {second}"]).verdicts("paper")
    assert column.orders == verdict


def test_the_summary_counts_theorems_and_columns():
    holds, fails = (judge({}, kind="theorem", at_most=bound) for bound in (1, 0))
    columns = table_with(["0.25 -", "0.0625 2.00", "0.0156 2.00"]).verdicts("paper")
    verdicts = [holds, fails, replace(holds, place="Lemma 1"), *columns]
    sentence = summary_sentence("{theorems}; {columns}; {rates}; {table1}", verdicts)
    assert sentence == "1 of 2; none of 1; 1 of 1; none of 1"


def judge_one(test, rows=ROWS):
    claim = {"item": "theorem1", "claim": "it holds", "select": {"method": ["a"]}} | test
    return next(judge_claims("paper", paper_with({}, claims=[claim]), rows))


SHIFTED = [
    replace(row, level=replace(row.level, cells=2 * row.level.cells))
    if row.case.method == "b"
    else row
    for row in ROWS
]


@pytest.mark.parametrize(
    ("test", "rows", "message"),
    [
        ({"per": {"method": ["a", "b"]}}, ROWS, "takes the first of 2 curves"),
        ({"per": {"method": ["b"]}}, SHIFTED, "4 to 64 cells against 8 to 128"),
        ({"select": {"quantity": ["u_l2", "p_L3"]}}, ROWS, "no result for quantity p_L3"),
        ({"select": {"degree": [1, 2]}}, ROWS, "no result for degree 2"),
        ({"against": "cells", "rate": "1", "tolerance": 0.1}, ROWS, "has a negative rate"),
    ],
)
def test_a_theorem_cannot_hold_by_a_slip(test, rows, message):
    with pytest.raises(InputError, match=message):
        judge_one({"kind": "theorem", "at_most": 9} | test, rows)


def test_a_reason_says_what_was_compared_and_what_was_not():
    ratio = judge_one({"ratio_to": {"method": ["b"]}, "within": [2, 4]}, SHIFTED)
    assert "4 to 64 cells against 8 to 128" in ratio.reason
    assert (
        "no result for degree 2" in judge_one({"select": {"degree": [1, 2]}, "at_most": 9}).reason
    )
    slower = judge_one({"against": "cells", "rate_at_least": "-5", "tolerance": 0})
    assert "better" not in slower.reason


def test_round_off_obeys_any_bound_but_shows_no_rate():
    noise, rate = [replace(row, round_off=True) for row in ROWS], {"rate": "1", "tolerance": 0.1}
    assert judge_one({"kind": "theorem"} | rate, noise).verdict == "matches"
    assert judge_one(rate, noise).verdict == "differs"


@pytest.mark.parametrize(
    ("entries", "published", "verdict"),
    [
        ({}, {"4": "- 7.0", "8": "- 2.0"}, "differs"),
        ({}, {"4": "- 2.0", "8": "- 2.0"}, "matches"),
        ({"orders": "fit"}, {"order": "7.0"}, "differs"),
        ({"orders": "fit"}, {"8": "0.06", "order": "2.05"}, "same-rate"),
        ({"orders": "fit"}, {"4": "0.24", "8": "0.06", "order": "2.2"}, "differs"),
    ],
)
def test_a_column_answers_for_its_printed_orders(entries, published, verdict):
    block = {"select": {"method": ["a"]}, "published": published}
    table = {"caption": "", "quantities": ["u_l2"], "blocks": [block]} | entries
    built = build_table("table1", paper_with({}, tables={"table1": table}), ROWS)
    assert counted(built.verdicts("paper")) == {verdict: 1}


def table_of(blocks, **entries):
    table = {"caption": "", "quantities": "u_l2", "blocks": blocks} | entries
    study = {"meshes": {"family": "squares", "n": [2, 4, 8]}}
    return build_table("table1", paper_with(study, tables={"table1": table}), ROWS)


@pytest.mark.parametrize(
    ("methods", "label", "labels"),
    [
        ("ab", "", ["a", "b"]),
        ("ab", "same", ["same (a)", "same (b)"]),
        ("aa", "", ["block 1", "block 2"]),
    ],
)
def test_blocks_without_labels_of_their_own_all_stay(tmp_path, methods, label, labels):
    published = {"2": "0.25 -", "4": "0.0625 2.00"}
    table = table_of(
        [{"label": label, "select": {"method": m}, "published": published} for m in methods]
    )
    write_table_csv(table, tmp_path / "t.csv")
    assert [row["case"] for row in read_csv(tmp_path / "t.csv")[::3]] == labels
    claims = [verdict.claim for verdict in table.verdicts("paper")]
    assert len(set(claims)) == len(claims) == 8


@pytest.mark.parametrize(
    ("published", "orders", "contradicted"),
    [
        ({"2": "2.50e-1 -", "4": "6.25e-2 2.00", "8": "1.56e-2 2.00"}, "steps", None),
        ({"2": "2.50e-1 -", "4": "6.25e-2 1.00", "8": "1.56e-2 3.00"}, "steps", "1.00; 3.00"),
        ({"2": "2.50e-1 -", "4": "6.25e-2 2.00", "8": "1.56e-2 2.03"}, "steps", "2.03"),
        ({"2": "0.2 -", "4": "0.06 2.00", "8": "0.01 2.00"}, "steps", None),  # truncated
        ({"4": "6.25e-2 7.00", "8": "1.56e-2 2.00"}, "steps", None),  # no value stands before it
        ({"2": "2.50e-1", "4": "6.25e-2", "8": "1.56e-2", "order": "2.001"}, "fit", None),
        ({"2": "2.50e-1", "4": "6.25e-2", "8": "1.56e-2", "order": "1.950"}, "fit", "1.950"),
        ({"2": "2.50e-1 -", "8": "1.56e-2 2.00"}, "steps", None),
        ({"2": "2.50e-1 -", "8": "1.56e-2 3.00"}, "steps", "3.00"),
        ({"2": "2.50e-1", "8": "1.56e-2", "order": "3.00"}, "fit", "3.00"),
        ({"4": "6.25e-2", "8": "1.56e-2", "order": "2.00"}, "fit", None),
        ({"4": "6.25e-2", "8": "1.56e-2", "order": "3.00"}, "fit", "3.00"),
    ],
)
def test_printed_orders_must_follow_from_the_printed_values(published, orders, contradicted):
    table = table_of([{"select": {"method": "b"}, "published": published}], orders=orders)
    verdicts = list(table.verdicts("paper"))
    found = [(v.verdict, v.published) for v in verdicts if v.kind == "contradiction"]
    assert found == ([("differs", contradicted)] if contradicted else [])
    assert counted(verdicts) == ({"matches": 1, "differs": 1} if contradicted else {"matches": 1})


@pytest.mark.parametrize(("order", "count"), [("2.00", 0), ("3.00", 0), ("2.50", 1), ("4.00", 1)])
def test_a_fit_may_include_a_row_that_is_not_printed(order, count):
    """The errors 1, 1/16 and 1/64 have the order 3, and the last two have the order 2."""
    rows = [replace(row, value=1.0) if row.level.level == 2 else row for row in ROWS]
    block = {
        "select": {"method": "b"},
        "published": {"4": "6.25e-2", "8": "1.56e-2", "order": order},
    }
    table = {"caption": "", "quantities": "u_l2", "orders": "fit", "blocks": [block]}
    assert len(build_table("t", paper_with({}, tables={"t": table}), rows).contradictions) == count


def test_a_fit_from_beyond_the_computed_rows_is_refused():
    with pytest.raises(InputError, match="fit_from: 9"):
        table_of([{"select": {"method": "b"}}], orders="fit", fit_from=9)


def test_a_generated_label_gives_way_to_one_that_is_written():
    blocks = [{"select": {"method": method}} for method in "ab"]
    table = table_of([*blocks, blocks[0] | {"label": "b"}])
    assert list(table.blocks) == ["a", "b, block 2", "b"]
