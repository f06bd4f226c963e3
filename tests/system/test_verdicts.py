"""The verdicts of the full run can fail, and its pages and tables are whole. It needs `make`."""

import html
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from support import ONE_SOLVE, read_csv, reproduce, snakemake, write_yaml

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.store.receipts import Receipts, checksum
from stokeslab.studies.planning.plan import built_in, make_plan
from stokeslab.studies.results.records import read_record, read_rows, write_record
from stokeslab.verdicts.claims import judge_claims
from stokeslab.verdicts.findings import HEADINGS, findings_of
from stokeslab.verdicts.scale import read_verdicts
from stokeslab.verdicts.tables import build_table

RESULTS = WORKFLOW / "results"
PAPERS = make_plan({}).papers


def text_of(markup):
    return html.unescape(re.sub("<.*?>", "", markup))


def rows_of(name):
    return read_rows(RESULTS / f"runs/{run.name}.json" for run in PAPERS[name].runs)


@pytest.mark.parametrize("name", built_in("papers"))
def test_check_fails_if_a_papers_errors_are_five_percent_larger(tmp_path, name):
    shutil.copytree(RESULTS, tmp_path / "results", ignore=shutil.ignore_patterns("*.png", "*.pdf"))
    receipts = Receipts(str(tmp_path / "results"))
    for path in (tmp_path / "results/runs" / name).rglob("*.json"):
        record = read_record(path)
        levels = [
            replace(level, values={key: 1.05 * value for key, value in level.values.items()})
            for level in record.levels
        ]
        write_record(path, replace(record, levels=tuple(levels)))
        # As if the solve had computed these; an edited run would only be refused as damaged.
        receipts.write(str(path), receipts.read(str(path))._replace(checksum=checksum(path)))
    rules = ["--allowed-rules", "check", "collect_errors", "judge_claims", "collect_verdicts"]
    output = snakemake(tmp_path, "check", *rules, ok=False)
    assert "or value(s) moved" in output
    lines = (tmp_path / "results/logs/check.log").read_text().splitlines()
    assert {line.partition(",")[0] for line in lines if ": expected " in line} == {name}


def perturbations():
    """Of a value, from its size and its abscissa relative to the last. The mildest come first."""
    for power in (0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1):
        yield lambda value, x, power=power: value * x**power
        yield lambda value, x, power=power: value * x**-power
    for factor in (1.1, 2.5, 10, 1000):
        yield lambda value, x, factor=factor: value * factor
        yield lambda value, x, factor=factor: value / factor
    yield lambda value, x: value + 1e-6
    yield lambda value, x: value * 1e-6


def perturbed(rows, selection, against, change):
    def abscissa(row):
        return row.case.viscosity if against == "viscosity" else getattr(row.level, against)

    quantities = {name.removeprefix("nu*") for name in selection.quantity}
    last = {(r.case.study, r.case.method, r.case.degree): abscissa(r) for r in rows}
    for row in rows:
        case = row.case
        is_run = selection.admits_run(
            case.study, case.method, case.degree, case.viscosity, case.chosen
        )
        if is_run and row.quantity in quantities:
            x = abscissa(row) / last[case.study, case.method, case.degree]
            yield replace(row, value=change(row.value, x), round_off=False)
        else:
            yield row


@pytest.mark.parametrize("name", PAPERS)
def test_no_verdict_on_a_claim_is_beyond_changing(name):
    spec, all_rows = PAPERS[name].spec, rows_of(name)
    for claim in spec.claims:
        wanted = {q.removeprefix("nu*") for s in claim.selections for q in s.quantity}
        alone, rows = replace(spec, claims=(claim,)), [r for r in all_rows if r.quantity in wanted]
        unchanged = {(v.claim, v.verdict) for v in judge_claims(name, alone, rows)}
        assert unchanged
        for change in perturbations():
            if unchanged:
                others = list(perturbed(rows, claim.select, claim.against, change))
                unchanged &= {(v.claim, v.verdict) for v in judge_claims(name, alone, others)}
        assert not unchanged


@pytest.mark.parametrize("name", built_in("papers"))
def test_no_agreeing_column_survives_half_an_order_less(name):
    spec, rows = PAPERS[name].spec, rows_of(name)
    slower = [replace(r, value=(r.value + 1e-9) / r.level.h**0.5, round_off=False) for r in rows]
    for table in spec.tables:
        before, after = (build_table(table, spec, given).columns for given in (rows, slower))
        for old, new in zip(before, after, strict=True):
            assert old.verdict in ("", "differs") or new.verdict == "differs"


