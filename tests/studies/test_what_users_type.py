"""What a user types means what it seems to, or gets a message that names the cause."""

import time

import pytest
import yaml
from support import ONE_SOLVE, read_csv, snakemake

import stokeslab
from stokeslab import InputError
from stokeslab.dispatch.scheme import choose_scheme
from stokeslab.inputs import csvfile, yamlfile
from stokeslab.problems.loading import load_problem
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.planning.preflight import checked_plan
from stokeslab.studies.results.labels import as_latex
from stokeslab.studies.running.solving import _timed

STUDY = "studies:\n  s: {problem: vortex, methods: sdg, meshes: {family: squares, n: %s}}\n"


def plan_of(folder, text, **command_line):
    """As under plain Snakemake, which hands over what YAML 1.1 makes of the file."""
    (folder / "a.yaml").write_text(text)
    return make_plan(yaml.safe_load(text) | command_line, [folder / "a.yaml"])


def test_a_configuration_means_what_our_own_reader_makes_of_it(tmp_path):
    text = "account: 00123\nresults: 2026-01-01\nseed: 010\npartition: 1:30\n" + STUDY % "[016, 8]"
    settings = plan_of(tmp_path, text.replace("  s:", "  no:")).settings
    assert settings.studies["no"].meshes.n == (16, 8)
    assert (settings.account, settings.partition, settings.seed) == ("00123", "1:30", 10)
    assert plan_of(tmp_path, text, seed=3).settings.seed == 3
    with pytest.raises(InputError, match=r"n: .* '2:4'"):
        plan_of(tmp_path, STUDY % "2:4")


@pytest.mark.parametrize("names", [("4.1", "4.10"), ("010", "8"), ("on", "1"), ("1", "1.0")])
def test_keys_that_snakemake_takes_for_one_need_quotes(tmp_path, names):
    def studies(*keys):
        entry = (STUDY % 2).partition("  s")[2]
        return "studies:\n" + "".join(f"  {key}{entry}" for key in keys)

    with pytest.raises(InputError, match=r"studies: .* in quotes"):
        plan_of(tmp_path, studies(*names))
    assert tuple(plan_of(tmp_path, studies(names[0], f"'{names[1]}'")).settings.studies) == names

    files = [tmp_path / "a.yaml", tmp_path / "b.yaml"]
    for file, name in zip(files, names, strict=True):
        file.write_text(studies(name))
    with pytest.raises(InputError, match="in quotes"):
        make_plan(yaml.safe_load(studies(*names)), files)


def test_plain_snakemake_reads_it_so_too_also_as_a_module(tmp_path):
    (tmp_path / "a.yaml").write_text(STUDY % "2:4")
    assert "'2:4'" in snakemake(tmp_path, "-n", "--configfile", "a.yaml", ok=False)
    (tmp_path / "b.yaml").write_text("flow:\n  " + (STUDY % "2:4").replace("\n ", "\n   "))
    (tmp_path / "Snakefile").write_text(
        'from stokeslab.inputs.resources import SNAKEFILE\nconfigfile: "b.yaml"\n'
        'module flow:\n    snakefile: SNAKEFILE\n    config: config["flow"]\nuse rule * from flow\n'
    )
    assert "'2:4'" in snakemake(tmp_path, "-n", snakefile="Snakefile", ok=False)


def problem_of(folder, text, viscosity=None):
    (folder / "p.yaml").write_text(text)
    return load_problem(folder / "p.yaml", viscosity)


@pytest.mark.parametrize(("formula", "names"), [("1 - (r/R)^2", "'r'.*'R'"), ("E*y", "'E'.*'e'")])
def test_a_name_in_another_letter_case_gets_a_warning(tmp_path, formula, names):
    text = "definitions: {R: 2}\nboundary: {default: {velocity: [%s, 0]}}"
    with pytest.warns(UserWarning, match=names):
        problem_of(tmp_path, text % formula)
    problem_of(tmp_path, text % "Sin(PI*Y)*X*Nu*R")


def test_a_key_without_a_value_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="'viscosity' has no value"):
        assert (
            problem_of(tmp_path, "Viscosity:\ndescription:\nboundary: {a: outflow}").fluid.viscosity
            == 1
        )
    with pytest.warns(UserWarning, match="'viscosities' has no value"):
        plan_of(tmp_path, (STUDY % 2).replace("methods", "viscosities: , methods"))
    with pytest.warns(UserWarning, match="'penalty' has no value"):
        plan_of(
            tmp_path,
            (STUDY % 2)
            .replace("sdg", "ipdg, options: {penalty: }")
            .replace("squares", "triangles"),
        )
    with pytest.warns(UserWarning, match="'extras'.*left out"):
        assert list(plan_of(tmp_path, "extras:\n" + STUDY % 2).papers) == ["s"]
    with pytest.warns(UserWarning, match="'normal_flow'.*true"):
        problem = problem_of(tmp_path, "boundary: {a: {pressure: 1, normal_flow: }}")
    assert problem.boundary["a"].normal_flow
    with pytest.warns(UserWarning, match="'viscosity' has no value"):  # as a job loads it
        problem_of(tmp_path, "viscosity:\nboundary: {a: outflow}", viscosity=1)
    plan_of(tmp_path, "account: null\n" + STUDY % 2)


