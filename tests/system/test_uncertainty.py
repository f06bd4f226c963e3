"""The stated uncertainty against the true error. docs/accuracy.md has the table that it prints."""

import numpy as np
from support import needs_gmsh, read_csv, reproduce, write_yaml

import stokeslab
from stokeslab.inputs.resources import CONFIG
from stokeslab.studies.results.extrapolation import CONVERGING, estimate

INPUTS = CONFIG / "extras" / "inputs"
LAMBDA = -8 * np.pi**2 / (40 + np.sqrt(1600 + 16 * np.pi**2))
UP, ACROSS = [[0.5, 0], [0.5, 1]], [[0, 0.5], [1, 0.5]]
EXTREMA = [
    {"min": "u1", "along": UP},
    {"max": "u2", "along": ACROSS},
    {"min": "u2", "along": ACROSS},
]
TRIANGLES = {"family": "triangles", "n": [16, 32, 64]}
CAVITY = {"problem": str(INPUTS / "cavity.yaml"), "meshes": TRIANGLES}
# Each study, and its measures with their true values.
CASES = {
    "Kovasznay": (
        {"problem": "kovasznay", "meshes": TRIANGLES},
        [
            ({"value": "u1", "at": [0.31, 0.83]}, 1 - np.exp(0.31 * LAMBDA) * np.cos(1.66 * np.pi)),
            ({"value": "pressure", "at": [0, 1], "minus": [1, 1]}, (np.exp(2 * LAMBDA) - 1) / 2),
            ({"min": "u1", "along": [[0.5, 0], [0.5, 2]]}, 1 - np.exp(LAMBDA / 2)),
        ],
    ),
    "cavity, Re = 100": (
        CAVITY,
        list(zip(EXTREMA, [-0.2140424, 0.1795728, -0.2538030], strict=True)),
    ),
    "cavity, Re = 1000": (
        CAVITY | {"viscosities": 1e-3, "methods": ["sdg", "sdg-robust"]},
        list(zip(EXTREMA, [-0.3885698, 0.3769447, -0.5270771], strict=True)),
    ),
    "cylinder": (
        {
            "problem": str(INPUTS / "cylinder.yaml"),
            "meshes": {"file": str(INPUTS / "cylinder.geo"), "refinements": [0, 1, 2]},
        },
        [
            ({"force": "cylinder", "direction": [1, 0], "scale": 500}, 5.57953523384),
            ({"force": "cylinder", "direction": [0, 1], "scale": 500}, 0.010618948146),
            ({"value": "pressure", "at": [0.15, 0.2], "minus": [0.25, 0.2]}, 0.11752016697),
        ],
    ),
}


@needs_gmsh
def test_the_uncertainty_contains_the_error_and_seldom_overstates_it(tmp_path):
    common = {
        "methods": ["sdg", "sdg-robust", "pseudostress-rt"],
        "degrees": [1, 2],
        "fields": False,
    }
    studies = {
        f"s{i}": common | study | {"measure": {f"m{j}": m for j, (m, _) in enumerate(measures)}}
        for i, (study, measures) in enumerate(CASES.values())
    }
    write_yaml(tmp_path / "stokeslab.yaml", {"studies": studies})
    reproduce(tmp_path, "--cores=2")
    for i, (name, (_, measures)) in enumerate(CASES.items()):
        rows = read_csv(tmp_path / f"results/s{i}/uncertainty.csv")
        stated = [row for row in rows if row["state"] == "converging"]
        errors = [abs(float(row["value"]) - measures[int(row["measure"][1])][1]) for row in stated]
        ratios = np.array([float(row["uncertainty"]) for row in stated]) / errors
        below, within, above = np.histogram(ratios, [0, 1, 30, np.inf])[0]
        print(f"| {name} | {below} | {within} | {above} | {len(rows) - len(stated)} |")
        assert below == 0 and above <= 0.25 * len(rows) and within >= 0.6 * len(rows)


def test_at_random_points_it_misses_the_error_at_times():
    x, y = points = np.random.default_rng(0).uniform([-0.5, 0], [1.5, 2], (400, 2)).T
    exact, sizes = 1 - np.exp(LAMBDA * x) * np.cos(2 * np.pi * y), [1 / n for n in TRIANGLES["n"]]
    solutions = [
        stokeslab.solve("kovasznay", f"triangles:{n}", method="sdg", degree=2)
        for n in TRIANGLES["n"]
    ]
    values = np.array([solution.velocity(points.T)[:, 0] for solution in solutions]).T
    found = [(estimate(sizes, own, 2), true) for own, true in zip(values, exact, strict=True)]
    stated = [(e, true) for e, true in found if e.state == CONVERGING]
    below = sum(e.uncertainty < abs(e.value - true) for e, true in stated)
    no_gain = sum(abs(e.extrapolated - true) > abs(e.value - true) for e, true in stated)
    print(f"{len(stated)} estimates, {below} below the error, {no_gain} extrapolations are no gain")
    assert len(stated) > 100 and 0 < below < 0.15 * len(stated)