@pytest.mark.parametrize("name", built_in("papers"))
def test_the_report_has_the_readmes_findings_and_every_numbered_result(name):
    page, spec = (RESULTS / "report.html").read_text(), PAPERS[name].spec
    readme = " ".join((WORKFLOW / "README.md").read_text().split())
    cells = re.findall(rf'<a href="#(?:theorems|orders|values)-{name}">(.*?)</a>', page)
    row = re.search(rf"\| {spec.authors} \| (.*?) \| (.*?) \| (.*?) \|", readme).groups()
    assert list(map(text_of, cells)) == [re.sub(r"\[|\*\*|\]\(.*?\)", "", cell) for cell in row]
    assert text_of(re.search(rf"<p><b>{spec.authors}\.</b> (.*?)</p>", page)[1]) in readme

    section = page.partition(f'<section id="paper-{name}">')[2].partition("</section>")[0]
    articles = section.partition("Beyond the paper")[0].split("<article")[1:]
    places = [re.search(r"<b>(\w+ [\w.]*\w)", article)[1] for article in articles]
    shown = [place for place in spec.statements if place.startswith(("Figure", "Table"))]
    assert list(dict.fromkeys(places)) == shown + [p for p in spec.statements if p not in shown]
    assert all(("Not judged: " in text) != ('class="verdict' in text) for text in articles)


@pytest.mark.parametrize("name", built_in("papers"))
def test_the_findings_page_has_the_counts_of_the_run(name):
    spec, page = PAPERS[name].spec, " ".join((WORKFLOW / "docs/findings.md").read_text().split())
    section = page.partition(f"## {spec.authors}")[2].partition("## ")[0]
    for aspect, found in findings_of(
        spec, read_verdicts([RESULTS / name / "verdicts.csv"])
    ).items():
        assert found.mark == spec.findings[aspect].mark
        assert not found.counts or f"**{HEADINGS[aspect]}.** {' '.join(found.counts)}" in section


def test_the_report_has_papers_then_benchmarks_then_own_studies():
    page = (RESULTS / "report.html").read_text()
    order = [
        a or b for a, b in re.findall(r'id="chapter-\d">(.*?)<|section id="paper-(.*?)"', page)
    ]
    assert order == [
        *["Papers", *built_in("papers")],
        *["Benchmarks", "array", "cavity", "cylinder"],
        *["Own studies", "adaptivity", "comparison", "robustness", "stress", "three-dimensions"],
    ]


def test_the_report_writes_every_exponent_in_one_way():
    page = (RESULTS / "report.html").read_text().partition('<section id="provenance">')[0]
    text = text_of(page.partition("<body>")[2].replace("<", " <"))
    assert len(re.findall(r"\de-\d\d\b", text)) > 1000
    assert not re.findall(r"\de(?:[+-]\d|\d+)\b|\d[E⁻]|\\[a-z]+", text)


def test_no_own_check_is_headed_published():
    tables = re.findall(
        r'<table class="claims">(.*?)</table>', (RESULTS / "report.html").read_text(), re.S
    )
    assert not any("<th>Published</th>" in table and ">own check<" in table for table in tables)
    own = [row for row in read_csv(RESULTS / "verdicts.csv") if row["kind"] == "own"]
    assert sum(table.count(">own check<") for table in tables) == len(own) > 0


def test_every_latex_table_compiles_within_the_text_width(tmp_path):
    tables = [
        RESULTS / name / f"{table}.tex" for name, p in PAPERS.items() for table in p.spec.tables
    ]
    body = "".join(
        f"\\noindent\\input{{{path.relative_to(RESULTS)}}}\\clearpage\n" for path in tables
    )
    document = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}" + body + r"\end{document}"
    )
    (tmp_path / "tables.tex").write_text(document)
    command = [
        "pdflatex",
        "-halt-on-error",
        f"-output-directory={tmp_path}",
        tmp_path / "tables.tex",
    ]
    done = subprocess.run(command, cwd=RESULTS, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout
    assert f"({len(tables)} pages" in done.stdout.replace("\n", "")


def test_any_name_of_a_measure_gives_safe_files(tmp_path):
    names = ["=1+1", "Δp", "débit µ₁² ≤ 压", "@a_b%"]
    study = ONE_SOLVE | {"measure": {name: {"max": "u1"} for name in names}}
    study["meshes"] = {"family": "squares", "n": [2, 4, 8]}
    write_yaml(tmp_path / "stokeslab.yaml", {"studies": {"s": study}})
    reproduce(tmp_path)
    for file in (tmp_path / "results").rglob("*.csv"):
        cells = [cell for row in read_csv(file) for pair in row.items() for cell in pair]
        assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    assert "'=1+1" in {row["quantity"] for row in read_csv(tmp_path / "results/rates.csv")}
    body = r"\input{results/s/measures.tex}\input{results/s/uncertainty.tex}"
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "tables.tex").write_text(start + body + r"\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "tables.tex"], cwd=tmp_path, check=True)


def test_a_users_folder_does_not_rewrite_a_built_in_record(tmp_path):
    record = WORKFLOW / "config/extras/cavity.expected.csv"
    before = record.stat().st_mtime_ns
    output = reproduce(tmp_path, "record_expected", "--config", "extras=cavity")
    assert "cavity is built in" in output and record.stat().st_mtime_ns == before
