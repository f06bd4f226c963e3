"""The marks of the summary grid follow from the verdicts, whatever a paper's file says."""

import pytest

from stokeslab.studies.planning.paper_specs import (
    Claim,
    PaperSpec,
    Selection,
    WrittenFinding,
)
from stokeslab.studies.planning.places import place_of
from stokeslab.verdicts.findings import findings_of
from stokeslab.verdicts.scale import Verdict

VERDICTS = {"m": "matches", "i": "matches-inferred", "r": "same-rate", "d": "differs"}
TABLES = ("table1", "table1-inferred", "table2-inferred")


def verdicts(item, letters, kind="column", claim="", published="", reason=""):
    basis = "inferred" if item.endswith("inferred") else "stated"
    return [
        Verdict(
            *("p", item, claim or f"{n}, all rows", published, "", VERDICTS[letter], reason),
            *(kind, place_of(item), basis),
            orders=("differs" if letter == "d" else "same-rate") if kind == "column" else "",
        )
        for n, letter in enumerate(letters)
    ]


def findings(given, **content):
    return findings_of(PaperSpec("", {}, **content), given)


@pytest.mark.parametrize(
    ("columns", "orders", "values"),
    [
        ([], "absent", "absent"),
        (["mmmm"], "all", "all"),
        (["mmmr"], "all", "most"),
        (["mmrd"], "most", "some"),
        (["rrdd"], "some", "none"),
        (["dddd"], "none", "none"),
        (["rrrr", "iiir"], "all", "inferred"),
        (["rddd", "iirr"], "inferred", "some"),
        (["mmmm", "dddd"], "all", "all"),
        (["mmmm", "", "iiii"], "inferred", "inferred"),  # Table 2 matches only so
        (["", "iiii"], "inferred", "inferred"),
    ],
)
def test_the_marks_of_tables(columns, orders, values):
    given = [v for pair in zip(TABLES, columns, strict=False) for v in verdicts(*pair)]
    assert [found.mark for found in findings(given).values()] == ["absent", orders, values]


def test_one_failed_check_keeps_the_theorems_from_a_tick():
    given = [v for n in range(9) for v in verdicts(f"theorem{n}", "mm", "theorem")]
    assert findings(given)["theorems"].mark == "all"
    found = findings(given + verdicts("theorem3", "d", "theorem"))["theorems"]
    assert found.mark == "some" and "8 of 9 hold" in found.counts[0]


def test_the_text_counts_where_it_names_an_order_or_a_value():
    claims = (
        Claim("figure1", "a", Selection(), rate="1"),
        Claim("figure1", "ab", Selection(), rate="-1", against="viscosity"),
        Claim("figure1", "c", Selection(), value=1),
    )
    given = verdicts("figure1", "m", "observation", "a: k = 1")
    given += verdicts("figure1", "d", "observation", "ab") + verdicts("figure1", "m", "own", "c")
    given += verdicts("figure1", "d", "observation", "c")
    found = findings(given, claims=claims)
    assert (found["orders"].mark, found["values"].mark) == ("all", "none")
    on_a_stand_in = verdicts("figure1", "rd", "observation", "c", reason="; stand-in mesh: ours")
    assert findings(on_a_stand_in, claims=claims)["values"].mark == "absent"
    one_inferred = verdicts("table1-inferred", "i") + verdicts("figure1", "dd", "observation", "c")
    assert findings(one_inferred, claims=claims)["values"].mark == "some"


def test_a_theorem_that_holds_as_stated_needs_no_inferred_settings():
    inferred = verdicts("theorem1-inferred", "i", "theorem")
    assert findings(inferred)["theorems"].mark == "inferred"
    assert findings(inferred + verdicts("theorem1", "m", "theorem"))["theorems"].mark == "all"


def test_a_guessed_mesh_is_named_in_the_cell():
    found = findings(verdicts("table1", "r", reason="; stand-in mesh: ours"))
    assert all("guess the mesh" in found[aspect].says for aspect in ("orders", "values"))


def test_a_column_of_orders_alone_says_nothing_of_values():
    found = findings(verdicts("table1", "m", published="order 2.00"))
    assert (found["orders"].mark, found["values"].mark) == ("all", "absent")


@pytest.mark.parametrize(("letters", "says"), [("mm", "to five digits"), ("md", "")])
def test_written_words_are_dropped_if_the_run_gives_another_mark(letters, says):
    written = {"values": WrittenFinding("all", "to five digits")}
    found = findings(verdicts("table1", letters), findings=written)["values"]
    assert (found.says, found.is_as_written) == (says, bool(says))
