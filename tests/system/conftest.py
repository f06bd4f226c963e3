"""Slow tests, and those that need Slurm, a browser or a package index. `.ci/run` runs them."""

import pytest
from support import SMALL, snakemake, write_yaml

from stokeslab.inputs.resources import WORKFLOW


@pytest.fixture(scope="session")
def local_run(tmp_path_factory):
    """The results folder of an undisturbed run of the small configuration on two cores."""
    folder = tmp_path_factory.mktemp("local run")
    write_yaml(folder / "small.yaml", SMALL)
    snakemake(folder, "--configfile", "small.yaml")
    return folder / "results"


@pytest.fixture(scope="session")
def plugins():
    """Where `.ci/run` puts the optional executor plugins. Installed, they slow every start."""
    return WORKFLOW / ".venv/plugins"
