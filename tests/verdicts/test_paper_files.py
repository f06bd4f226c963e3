"""A paper's file keeps its printed digits, and its mistakes show before any solve."""

import pytest
from support import needs_gmsh

import stokeslab
from stokeslab import InputError
from stokeslab.mesh.generators.registry import BY_DIMENSION
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.studies.planning.plan import make_plan
from stokeslab.verdicts.columns import agrees_as_printed


def paper(
    folder, table="", block="", rest="", meshes="{family: triangles, n: [4, 16]}", problem="vortex"
):
    (folder / "mine.yaml").write_text(f"""title: Mine
studies:
  s: {{problem: {problem}, methods: sdg, degrees: [0, 1], meshes: {meshes}}}
tables:
  table7:
    caption: ""
    <<: {{quantities: u_l2, orders: none}}
    {table}
    blocks:
      - <<: {{select: {{degree: 1}}}}
        {block}
{rest}""")
    return make_plan({"papers": str(folder / "mine.yaml")}).papers["mine"]


def test_published_numbers_keep_their_digits_without_quotes(tmp_path):
    (block,) = (
        paper(tmp_path, block="published: {16: 4.00e-03, 4: 0.0400}").spec.tables["table7"].blocks
    )
    assert block.published == {"16": "4.00e-03", "4": "0.0400"}
    assert not agrees_as_printed(4.36e-3, block.published["16"])


CLAIM = "claims: [{item: table7, claim: c, select: {degree: 1, quantity: u_l2}, %s}]"
FIGURE = "figures: {f: {caption: c, panels: [{show: curves, select: {%s}}]}}"


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"block": "published: {4: 0.1 2.0}"}, "table7: .*row 4: .*2 .* needs 1"),
        ({"block": "published: {4: 0.1}", "table": "orders: steps"}, "table7: .* needs 2"),
        ({"block": "published: {4: '1,5e-3'}"}, "table7: .* '1,5e-3' is no number"),
        ({"block": "published: {4: [0.1, 0.2]}"}, "table7: .* separated by spaces"),
        ({"block": "published: {8: 0.1}"}, "table7: .*rows 8 .* 4, 16"),
        ({"block": "published: {4: 0.1}", "table": "rows: cells"}, "table7: .* are 32, 512"),
        ({"block": "published: {order: 2.0}"}, "table7: .* needs 'orders: fit'"),
        ({"block": "published: {4: 0.1}", "table": "columns_from: 16"}, "table7: columns_from"),
        ({"table": "orders: fit\n    fit_from: 4"}, "table7: fit_from: 4 .* among 4, 16"),
        (
            {"table": "orders: fit\n    fit_from: 1", "block": "published: {order: 2.0}"},
            "table7: fit_from: 1 leaves too few rows",
        ),
        (
            {"block": "select: {method: sdg}\n        published: {4: 1}"},
            "table7: .* selects 2 runs",
        ),
        ({"table": "quantities: [u_l2, p_L2]"}, "table7: .* 'p_L2' .did you mean 'p_l2'"),
        ({"table": "quantities: u_ritz_l2"}, "table7: none .*measures"),
        ({"table": "quantities: u_h1"}, "table7: .* 'analysis: true'"),
        ({"rest": FIGURE % "quantity: error"}, "f: none .*measures"),
        ({"rest": FIGURE % "level: 8"}, "f: .*level .* 4, 16"),
        ({"rest": CLAIM % "kind: own"}, "table7: .* nothing to judge it by"),
        ({"rest": CLAIM % "rate: p + 1, tolerance: 0.1"}, "table7: .* unknown name 'p'"),
        ({"rest": CLAIM % "at_most: 1, per: {quantity: h}"}, "table7: .* quantity 'h'"),
    ],
)
def test_mistakes_are_refused_by_the_plan(tmp_path, entries, message):
    with pytest.raises(InputError, match=message):
        paper(tmp_path, **entries)


def test_a_figure_may_still_name_a_quantity_that_is_left_out(tmp_path):
    with pytest.warns(UserWarning, match="quantity 'u_ritz_l2'"):
        paper(tmp_path, rest=FIGURE % "quantity: [u_l2, u_ritz_l2]")


@needs_gmsh
@pytest.mark.parametrize(("d", "family"), [(d, name) for d in (2, 3) for name in BY_DIMENSION[d]])
def test_rows_may_go_by_the_cells_of_any_family(tmp_path, d, family):
    domain, problem = {2: ("l-shape", "vortex"), 3: ("unit-cube", "beltrami")}[d]
    cells = stokeslab.make_mesh(f"{family}:2", domain).cell_count
    study = {"meshes": f"{{family: {family}, n: 2, domain: {domain}}}", "problem": problem}
    paper(tmp_path, "rows: cells", f"published: {{{cells}: 0.1}}", **study)
    with pytest.raises(InputError, match=f"its rows are {cells}"):
        paper(tmp_path, "rows: cells", "published: {1: 0.1}", **study)


def test_rows_may_go_by_the_cells_of_a_refined_file(tmp_path):
    write_mesh(stokeslab.make_mesh("triangles:1"), tmp_path / "a.vtu")
    with pytest.raises(InputError, match="its rows are 2, 32"):
        paper(
            tmp_path,
            "rows: cells",
            "published: {8: 0.1}",
            meshes="{file: a.vtu, refinements: [0, 2]}",
        )
