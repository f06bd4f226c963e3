"""Sweeps, and the figures, tables and claims of a configuration itself."""

import re

import pytest
import yaml
from matplotlib.figure import Figure
from PIL import Image
from support import read_csv

from stokeslab import InputError
from stokeslab.plots.figures import render_figure
from stokeslab.plots.planning import figure_task
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.results.records import read_rows
from stokeslab.studies.results.tidy import write_errors
from stokeslab.studies.running.meshing import generate_series
from stokeslab.studies.running.solving import execute_run
from stokeslab.verdicts.claims import judge_claims
from stokeslab.verdicts.expected import record_expected, regressions
from stokeslab.verdicts.table_files import write_table_csv, write_table_latex
from stokeslab.verdicts.tables import build_table

# Its `gap` is (3 + α)h²/ν at degree 0, and a tenth of that at each further degree.
METHOD = """
ACCEPTS = {"cells": "polygons", "degrees": [0, 1, 2],
    "options": {"alpha": "real", "way": ["b", "a"]}}
def solve(problem, mesh, degree, alpha=0, way="b"):
    gap = (3 + alpha) / mesh.cell_count / problem.viscosity / 10**degree
    flow = {"velocity": lambda x, c: 0 * x, "pressure": lambda x, c: 0 * c}
    return flow | {"quantities": {"gap": gap}, "unknowns": 7 * mesh.cell_count}
"""
STUDIES = """
a:
  problem: vortex
  methods: [mine.py, sdg]
  degrees: {mine.py: [0, 1, 2]}
  viscosities: [1, 1e-2]
  options: {alpha: [0, -1, 97]}
  meshes: {family: squares, n: [1, 2]}
  fields: false
words: {problem: vortex, methods: mine.py, options: {way: [b, a]}, meshes: {family: squares, n: 2}}
"""
MINE = "study: a, method: mine.py"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It has the runs of the studies."""
    folder = tmp_path_factory.mktemp("own")
    (folder / "mine.py").write_text(METHOD)
    for run in plan(folder).runs.values():
        meshes, record = folder / run.series.name, folder / f"runs/{run.name}.json"
        if not meshes.exists():
            generate_series(run.series, meshes)
        execute_run(run, meshes, record, record.with_suffix(".npz"))
    return folder


def plan(folder, items="{}", studies=STUDIES):
    content = {"studies": yaml.safe_load(studies)} | yaml.safe_load(items)
    (folder / "stokeslab.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return make_plan(content, [folder / "stokeslab.yaml"])


def rows_of(folder, paper):
    return read_rows(folder / f"runs/{run.name}.json" for run in paper.runs)


def table(folder, entries):
    paper = plan(folder, f"tables: {{t: {{caption: c, {entries}}}}}").papers["paper"]
    built = build_table("t", paper.spec, rows_of(folder, paper))
    write_table_csv(built, folder / "t.csv")
    write_table_latex(built, folder / "t.tex")
    return read_csv(folder / "t.csv"), (folder / "t.tex").read_text()


def column(lines, name):
    return [float(line[name]) if line[name] else None for line in lines]


def test_each_value_of_a_sweep_is_a_run_that_other_values_do_not_change(folder):
    runs = plan(folder).runs
    assert len(runs) == 3 * 2 * 3 + 2 + 2
    assert {"a/a/mine.py-k2-nu0.01-alpha=-1", "a/a/sdg-k0-nu1"} < set(runs)
    fewer = plan(folder, studies=STUDIES.replace("[0, -1, 97]", "[97]")).runs
    assert len(fewer) == 10 and all(run == runs[name] for name, run in fewer.items())


def test_the_default_figures_and_tables_suit_what_varies(folder):
    swept, words = (paper.spec for paper in plan(folder).papers.values())
    assert list(swept.figures) == ["convergence", "viscosity", "degree", "option-alpha"]
    assert list(swept.tables) == ["table", "table-viscosity", "table-degree", "table-alpha"]
    assert [name for name, spec in words.tables.items() if spec.is_in_report] == ["table-way"]
    for paper in plan(folder).papers.values():
        for name in paper.spec.tables:
            assert build_table(name, paper.spec, rows_of(folder, paper)).blocks
    _, source = figure_task(plan(folder).papers["words"], "fields", plan(folder).style).sources
    assert source.swept == {"way": "a"}


def test_rows_may_be_the_viscosity_the_degree_or_an_option(folder):
    def swept(rows, select):
        return table(folder, f"quantities: gap, rows: {rows}, blocks: {{select: {{{select}}}}}")[0]

    lines = swept("viscosity", f"{MINE}, degree: 0, options: {{alpha: 97}}")
    assert column(lines, "gap") == [25, 2500]
    assert column(lines, "gap_order") == [None, pytest.approx(-1)]
    lines = swept("alpha", f"{MINE}, degree: 0, viscosity: 1, level: 1")
    assert (column(lines, "alpha"), column(lines, "gap")) == ([-1, 0, 97], [2, 3, 100])
    lines = swept("degree", f"{MINE}, viscosity: 1, options: {{alpha: [0, 97]}}")
    assert [line["case"] for line in lines] == ["α = 0"] * 3 + ["α = 97"] * 3
    assert column(lines, "gap")[3:] == [25, 2.5, 0.25]
    assert [line["way"] for line in swept("way", "study: words")] == ["b", "a"]


def test_methods_stand_side_by_side_with_sizes_and_digits(folder):
    entries = """quantities: [h, unknowns, u_l2, gap], side_by_side: true, digits: 2,
        blocks: {select: {study: a, degree: 0, viscosity: 1, options: {alpha: 0}}}"""
    lines, latex = table(folder, entries)
    assert column(lines, "h") == [1, 0.5] and column(lines, "mine.py: unknowns") == [7, 28]
    assert column(lines, "mine.py: gap_order") == [None, pytest.approx(2)]
    assert column(lines, "sdg: gap") == [None, None] and all(column(lines, "sdg: u_l2"))
    assert "2 & 5.0e-01 & 28 &" in latex and "7.5e-01 & 2.00" in latex
    parts = [table(folder, f"width: {w}, {entries}")[1].count("toprule") for w in ("18cm", "84mm")]
    assert parts == [1, 2]


def test_a_block_may_lack_all_quantities_and_rows_are_merged_in_order(folder):
    blocks = """[{select: {method: sdg, viscosity: 0.01}},
        {select: {method: mine.py, study: a, degree: 0, options: {alpha: 97}}}]"""
    lines, _ = table(
        folder, f"quantities: gap, rows: viscosity, side_by_side: on, blocks: {blocks}"
    )
    assert column(lines, "viscosity") == [1, 0.01] and column(lines, "sdg: gap") == [None, None]
    lines, _ = table(
        folder, "quantities: [h, cells], blocks: {select: {method: sdg, viscosity: 1}}"
    )
    assert column(lines, "cells") == [1, 4]


def test_claims_judge_own_quantities_along_any_sweep(folder):
    select = f"{MINE}, quantity: gap, degree: 0"
    claims = f"""claims:
    - {{item: a, claim: c, select: {{{select}}}, rate: 2, tolerance: 1e-9}}
    - {{item: b, claim: c, select: {{{select}, level: 1}}, against: alpha, at_most: 100}}"""
    paper = plan(folder, claims).papers["paper"]
    verdicts = [v.verdict for v in judge_claims("paper", paper.spec, rows_of(folder, paper))]
    assert verdicts == ["matches"] * 7 + ["differs"]


def test_the_check_tells_the_values_of_a_sweep_apart(folder):
    records = [folder / f"runs/{name}.json" for name in plan(folder).runs]
    write_errors(records, folder / "errors.csv")
    errors = read_csv(folder / "errors.csv")
    record_expected([], errors, folder / "expected.csv")
    assert regressions([], errors, folder / "expected.csv") == []
    next(e for e in errors if (e["options"], e["quantity"]) == ("alpha=-1.0", "gap"))["value"] = "3"
    (moved,) = regressions([], errors, folder / "expected.csv")
    assert "alpha=-1.0 gap" in moved


def test_a_figure_has_its_width_its_style_and_its_axes(folder, monkeypatch):
    (folder / "j.mplstyle").write_text(
        '# A comment\nsavefig.bbox: tight\nsavefig.dpi: 100  # low\naxes.facecolor: "#ff0000"\n'
    )
    select = f"select: {{{MINE}, quantity: gap, viscosity: 1, level: 2}}"
    panels = ", ".join(f"{{show: curves, against: {x}, {select}}}" for x in ("alpha", "Degree"))
    items = f"{{style: j.mplstyle, figures: {{f: {{caption: c, width: 3in, panels: [{panels}]}}}}}}"
    planned, saved, save = plan(folder, items), [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: (saved.append(f), save(f, *a, **k)))
    task = figure_task(planned.papers["paper"], "f", planned.style)
    files = {f"runs/{run}.json": folder / f"runs/{run}.json" for run in task.records_of}
    render_figure(task.reading(files), [folder / "f.png"])
    with Image.open(folder / "f.png") as picture:
        assert picture.width == 300
    by_alpha, by_degree = saved[0].axes
    assert (by_alpha.get_xscale(), by_degree.get_xscale()) == ("symlog", "linear")
    assert by_degree.get_yscale() == "log" and by_degree.get_facecolor()[:3] == (1, 0, 0)
    assert by_alpha.lines[0].get_xydata().tolist() == [[-1, 0.5], [0, 0.75], [97, 25]]


def figure(panel, entries=""):
    return f"figures: {{f: {{caption: c, {entries} panels: {{show: curves, {panel}}}}}}}"


@pytest.mark.parametrize(
    ("items", "message"),
    [
        (figure("select: {quantity: gaps}"), "f: none of .* 'gaps'.* in quotes"),
        (figure(f"select: {{{MINE}, quantity: inf_sup}}"), "needs .*returns its matrices"),
        (figure("select: {study: a}, against: alpha"), "does not sweep it for sdg; select only"),
        (figure("select: {study: a}, against: alfa"), "did you mean 'alpha'"),
        (figure("select: {study: words}, against: way"), "make it the rows of a table"),
        (figure("select: {options: {alpha: 5}}"), "alpha = 5; valid choices: 0, -1, 97"),
        (figure("select: {options: {beta: 5}}"), "unknown option 'beta'"),
        (figure("select: {degree: 7}"), "no run matches .* mine.py at degree 0"),
        (figure("select: {}", "width: 84,"), "f: width: expected mm, cm, in or pt"),
        (figure("select: {}", "width: 84cm,"), "limits of 1.5in"),
        (figure("select: {}", "legend: colour,"), "unknown key of legend 'colour'"),
        ("tables: {t: {caption: c, quantities: gap, rows: degree, orders: fit}}", "orders: none"),
        ("tables: {t: {caption: c, quantities: gap, rows: nu}}", "t: unknown value of rows"),
        ("tables: {verdicts: {caption: c, quantities: gap}}", "another name"),
        (
            f"claims: {{item: a, claim: c, select: {{{MINE}}}, against: alpha, rate: 1, "
            "tolerance: 1}",
            "no logarithmic axis",
        ),
        (r"labels: {alpha: $\norm u$}", r"labels: alpha: .*Unknown symbol"),
        (figure("select: {quantity: gapp}"), "figures: f: .*did you mean 'gap'"),
        ("style: none.mplstyle", "style: there is no file"),
        ("style: gplot", "did you mean 'ggplot'"),
        ("style: bad.mplstyle", "bad.mplstyle, line 2: unknown setting .*'font.size'"),
    ],
)
def test_mistakes_are_refused_before_the_solves(folder, items, message):
    (folder / "bad.mplstyle").write_text("lines.linewidth: 2\nfont.sise: 8\n")
    with pytest.raises(InputError, match=message):
        plan(folder, items)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, -1, 97]", "[]", "options: alpha: a sweep has 1 to 100 values"),
        ("[0, -1, 97]", "[0, x]", "options: method mine.py: alpha must be a finite number"),
        ("{mine.py: [0", "{mine: [0", "degrees: unknown method 'mine' (did you mean 'mine.py'"),
        ("n: 2}", "n: 2}, adapt: 99", 'must return "indicators"'),
    ],
)
def test_mistakes_in_a_study_are_refused(folder, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan(folder, studies=STUDIES.replace(old, new))


def test_a_label_that_nothing_has_is_warned_of(folder):
    with pytest.warns(UserWarning, match="labels: 'gaps' is no study") as caught:
        plan(folder, "labels: {gaps: G, gap: G, alpha: A, sdg: S, words: W, h: H}")
    assert len(caught) == 1
