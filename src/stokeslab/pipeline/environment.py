"""This module sets the variables by which rules and profiles find Python, stokeslab and scripts.

The paths are not written into the commands, or a moved checkout would look like changed code.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stokeslab.inputs.resources import PACKAGE, WORKFLOW
from stokeslab.pipeline import warm
from stokeslab.pipeline.jobs import LAST_EDIT, last_edit
from stokeslab.report.provenance import commit
from stokeslab.runtime.software import COMMIT
from stokeslab.studies.planning.naming import digest

SCRATCH = Path(".snakemake", "stokeslab")  # nothing in it outlasts a run, except to save time
CONDA_ENVIRONMENT = WORKFLOW / "envs" / "environment.yaml"


def export_job_environment(uses_conda: bool, is_on_node: bool) -> None:
    """Set the environment variables for all jobs that this process starts."""
    os.environ["STOKESLAB_SCRIPTS"] = str(WORKFLOW / "scripts")
    os.environ[LAST_EDIT] = last_edit()
    os.environ["STOKESLAB_DRIVER"] = sys.executable
    if uses_conda:
        os.environ["STOKESLAB_PYTHON"] = "python"
        os.environ["STOKESLAB_PYTHONPATH"] = str(_folder_with_only_stokeslab())
    else:
        os.environ["STOKESLAB_PYTHON"] = sys.executable
        os.environ["STOKESLAB_PYTHONPATH"] = os.environ.get("PYTHONPATH", "")
    os.environ["STOKESLAB_ON_NODE"] = "1" if is_on_node else ""
    os.environ.pop(warm.ADDRESS, None)  # a cluster job must not use the submitting host's
    if not (is_on_node and COMMIT in os.environ):
        os.environ[COMMIT] = commit()


def _folder_with_only_stokeslab() -> Path:
    """Return a folder for PYTHONPATH that holds only a link to the package.

    The package's parent may hold other libraries, which would hide the conda environment's.
    """
    folder = SCRATCH.absolute() / f"import-{digest(str(PACKAGE))}"
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / "stokeslab").symlink_to(PACKAGE)
    return folder


@contextmanager
def without_working_folder() -> Iterator[None]:
    """Keep the working and the workflow's folder off `sys.path` during the block.

    Snakemake imports from beside the Snakefile, where a user may keep a gmsh.py.
    """
    whole, unwanted = list(sys.path), {Path.cwd().resolve(), WORKFLOW}
    sys.path[:] = [entry for entry in whole if Path(entry).resolve() not in unwanted]
    try:
        yield
    finally:
        sys.path[:] = whole
