"""The plan refuses a table or a claim whose quantity no selected run can measure."""

import pytest
from support import write_yaml

import stokeslab
from stokeslab import InputError
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.studies.planning.paper_specs import Selection
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.results.records import Case, Level, Row
from stokeslab.studies.results.selection import select_curves

STUDY = {"problem": "vortex", "methods": "sdg", "meshes": {"family": "triangles", "n": 2}}
SQUARES = {"meshes": {"family": "squares", "n": 2}}
ANALYSIS, MIXED = {"analysis": True}, {"methods": "pseudostress-rt"}
BLOCK = {"select": {"level": 2}}


def plan(folder, studies, **parts):
    walls = {"domain": "unit-square", "boundary": {"default": {"velocity": ["y^2", 0]}}}
    write_yaml(folder / "walls.yaml", walls)
    studies = {f"s{index}": STUDY | study for index, study in enumerate(studies)}
    write_yaml(folder / "mine.yaml", {"title": "Mine", "studies": studies} | parts)
    return make_plan({"papers": str(folder / "mine.yaml")})


def table(*quantities):
    return {"tables": {"t": {"caption": "", "quantities": list(quantities), "blocks": [BLOCK]}}}


def claim(quantity):
    return {"claims": [{"item": "c", "claim": "", "select": {"quantity": quantity}, "at_most": 1}]}


@pytest.mark.parametrize("part", [table, claim])
@pytest.mark.parametrize(
    ("quantity", "lacking", "able", "need"),
    [
        ("estimator", MIXED | SQUARES, MIXED, "error estimator"),
        ("nu*p_recovered_l2", MIXED | {"degrees": 1}, MIXED, "degree 0"),
        ("iterations", ANALYSIS, ANALYSIS | {"problem": "kovasznay"}, "navier-stokes"),
        ("u_rt_normal_jump", ANALYSIS | SQUARES, ANALYSIS, "triangles"),
        ("u_rt_divergence", ANALYSIS | SQUARES | {"degrees": 1}, ANALYSIS | SQUARES, "degree 0"),
        ("sigma_superclose", {"methods": "sdg-pseudostress"}, MIXED, "analysis"),
        ("u_l2", {"problem": "walls.yaml"}, {}, "exact solution"),
    ],
)
def test_a_quantity_needs_its_conditions(tmp_path, part, quantity, lacking, able, need):
    with pytest.raises(InputError, match=f"which needs .*{need}"):
        plan(tmp_path, [lacking], **part(quantity))
    plan(tmp_path, [lacking, able], **part(quantity))


def test_the_cells_of_a_file_count(tmp_path):
    for family in "triangles", "squares":
        write_mesh(stokeslab.make_mesh(f"{family}:2"), tmp_path / f"{family}.vtu")
    plan(tmp_path, [MIXED | {"meshes": "triangles.vtu"}], **claim("estimator"))
    with pytest.raises(InputError, match="error estimator"):
        plan(tmp_path, [MIXED | {"meshes": "squares.vtu"}], **claim("estimator"))


@pytest.mark.parametrize("quantities", [["u_superclose"], ["u_h1", "u_l2"]])
def test_a_published_block_may_not_select_two_runs_for_any_quantity(tmp_path, quantities):
    parts = table(*quantities)
    parts["tables"]["t"]["blocks"] = [BLOCK | {"published": {"2": "1 - " * len(quantities)}}]
    with pytest.raises(InputError, match="selects 2 runs"):
        plan(tmp_path, [{}, ANALYSIS], **parts)


def test_a_selection_without_results_names_the_choices():
    level = Level(8, "", "", 1, 1, 1.0, 1.0, {"u_l2": 1.0}, ())
    row = Row(Case("", "s", "", "sdg", 0, "", 1.0), level, "u_l2", 1.0, False)
    with pytest.raises(InputError, match=r"levels 8 .* u_l2"):
        select_curves([row], Selection(quantity=("effectivity",)))
