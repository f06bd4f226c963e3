"""This module runs Snakemake for `stokeslab reproduce` and `make`, in a process that we tune."""

import gc
import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path

from stokeslab.inputs.resources import WORKFLOW, user_cache
from stokeslab.studies.planning.naming import digest


def run_snakemake(arguments: list[str]) -> None:
    """Run Snakemake with the arguments, and end the process with its exit status."""
    if needs_quotes(sys.executable) and (python := _python_without_spaces()):
        os.execv(python, [python, "-P", "-m", "stokeslab.pipeline.driver", *arguments])
    # Sweeping the imported modules for garbage, again and again, would slow every start.
    gc.set_threshold(50_000)
    from snakemake.cli import main
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from stokeslab.pipeline import internals, logs, progress

    if not any(word.partition("=")[0] == "--logger" for word in arguments):
        registry = LoggerPluginRegistry()
        registry.register_plugin(registry.module_prefix + progress.NAME, progress)
        arguments = [f"--logger={progress.NAME}", *arguments]
    own_profile = Path("profiles", "default")
    if not own_profile.exists() or own_profile.samefile(WORKFLOW / own_profile):
        arguments = ["--workflow-profile=none", *arguments]  # reading ours takes time and a line
    if not any(word.startswith("--scheduler") for word in arguments):
        arguments = ["--scheduler=greedy", *arguments]
    gc.freeze()
    sys.argv = ["snakemake", *arguments]
    internals.divert_errors(lambda error: logs.full_disk(error, ".snakemake"), progress.full_disks)
    try:
        main(arguments)
    finally:
        if progress.full_disks:
            sys.exit(f"error: {progress.full_disks[0]}")


def refuse_windows() -> None:
    """End the process on Windows, where the rules' shell commands cannot run."""
    if sys.platform == "win32":
        sys.exit("error: stokeslab's workflow cannot run on Windows itself; run it under WSL")


def needs_quotes(path: str) -> bool:
    """Return whether a shell needs the path quoted, which Snakemake omits in cluster scripts."""
    return shlex.quote(path) != path


def _python_without_spaces() -> str | None:
    """Return a path to this interpreter that needs no shell quotes, or None if that fails.

    The path leads through a symbolic link, which this makes in the user's cache.
    """
    link = user_cache().absolute() / "environments" / digest(sys.prefix)
    with suppress(OSError, ValueError):
        python = link / Path(sys.executable).relative_to(sys.prefix)
        link.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with suppress(FileExistsError):
            link.symlink_to(sys.prefix)
        if link.samefile(sys.prefix) and not needs_quotes(str(python)):
            return str(python)
    return None


if __name__ == "__main__":
    try:
        run_snakemake(sys.argv[1:])
    except KeyboardInterrupt:  # before Snakemake handles it
        sys.exit(130)
