from support import read_csv, snakemake, write_yaml

from stokeslab import make_mesh
from stokeslab.meshfiles.writing import write_mesh


def test_a_users_names_stay_text(tmp_path):
    name = "../<b>$(touch x); `a` 50% $a^$ \\input{y} & 'é'"
    problem = write_yaml(
        tmp_path / "it's {a} $flow.yaml", {"exact": {"velocity": ["y^2", 0], "pressure": 0}}
    )
    write_mesh(make_mesh("squares:2"), tmp_path / "a; b {c}.vtu")
    study = {"problem": problem.name, "methods": "sdg", "meshes": "a; b {c}.vtu", "fields": False}
    write_yaml(
        tmp_path / "mine.yaml", {"studies": {name: study | {"measure": {name: {"max": "u1"}}}}}
    )
    snakemake(tmp_path, "--configfile", "mine.yaml")
    assert not list(tmp_path.rglob("x"))
    assert {row["study"] for row in read_csv(tmp_path / "results/errors.csv")} == {name}
    page = (tmp_path / "results/report.html").read_text()
    assert "<b>$(touch" not in page and "&lt;b&gt;$(touch x)" in page
    (table,) = (tmp_path / "results").glob("*/measures.tex")
    assert r"50\% \$a\textasciicircum{}\$ \textbackslash{}input\{y\} \&" in table.read_text()