def test_planning_gives_each_warning_once_with_its_file_and_study(tmp_path):
    (tmp_path / "p.yaml").write_text(
        "domain: unit-square\nviscosity:\ndefinitions: {R: 1}\n"
        "exact: {velocity: [y*r, 0], pressure: 0}"
    )
    text = (STUDY % 2).replace("vortex", "p.yaml")
    (tmp_path / "a.yaml").write_text(text)
    empty, case = checked_plan(yaml.safe_load(text), [tmp_path / "a.yaml"]).notices
    place = f"warning: a.yaml: studies: s: problem: {tmp_path / 'p.yaml'}: "
    assert empty.startswith(place + "the key 'viscosity' has no value")
    assert case.startswith(place + "exact: velocity: ") and "'R'" in case
    with pytest.raises(InputError, match=r"(?s)required.*studies: s: the key 'methods' has no"):
        (tmp_path / "a.yaml").write_text(text := text.replace("sdg", ""))
        checked_plan(yaml.safe_load(text), [tmp_path / "a.yaml"])


@pytest.mark.parametrize(
    "text",
    [
        "boundary: {inlet: {pressure: 101,325}}",
        "boundary: {inlet: {pressure: max(x,y)}}",
        "boundary:\n  inlet:\n    pressure: 101,325",
        "viscosity: 0,001\nboundary: {inlet: outflow}",
    ],
)
def test_a_comma_is_named(tmp_path, text):
    with pytest.raises(InputError, match=r"p\.yaml: .*comma"):
        problem_of(tmp_path, text)


def test_a_list_that_is_too_long_is_refused_by_its_limit():
    study = ONE_SOLVE | {"viscosities": [1 / n for n in range(1, 102)]}
    with pytest.raises(InputError, match=r"viscosities: .*101.*100"):
        make_plan({"studies": {"s": study}})


def test_a_huge_file_is_refused_without_being_read(tmp_path, monkeypatch):
    with (tmp_path / "p.yaml").open("wb") as file:
        file.truncate(500_000_000)
    monkeypatch.setattr(yamlfile, "read_text", None)
    with pytest.raises(InputError, match="longer than the limit"):
        load_problem(tmp_path / "p.yaml")


def test_no_cell_of_a_csv_file_starts_a_formula(tmp_path):
    cells = ["=1+1", "@a", "+b", "-c", " =d", "'=e", "'f", "-1.5e-3", "a-b", ""]
    csvfile.write_csv(tmp_path / "a.csv", [["=name", "n"], *([cell, -2] for cell in cells)])
    as_stored = [row["'=name"] for row in read_csv(tmp_path / "a.csv")]
    assert as_stored == ["'" + cell for cell in cells[:6]] + cells[6:]
    assert csvfile.read_csv(tmp_path / "a.csv") == [{"=name": cell, "n": "-2"} for cell in cells]


@pytest.mark.parametrize(
    ("label", "latex"),
    [
        ("Δp", r"$\Delta$p"),
        ("$Δp_é$", r"${\Delta}p_\mbox{\'{e}}$"),
        ("débit µ₁²", r"d\'{e}bit $\mu$${}_{1}$${}^{2}$"),
        ("压", "(U+538B)"),
    ],
)
def test_latex_is_plain_ascii(label, latex):
    assert as_latex(label) == latex


def test_waiting_takes_nothing_from_the_processor_time_of_a_method(tmp_path, monkeypatch):
    """The clocks are stand-ins: as on a busy machine, the wall's runs far ahead."""
    (tmp_path / "mine.py").write_text(
        "import time\nACCEPTS = {'cells': ['triangles'], 'degrees': [1]}\n"
        "def solve(problem, mesh, degree):\n    time.work()\n"
        "    return {'velocity': lambda x, c: 0 * x, 'pressure': lambda x, c: 0 * x[:, 0]}\n"
    )
    calls, readings = [], iter(range(10**6))
    monkeypatch.setattr(time, "work", lambda: calls.append(1), raising=False)
    monkeypatch.setattr(time, "process_time", lambda: 0.25 * len(calls))
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(readings)))
    scheme = choose_scheme(tmp_path / "mine.py", None, {})
    solved = _timed(scheme, load_problem("vortex"), stokeslab.make_mesh("triangles:1"))
    assert (solved.seconds, len(calls)) == (0.25, 3)
