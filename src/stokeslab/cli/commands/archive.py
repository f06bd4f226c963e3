"""`stokeslab archive` packs a configuration and its results for a referee."""

import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from stokeslab.archive.inputs import copy_inputs, plan_of
from stokeslab.archive.packing import pack
from stokeslab.cli.commands.solve import check_target
from stokeslab.errors import InputError, SolveError


def run(arguments: Namespace) -> None:
    """Bring the results up to date, and write the archive."""
    configuration = Path(arguments.configfile)
    check_target(arguments.file, [".zip"], arguments.configfile)
    if not configuration.is_file():
        raise InputError(f"there is no file {configuration}; name yours with --configfile")
    plan = plan_of(configuration)
    with tempfile.TemporaryDirectory() as folder:
        copy = copy_inputs(plan, configuration, Path(folder))  # first, since it may refuse
        reproduce = [sys.executable, "-P", "-m", "stokeslab", "reproduce"]
        flags = ["--configfile", str(configuration), "--cores", arguments.cores]
        if subprocess.run([*reproduce, *flags], check=False).returncode:
            raise SolveError("the workflow has failed, so nothing was packed")
        pack(plan, copy, Path(folder), Path(arguments.file))
    print(f"Wrote {arguments.file}. Its README.md says how to check it.")
