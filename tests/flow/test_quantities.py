"""The table of quantities agrees with the methods, the plan and the manual."""

from itertools import product

import pytest
from support import write_yaml

import stokeslab
from stokeslab.dispatch.solving import solve_checked
from stokeslab.flow.quantities import QUANTITIES, Kind, Role
from stokeslab.flow.round_off import round_off_in
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.methods.registry import METHODS
from stokeslab.studies.planning.measurable import recorded_names
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.running.solving import _measure

PROBLEMS = {"vortex": "stokes", "kovasznay": "navier-stokes"}
FAMILIES = {"triangles": "triangles", "squares": "rectangles"}
CASES = [
    (name, problem, family)
    for (name, method), problem, family in product(METHODS.items(), PROBLEMS, FAMILIES)
    if FAMILIES[family] in method.shapes.get(PROBLEMS[problem], ())
]


def solves(method, problem, family, **entries):
    """Yield each run of a small study with its solve."""
    study = {"problem": problem, "methods": method, "meshes": {"family": family, "n": 4}}
    for run in make_plan({"studies": {"s": study | {"viscosities": 1} | entries}}).runs.values():
        loaded = run.load_problem()
        mesh = stokeslab.make_mesh(f"{family}:4", loaded.domain.spec)
        yield run, solve_checked(run.scheme, loaded, mesh)


@pytest.mark.parametrize(("method", "problem", "family"), CASES)
def test_the_plan_knows_just_what_a_run_records(method, problem, family):
    degrees = list(METHODS[method].degrees[:2])
    for analysis in False, True:
        for run, solved in solves(method, problem, family, degrees=degrees, analysis=analysis):
            assert set(_measure(4, "", solved, run).values) == set(recorded_names(run))
            assert all(QUANTITIES[name].role is Role.ERROR for name in solved.errors)
            assert all(QUANTITIES[name].role is Role.DIAGNOSTIC for name in solved.diagnostics)


@pytest.mark.parametrize("method", METHODS)
def test_without_an_exact_solution_a_run_records_no_errors(tmp_path, method):
    walls = {"default": {"velocity": ["y^2", 0]}}
    write_yaml(tmp_path / "flow.yaml", {"domain": "unit-square", "boundary": walls})
    ((run, solved),) = solves(method, str(tmp_path / "flow.yaml"), "triangles")
    assert set(_measure(4, "", solved, run).values) == set(recorded_names(run))


@pytest.mark.parametrize("part", ["errors", "diagnostics"])
def test_a_quantity_that_the_table_lacks_is_an_error(monkeypatch, part):
    ((_, solved),) = solves("sdg", "vortex", "triangles")
    monkeypatch.setattr(type(solved.flow), part, lambda *_: {"u_forgotten": 1.0})
    with pytest.raises(LookupError, match="u_forgotten"):
        getattr(solved, part)


def test_every_kind_has_a_floor_and_a_count_of_zero_is_above_it():
    ((_, solved),) = solves("sdg", "vortex", "triangles")
    floors = round_off_in(solved.flow).norms
    assert floors.pop(Kind.COUNT) < 0
    assert set(floors) == set(Kind) - {Kind.COUNT}
    assert all(0 < floor < 1e-9 for floor in floors.values())


def test_the_manual_explains_every_quantity():
    page = (WORKFLOW / "docs/results.md").read_text(encoding="utf-8")
    assert [name for name in QUANTITIES if f"`{name}`" not in page] == []
