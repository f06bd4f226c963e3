"""`stokeslab.load`."""

from stokeslab.inputs.files import StrPath
from stokeslab.solution import Solution
from stokeslab.studies.results.stored import load_run


def load(path: StrPath) -> Solution:
    """The solution that the workflow has stored as results/runs/NAME/STUDY/CASE.npz.

    It is that on the last mesh of a study with `fields`. Its errors, diagnostics, unknowns and
    seconds come from CASE.json beside it.
    """
    return Solution(load_run(path))
