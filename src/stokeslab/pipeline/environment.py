"""The variables through which rules and cluster profiles find Python and the scripts.

They are not written into the commands, so that a moved checkout does not look like changed code.
"""

import os
import sys

from stokeslab.inputs.resources import PACKAGE, WORKFLOW
from stokeslab.pipeline import warm


def export_job_environment(uses_conda: bool) -> None:
    """Sets them for all jobs that this process starts."""
    os.environ["STOKESLAB_PYTHON"] = "python" if uses_conda else sys.executable
    os.environ["STOKESLAB_SCRIPTS"] = str(WORKFLOW / "scripts")
    os.environ.pop(warm.ADDRESS, None)  # a cluster job must not use the submitting host's
    if uses_conda:
        os.environ["PYTHONPATH"] = str(PACKAGE.parent)
