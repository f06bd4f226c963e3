import dataclasses

import pytest
import yaml
from support import write_yaml

import stokeslab
from stokeslab import InputError, make_mesh
from stokeslab.inputs.conversion import from_json, to_json, to_plain
from stokeslab.inputs.resources import CONFIG, WORKFLOW
from stokeslab.inputs.yamlfile import load_yaml
from stokeslab.meshfiles import reading
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.studies.planning.paper_specs import (
    Block,
    Claim,
    FigureSpec,
    Panel,
    PaperSpec,
    TableSpec,
)
from stokeslab.studies.planning.plan import built_in, make_plan
from stokeslab.studies.planning.preflight import preflight
from stokeslab.studies.planning.study_specs import Settings, Study

STUDY = {"problem": "no-flow", "methods": ["sdg"], "meshes": {"family": "squares", "n": [2, 4]}}
ROBUST = {"methods": "sdg-robust"}
WACHSPRESS = ROBUST | {"options": {"reconstruction": "wachspress"}}


def plan_of(**changes):
    return make_plan({"studies": {"mine": STUDY | changes}})


@pytest.mark.parametrize("domain", ["l-shape", {"x": (0, 2), "y": (0, 1)}])
def test_a_study_may_give_its_meshes_another_domain(domain):
    (run,) = plan_of(meshes=STUDY["meshes"] | {"domain": to_plain(domain)}).runs.values()
    assert run.series.domain == domain


def test_the_default_is_everything_and_a_study_runs_alone():
    assert set(make_plan({}).papers) == {*built_in("papers"), *built_in("extras")}
    assert list(plan_of().papers) == ["mine"]
    both = make_plan({"studies": {"mine": STUDY}, "papers": "zhao-park-chung"})
    assert list(both.papers) == ["zhao-park-chung", "mine"]


def test_typing_is_forgiven():
    clean = plan_of(viscosities=[1e-6], degrees=[0])
    typed = {"Problem": "No-Flow", "methods": "SDG", "viscosities": "1e-6", "degrees": 0}
    typed["meshes"] = {"Family": "Squares", "n": [4, "2"]}
    assert make_plan({"Studies": {"mine": typed}}).runs == clean.runs


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"methods": ["sgd"]}, ["methods", "did you mean 'sdg'", "sdg-robust"]),
        ({"problem": "vortx"}, ["problem", "shifted-vortex"]),
        ({"viscosities": [1, 0]}, ["viscosities", "positive"]),
        ({"viscosities": "fast"}, ["viscosities", "number"]),
        ({"degres": 1}, ["did you mean 'degrees'"]),
        ({"degrees": 1.5}, ["degrees", "whole number"]),
        ({"degrees": 11}, ["degrees", "limit of 10"]),
        (WACHSPRESS | {"degrees": 1}, ["wachspress has no degree 1", "valid choices: 0"]),
        (WACHSPRESS | {"problem": "kovasznay"}, ["wachspress", "Stokes"]),
        (ROBUST | {"options": {"reconstruction": "x"}}, ["options", "subtriangle, wachspress"]),
        ({"options": {"penalty": 3}}, ["options", "penalty"]),
        ({"meshes": {"family": "heptagons", "n": 2}}, ["meshes", "voronoi"]),
        ({"meshes": {"family": "l-cells", "n": 3}}, ["meshes", "even"]),
        ({"meshes": {"family": "squares"}}, ["meshes", "{family, n}"]),
        ({"meshes": {"family": "triangles", "n": 1000000}}, ["meshes", "memory"]),
        ({"meshes": ["missing.msh"]}, ["meshes", "no file missing.msh"]),
        ({"meshes": None}, ["'meshes' is a required"]),
        (
            WACHSPRESS | {"meshes": {"family": "l-cells", "n": 2}},
            ["meshes", "convex", "trapezoids"],
        ),
    ],
)
def test_bad_studies_are_refused_by_key(changes, words):
    with pytest.raises(InputError) as refusal:
        plan_of(**changes)
    assert all(word in str(refusal.value) for word in ["studies: mine", *words]), refusal.value


def test_an_unknown_paper_is_refused():
    with pytest.raises(InputError, match=r"papers: .*zhao-park-chung"):
        make_plan({"papers": ["zhao"]})


@pytest.mark.parametrize(
    ("problem", "mesh", "cause"),
    [
        ({"boundary": {"lid": "outflow"}}, "triangles:2", "unknown boundary 'lid'"),
        ({"boundary": {"default": {"velocity": ["x", 0]}}}, "triangles:2", "net outward flux of 1"),
        ({"exact": {"velocity": ["x", 0], "pressure": 0}}, "triangles:2", "not divergence-free"),
        ({"exact": {"velocity": [0, 0], "pressure": 0}}, "squares:2", "needs triangles"),
    ],
)
def test_a_users_files_are_checked_before_any_job(tmp_path, problem, mesh, cause):
    write_mesh(make_mesh(mesh), tmp_path / "mesh.vtu")
    write_yaml(tmp_path / "problem.yaml", problem)
    config = {
        "studies": {"mine": {"problem": "problem.yaml", "methods": "ipdg", "meshes": "mesh.vtu"}}
    }
    plan = make_plan(config, [write_yaml(tmp_path / "mine.yaml", config)])
    with pytest.raises(InputError, match=f"studies: mine: .*{cause}"):
        preflight(plan)


