"""The built-in papers' files, and what the README and the findings say about them."""

import pytest
from support import write_yaml

from stokeslab import InputError
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.inputs.yamlfile import load_yaml
from stokeslab.studies.planning.plan import built_in, make_plan
from stokeslab.verdicts.expected import expected_verdicts
from stokeslab.verdicts.findings import HEADINGS, MARKS
from stokeslab.verdicts.scale import OWN, SCALE, counted
from stokeslab.verdicts.summary import summary_sentence

# As the papers number them; schematic figures are left out.
NUMBERED = {
    "zhao-park-chung": {
        "Lemma": "2.1 2.2 2.3 3.1",
        "Theorem": "3.1 3.2 3.3",
        "Table": "1 2",
        "Figure": "5 6 7 8 9 10 11 12 13",
    },
    "kim-zhao-park": {
        "Lemma": "2.1 3.2 3.3 3.4 4.1 4.2 A.1 A.2 A.3 A.4",
        "Theorem": "3.1 4.3 5.1 5.2 5.3",
        "Figure": "2 3 4 5",
    },
    "chung-qiu": {"Lemma": "2.1 2.2 4.1 4.2 5.1 5.2 6.1", "Theorem": "3.1 3.2 3.3", "Table": "1"},
    "zeng-et-al": {
        "Lemma": "3.1 3.2 4.1 4.2 4.3 4.4 4.5 5.2 5.3 5.4 5.5 5.6",
        "Theorem": "3.3 4.6 5.1 5.7",
        "Table": "1 2 3 4",
        "Figure": "1 2 3 4",
    },
    "chen-li": {
        "Lemma": "2.1 2.2 3.1 3.2 4.1",
        "Theorem": "2.1 3.1 4.1 4.2",
        "Corollary": "1",
        "Table": "1 2 3",
        "Figure": "1 2 3 4 5",
    },
}


def heading_of(authors):
    return authors.lower().replace(",", "").replace(" ", "-")


@pytest.fixture(scope="module")
def papers():
    return make_plan({"papers": "all"}).papers


@pytest.mark.parametrize("name", built_in("papers"))
def test_every_numbered_result_is_listed_and_every_claim_has_a_kind(papers, name):
    places = {f"{kind} {n}" for kind, numbers in NUMBERED[name].items() for n in numbers.split()}
    assert places <= set(papers[name].spec.statements)
    assert all("kind" in claim for claim in load_yaml(built_in("papers")[name])["claims"])
    keys = [(v.item, v.claim) for v in expected_verdicts(papers[name].expected)]
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("name", built_in("papers"))
def test_the_readme_and_the_findings_say_what_is_on_record(papers, name):
    spec, verdicts = papers[name].spec, expected_verdicts(papers[name].expected)
    readme, findings = (
        " ".join((WORKFLOW / page).read_text(encoding="utf-8").replace("\\*", "*").split())
        for page in ("README.md", "docs/findings.md")
    )
    # tests/system/test_verdicts.py holds these marks, and the findings' counts, against a run.
    link, cells = f"docs/findings.md#{heading_of(spec.authors)}", []
    for written in (spec.findings[aspect] for aspect in HEADINGS):
        sign, answer = MARKS[written.mark]
        cells.append(f"[{sign} **{answer}**]({link}): {written.says}")
    assert f"| Paper | {' | '.join(HEADINGS.values())} |" in readme
    assert f"| {spec.authors} | {' | '.join(cells)} |" in readme
    sentence = summary_sentence(spec.summary, verdicts)
    assert sentence in readme and sentence in findings.partition(f"## {spec.authors}")[2]
    own = counted(verdicts, [OWN])
    counts = [
        *(counted(verdicts)[verdict] for verdict in SCALE),
        f"{own['matches']} of {own.total()}",
    ]
    assert f"| {spec.authors} | {' | '.join(map(str, counts))} |" in findings


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"statements": {"Lemma 1": {"says": "a"}}}, "the item figure1 cites none"),
        ({"statements": {"Figure 1": {"says": "a", "not_judged": "b"}}}, "is judged, but says"),
        ({"statements": {"Figure 1": {"says": "a"}, "Lemma 1": {"says": "b"}}}, "say why under"),
        (
            {"figures": {"f": {"caption": "", "panels": [{"show": "u1", "select": {"level": 2}}]}}},
            "last mesh",
        ),
        ({"summary": "{theorem}"}, "no table"),
        ({"findings": {"orders": {"mark": "yes"}}}, "findings: orders: mark: .*all, most"),
    ],
)
def test_a_papers_parts_must_fit_together(tmp_path, entries, message):
    paper = load_yaml(WORKFLOW / "tests/workflow/tiny.yaml") | {"tables": {}} | entries
    with pytest.raises(InputError, match=message):
        make_plan({"papers": str(write_yaml(tmp_path / "mine.yaml", paper))})
