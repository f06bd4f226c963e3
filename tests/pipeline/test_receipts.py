from dataclasses import replace

import pytest
from support import ONE_SOLVE

from stokeslab import InputError, make_mesh
from stokeslab.flow.quantities import QUANTITIES, Kind
from stokeslab.inputs.conversion import from_json, to_json
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.pipeline.handover import Handover
from stokeslab.pipeline.orders import Orders
from stokeslab.pipeline.receipts import Receipt, remove_outdated, write_receipt
from stokeslab.pipeline.sources import Sources
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.planning.runs import Series
from stokeslab.studies.running.meshing import generate_series

RUN = "s/s/sdg-k0-nu1"


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    return Sources(tmp_path_factory.mktemp("sources") / "memory.json")


@pytest.fixture
def orders_for(monkeypatch, tmp_path, sources):
    monkeypatch.chdir(tmp_path)

    def orders(meshes=ONE_SOLVE["meshes"], **settings):
        plan = make_plan({"studies": {"s": ONE_SOLVE | {"meshes": meshes}}} | settings)
        return Orders(plan, sources, is_made=lambda file: False)

    return orders


@pytest.mark.parametrize(("family", "matters"), [("squares", False), ("voronoi", True)])
def test_the_seed_matters_only_to_random_families(orders_for, family, matters):
    first, second = (orders_for({"family": family, "n": 2}, seed=seed) for seed in (0, 1))
    assert (first.solve(RUN) != second.solve(RUN)) == matters


@pytest.mark.parametrize(("family", "matters"), [("squares", False), ("unstructured", True)])
def test_gmshs_version_matters_only_to_its_meshes(orders_for, monkeypatch, family, matters):
    before = orders_for({"family": family, "n": 2}).solve(RUN)
    monkeypatch.setattr("stokeslab.pipeline.orders.gmsh_version", lambda: "99")
    assert (orders_for({"family": family, "n": 2}).solve(RUN) != before) == matters


@pytest.mark.parametrize(
    ("name", "change", "matters"),
    [
        ("u_l2", {"label": "other"}, False),
        ("u_l2", {"kind": Kind.STRESS}, True),
        ("p_jump", {"kind": Kind.COUNT}, False),  # another method's
    ],
)
def test_only_the_kinds_of_its_own_quantities_matter_to_a_solve(
    orders_for, monkeypatch, name, change, matters
):
    before = orders_for().solve(RUN)
    monkeypatch.setitem(QUANTITIES, name, QUANTITIES[name]._replace(**change))
    assert (orders_for().solve(RUN) != before) == matters


def test_an_upgrade_of_matplotlib_reaches_only_the_figures(orders_for, monkeypatch):
    def both():
        orders = orders_for({"family": "squares", "n": [2, 4]})
        return orders.solve(RUN), orders.render_figure("s", "convergence")

    monkeypatch.setattr("stokeslab.runtime.software._version", lambda name: "1")
    solve, figure = both()
    monkeypatch.setattr(
        "stokeslab.runtime.software._version", lambda name: str(1 + ("plot" in name))
    )
    assert [new == old for new, old in zip(both(), (solve, figure), strict=True)] == [True, False]


def test_a_job_refuses_an_input_that_was_made_to_another_order(orders_for):
    orders = orders_for()
    write_receipt("results", orders.solve(RUN).receipt)
    orders.collect_errors("").check()
    write_receipt("results", replace(orders.solve(RUN).receipt, fingerprint="other"))
    with pytest.raises(InputError, match="is out of date"):
        orders.collect_errors("").check()


def test_a_node_refuses_other_software_than_planned(orders_for):
    orders = orders_for()
    handed = from_json(to_json(Handover(orders.plan, {RUN: orders.solve(RUN)})), Handover)
    handed.order(RUN, orders.solver(handed.plan.runs[RUN])).check()
    with pytest.raises(InputError, match=r"differs.*planned"):
        handed.order(RUN, "edited").check()


def test_the_whole_plan_survives_the_handover():
    plan = make_plan({})
    assert from_json(to_json(Handover(plan, {})), Handover).plan.runs.keys() == plan.runs.keys()


def test_a_mesh_job_refuses_a_file_edited_since_the_plan(orders_for, tmp_path):
    write_mesh(make_mesh("squares:2"), tmp_path / "mesh.vtu")
    orders = orders_for("mesh.vtu")
    series = from_json(orders.generate_meshes(*orders.series).task, Series)
    write_mesh(make_mesh("squares:3"), tmp_path / "mesh.vtu")
    with pytest.raises(InputError, match="has changed"):
        generate_series(series, tmp_path / "out")


def test_a_receipt_cannot_have_files_outside_the_results_removed(orders_for, tmp_path):
    solve = orders_for().solve(RUN)
    outputs = ("made.txt", "../precious.txt", str(tmp_path / "precious.txt"), ".")
    write_receipt("results", Receipt("", outputs, made_from={solve.name: ""}))
    for name in ("precious.txt", "results/made.txt", "results/other.txt"):
        (tmp_path / name).touch()
    remove_outdated([solve])
    assert {path.name for path in tmp_path.rglob("*.txt")} == {"precious.txt", "other.txt"}
