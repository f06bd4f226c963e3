"""reference.csv holds errors from independent implementations; 0 stands for round-off."""

import warnings
from collections import defaultdict
from pathlib import Path

import pytest
from support import read_csv

import stokeslab

KEYS = ("problem", "method", "degree", "options", "mesh", "viscosity")
CASES = defaultdict(dict)
for row in read_csv(Path(__file__).with_name("reference.csv")):
    CASES[tuple(row[key] for key in KEYS)][row["quantity"]] = float(row["value"])


@pytest.mark.parametrize("case", CASES, ids="-".join)
def test_agrees_with_an_independent_implementation(case):
    problem, method, degree, option, mesh, viscosity = case
    options = dict([option.split("=")]) if option else {}
    nu = float(viscosity)
    with warnings.catch_warnings():  # the coarsest meshes do not resolve Kovasznay's flow
        warnings.filterwarnings("ignore", "the convection is not resolved")
        solution = stokeslab.solve(
            problem, mesh, method=method, degree=int(degree), viscosity=nu, **options
        )
    errors = solution.errors()
    for quantity, value in CASES[case].items():
        assert abs(errors[quantity] - value) <= (1e-3 * value or 1e-11 / nu), quantity
