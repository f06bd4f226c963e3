"""Whatever happens to a study between runs, its results are those of a run from nothing."""

import os
import random
import shutil

import pytest
from support import needs_gmsh, read_csv, snakemake, write_yaml

from stokeslab import make_mesh
from stokeslab.meshfiles.writing import write_mesh

# Few values each, so that a sequence also returns to an earlier state.
CHOICES = {
    "speed": ["y^2", "y^3"],
    "mesh": ["squares:2", "triangles:2"],
    "size": [0.5, 0.3],
    "methods": [["sdg"], ["sdg", "sdg-pseudostress"]],
    "viscosities": [[1], [1, 0.5]],
    "levels": [[2], [2, 3]],
    "seed": [0, 1],
}
GEOMETRY = """Include "size.geo";
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 1};
Curve Loop(1) = {1, 2, 3}; Plane Surface(1) = {1};
"""
INPUTS = ["flow.yaml", "mesh.vtu", "shape.geo", "size.geo", "a.yaml"]


def write_inputs(folder, state):
    """With old times, so that nothing can be learnt from them."""
    exact = {"velocity": [state["speed"], 0], "pressure": "x"}
    write_yaml(folder / "flow.yaml", {"domain": "unit-square", "exact": exact})
    write_mesh(make_mesh(state["mesh"]), folder / "mesh.vtu")
    (folder / "shape.geo").write_text(GEOMETRY)
    (folder / "size.geo").write_text(f"h = {state['size']};\n")
    study = {"problem": "flow.yaml", "methods": state["methods"], "fields": False}
    studies = {
        "files": study | {"meshes": ["mesh.vtu", "shape.geo"]},
        "family": study | {"meshes": {"family": "voronoi-random", "n": state["levels"]}},
    }
    studies["family"]["viscosities"] = state["viscosities"]
    write_yaml(folder / "a.yaml", {"studies": studies, "seed": state["seed"]})
    for name in INPUTS:
        os.utime(folder / name, (0, 0))


def remove(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def disturb(folder, state, chance):
    action = chance.choice(["edit"] * 4 + ["outputs", "records", "part"])
    if action == "edit":
        key = chance.choice(list(CHOICES))
        state[key] = next(value for value in CHOICES[key] if value != state[key])
        write_inputs(folder, state)
        return key
    if action == "outputs":
        patterns = ["*.*", "f*/*", "meshes/*", "runs/f*/*/*", "runs", "meshes"]
        paths = sorted(path for pattern in patterns for path in folder.glob(f"results/{pattern}"))
        for path in chance.sample(paths, min(3, len(paths))):
            remove(path)
    elif action == "records":
        remove(folder / ".snakemake")
    else:
        target = f"results/{chance.choice(['files', 'family'])}/table.csv"
        snakemake(folder, target, "--configfile", "a.yaml")
    return action


def contents(results, like):
    """Every table and picture that the folder `like` has. Times differ from run to run."""
    files = [path.relative_to(like) for path in like.glob("f*/*") if path.suffix != ".pdf"]
    found = {file: (results / file).read_bytes() for file in [*files, "rates.csv", "config.yaml"]}
    return found, [row | {"seconds": ""} for row in read_csv(results / "errors.csv")]


@needs_gmsh
@pytest.mark.parametrize("seed", range(3))
def test_random_edits(tmp_path, seed):
    chance, state = random.Random(seed), {key: values[0] for key, values in CHOICES.items()}
    folder, history = tmp_path / "edited", []
    folder.mkdir()
    write_inputs(folder, state)
    snakemake(folder, "--configfile", "a.yaml")
    for step in range(5):
        history += [disturb(folder, state, chance) for _ in range(3)]
        triggers = chance.choice([[], ["--rerun-triggers", "mtime"]])
        snakemake(folder, "--configfile", "a.yaml", *triggers)
        fresh = tmp_path / f"fresh {step}"
        fresh.mkdir()
        write_inputs(fresh, state)
        snakemake(fresh, "--configfile", "a.yaml")
        expected = fresh / "results"
        assert contents(folder / "results", expected) == contents(expected, expected), history