def test_a_duplicate_key_in_a_configuration_is_an_error(tmp_path):
    (tmp_path / "mine.yaml").write_text("seed: 1\nseed: 2\n")
    with pytest.raises(InputError, match="line 2: duplicate key 'seed'"):
        make_plan({"seed": 2}, [tmp_path / "mine.yaml"])


def test_the_settings_survive_the_way_to_a_job_and_into_the_results():
    listed = STUDY | {"meshes": [str(CONFIG / "papers/inputs/nineteen-triangles.off")], "adapt": {}}
    plan = make_plan({"papers": "all", "studies": {"a": STUDY, "b": listed | {"methods": "ipdg"}}})
    assert make_plan(yaml.safe_load(yaml.safe_dump(plan.configuration))).runs == plan.runs
    assert to_plain(plan.settings.studies["b"].adapt)["marking"] == "bulk"
    for paper in plan.papers.values():
        assert from_json(to_json(paper.spec), PaperSpec) == paper.spec


@pytest.mark.parametrize(
    ("kind", "path"),
    [
        (Settings, ""),
        (Study, "$defs study"),
        (PaperSpec, "$defs paper"),
        (Claim, "$defs claim"),
        (TableSpec, "$defs table"),
        (Block, "$defs table properties blocks items"),
        (FigureSpec, "$defs figure"),
        (Panel, "$defs figure properties panels items"),
    ],
)
def test_the_dataclasses_have_the_keys_of_the_schema(kind, path):
    schema = load_yaml(WORKFLOW / "workflow/schemas/config.schema.yaml")
    for key in path.split():
        schema = schema[key]
    set_by_the_plan = {"folders", "is_in_report", "only_finest"}
    of_its_paper = {"figures", "tables", "claims"} if kind is Settings else set()
    fields = {field.name for field in dataclasses.fields(kind)}
    assert fields - set_by_the_plan == set(schema["properties"]) - of_its_paper


def test_the_large_configuration_adds_two_levels():
    usual, large = make_plan({}).runs, make_plan(load_yaml(CONFIG / "large.yaml")).runs
    name = "zeng-et-al/singular-uniform-2/hdiv-ipdg-k2-nu1"
    assert large[name].series.levels == (*usual[name].series.levels, 32, 64)
    assert large[name].field_level == usual[name].field_level == 16  # as its caption says
    assert large[name].memory > usual[name].memory and large[name].seconds > usual[name].seconds


IN_SPACE = {"problem": "beltrami", "meshes": {"family": "tetrahedra", "n": 2}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (IN_SPACE | {"setup": "hybridization", "inferred": "a"}, "hybridization is for 2D only"),
        (IN_SPACE | {"measure": {"p": {"value": "u3", "at": [0, 0]}}}, "have 3 entries"),
        ({"measure": {"p": {"max": "u3"}}}, "there is no u3"),
        ({"meshes": {"family": "cubes", "n": 2}}, "cubes.*3D.*domain.*2D"),
        ({"meshes": {"family": "cubes", "n": 2, "domain": "unit-cube"}}, "the domain is 3D"),
    ],
)
def test_what_is_for_one_dimension_is_refused_in_the_other(changes, message):
    with pytest.raises(InputError, match=message):
        plan_of(**changes)


def test_a_job_in_space_is_sized_by_its_mesh_file(tmp_path):
    write_mesh(make_mesh("tetrahedra:8"), tmp_path / "a.vtu")
    by_file, by_family = (
        plan_of(problem="beltrami", degrees=3, meshes=meshes, options={"solver": "direct"})
        .papers["mine"]
        .runs[0]
        for meshes in (str(tmp_path / "a.vtu"), {"family": "tetrahedra", "n": 8})
    )
    assert by_file.memory == pytest.approx(by_family.memory, rel=0.2) and by_file.memory > 2e9


def test_a_study_chooses_its_slice_and_reads_its_mesh_once(tmp_path, monkeypatch):
    write_mesh(stokeslab.make_mesh("cubes:1"), tmp_path / "cube.vtu")
    read, calls = reading.read_mesh, []
    monkeypatch.setattr(reading, "read_mesh", lambda path: calls.append(path) or read(path))
    study = {"problem": "beltrami", "methods": "sdg", "meshes": str(tmp_path / "cube.vtu")}
    plan = preflight(make_plan({"studies": {"a": study | {"slice": {"x": 0.2}}}}))
    assert [panel.slice for panel in plan.papers["a"].spec.figures["fields"].panels] == [
        {"x": 0.2}
    ] * 2
    assert len(calls) == 1
