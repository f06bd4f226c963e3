"""Snakemake as `stokeslab reproduce` and `make` run it: in a process that is ours to tune."""

import gc
import os
import shlex
import sys


def run_snakemake(arguments: list[str]) -> None:
    """Ends the process with Snakemake's exit status."""
    # Sweeping the imported modules for garbage, again and again, would slow every start.
    gc.set_threshold(50_000)
    from snakemake.cli import main

    gc.freeze()
    if shlex.quote(sys.executable) != sys.executable:
        # Snakemake puts this path into a cluster job's script unquoted, so a space would break it.
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])
    sys.argv = ["snakemake", *arguments]
    main(arguments)


if __name__ == "__main__":
    run_snakemake(sys.argv[1:])
