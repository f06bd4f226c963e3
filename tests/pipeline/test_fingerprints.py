import pytest
from support import ONE_SOLVE

from stokeslab import InputError, make_mesh
from stokeslab.flow.quantities import QUANTITIES, Kind
from stokeslab.inputs.conversion import from_json, to_json
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.pipeline.fingerprints import Fingerprints
from stokeslab.pipeline.handover import Handover
from stokeslab.pipeline.sources import Sources
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.running.meshing import generate_series


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    return Sources(tmp_path_factory.mktemp("sources") / "memory.json")


def one_run(meshes=ONE_SOLVE["meshes"], **settings):
    (run,) = make_plan({"studies": {"s": ONE_SOLVE | {"meshes": meshes}}} | settings).runs.values()
    return run


@pytest.mark.parametrize(("family", "matters"), [("squares", False), ("voronoi", True)])
def test_the_seed_matters_only_to_random_families(family, matters):
    first, second = (to_json(one_run({"family": family, "n": 2}, seed=seed)) for seed in (0, 1))
    assert (first != second) == matters


@pytest.mark.parametrize(("family", "matters"), [("squares", False), ("unstructured", True)])
def test_gmshs_version_matters_only_to_its_meshes(sources, monkeypatch, family, matters):
    series = one_run({"family": family, "n": 2}).series
    before = Fingerprints(sources).of_mesher(series)
    monkeypatch.setattr("stokeslab.pipeline.fingerprints.gmsh_version", lambda: "99")
    assert (Fingerprints(sources).of_mesher(series) != before) == matters


@pytest.mark.parametrize(
    ("name", "change", "matters"),
    [
        ("u_l2", {"label": "other"}, False),
        ("u_l2", {"kind": Kind.STRESS}, True),
        ("p_jump", {"kind": Kind.COUNT}, False),  # another method's
    ],
)
def test_only_the_kinds_of_its_own_quantities_matter_to_a_solve(
    sources, monkeypatch, name, change, matters
):
    before = Fingerprints(sources).of_solver(one_run())
    monkeypatch.setitem(QUANTITIES, name, QUANTITIES[name]._replace(**change))
    assert (Fingerprints(sources).of_solver(one_run()) != before) == matters


def test_an_upgrade_of_matplotlib_reaches_only_the_figures(sources, monkeypatch):
    def both():
        code = Fingerprints(sources)
        return code.of_solver(one_run()), code.of_script("render_figure")

    monkeypatch.setattr("stokeslab.runtime.software._version", lambda name: "1")
    solve, figure = both()
    monkeypatch.setattr(
        "stokeslab.runtime.software._version", lambda name: str(1 + ("plot" in name))
    )
    assert [new == old for new, old in zip(both(), (solve, figure), strict=True)] == [True, False]


def test_a_node_gives_every_run_the_planned_task():
    plan = make_plan({})
    handed = from_json(to_json(Handover(plan)), Handover).plan
    assert list(map(to_json, handed.runs.values())) == list(map(to_json, plan.runs.values()))


def test_a_mesh_job_refuses_a_file_edited_since_the_plan(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write_mesh(make_mesh("squares:2"), tmp_path / "mesh.vtu")
    series = one_run("mesh.vtu").series.with_contents(is_made=lambda file: False)
    write_mesh(make_mesh("squares:3"), tmp_path / "mesh.vtu")
    with pytest.raises(InputError, match="has changed"):
        generate_series(series, tmp_path / "out")
