"""This module defines `stokeslab.load`."""

from stokeslab.inputs.files import StrPath
from stokeslab.solution import Solution
from stokeslab.studies.results.stored import load_run


def load(path: StrPath) -> Solution:
    """Return the solution that the workflow has stored as results/runs/NAME/STUDY/CASE.npz.

    A study with `fields` stores the solution on its last mesh. The errors, diagnostics, unknowns
    and seconds come from the record CASE.json beside the archive.
    """
    return Solution(load_run(path))
