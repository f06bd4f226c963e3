"""This package is the `stokeslab` command. It imports the numerics only once it needs them."""

import argparse
import gc
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from stokeslab import __version__
from stokeslab.errors import InputError, SolveError


class _Parser(argparse.ArgumentParser):
    """This parser reports a mistake in one line, and takes negative numbers as values."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for a flag

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return 0 on success, 1 if a solve failed, or 2 for bad input."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    # Everything after `reproduce` is Snakemake's, except a request for our help.
    forwarded = words[:1] == ["reproduce"] and words[1:] not in (["-h"], ["--help"])
    parsed = _parser().parse_args(words[:1] if forwarded else words)
    parsed.rest = words[1:]
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            return int(import_module(f"stokeslab.cli.commands.{parsed.command}").run(parsed) or 0)
    except (InputError, SolveError, MemoryError) as error:
        _tell("error", str(error) or "out of memory")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as in `stokeslab list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        if arguments is None:
            gc.freeze()  # or the interpreter spends half a second sweeping numba as it exits


def _tell(kind: str, message: object) -> None:
    print(f"stokeslab: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="stokeslab",
        description="Finite element methods for Stokes, Oseen and Navier-Stokes flow.",
    )
    parser.add_argument("--version", action="version", version=f"stokeslab {__version__}")
    commands = parser.add_subparsers(
        title="commands", dest="command", metavar="COMMAND", required=True
    )

    commands.add_parser(
        "reproduce",
        help="run the workflow in this folder",
        usage="stokeslab reproduce [TARGET ...] [Snakemake options]",
        description="Runs the workflow in this folder: stokeslab.yaml if it is here, or else all "
        "papers. A target is a paper, a file under results/, or check. For a cluster, add "
        "--profile and one of slurm, sge, lsf, htcondor and generic.",
    )
    commands.add_parser("init", help="write stokeslab.yaml with an example study")

    archive = commands.add_parser("archive", help="pack a configuration and its results")
    archive.add_argument("file", metavar="FILE.zip", help="the archive to write")
    archive.add_argument("--configfile", default="stokeslab.yaml", help="default: stokeslab.yaml")
    archive.add_argument("--cores", default="all", help="for results that are not up to date")

    solve = commands.add_parser("solve", help="solve one problem on one mesh")
    solve.add_argument("--problem", required=True, help="a built-in name or a YAML file")
    solve.add_argument("--mesh", required=True, help="FAMILY:N or a mesh file")
    solve.add_argument(
        "--method", help="a built-in name, or a Python file to execute; default: one that fits"
    )
    solve.add_argument("--degree", metavar="K", help="default: 2, or a named method's lowest")
    solve.add_argument("--viscosity", metavar="NU", help="default: the problem's own")
    solve.add_argument(
        "--option", action="append", default=[], metavar="KEY=VALUE", help="a method's option"
    )
    solve.add_argument(
        "--adapt", metavar="CELLS", help="refine where the error is large, up to so many cells"
    )
    solve.add_argument("--output", metavar="F.vtu", help="write the solution for ParaView")
    solve.add_argument("--plot", metavar="F.png", help="draw the solution (.png, .pdf or .svg)")
    solve.add_argument("--show", metavar="FIELD", help="for --plot: one field, or streamlines")
    solve.add_argument("--window", nargs=4, metavar=("X0", "X1", "Y0", "Y1"), help="for --plot")
    solve.add_argument("--slice", metavar="z=0.5", help="for --plot in 3D; default: the mid-plane")
    solve.add_argument(
        "--point",
        action="append",
        default=[],
        nargs="+",
        metavar=("X Y", "Z"),
        help="print u and p there",
    )
    solve.add_argument(
        "--force", action="append", default=[], metavar="BOUNDARY", help="print the force on it"
    )
    solve.add_argument(
        "--flux", action="append", default=[], metavar="NAME", help="print the flux through it"
    )
    solve.add_argument(
        "--torque", action="append", default=[], metavar="BOUNDARY", help="print the torque on it"
    )
    solve.add_argument("--about", nargs="+", metavar=("X Y", "Z"), help="default: the origin")
    solve.add_argument(
        "--mean", action="append", default=[], metavar="NAME", help="print u and p averaged over it"
    )
    solve.add_argument("--sample", metavar="F.csv", help="write u and p --along or --on")
    solve.add_argument("--along", nargs="+", metavar="X", help="the coordinates of two points")
    solve.add_argument("--on", metavar="BOUNDARY", help="sample it, with its shear stress")
    solve.add_argument(
        "--verify", action="store_true", help="solve again one degree higher; print what moved"
    )
    solve.add_argument("--json", action="store_true", help="print the results as one JSON object")

    mesh = commands.add_parser("mesh", help="check a mesh; print its cells, boundaries and quality")
    mesh.add_argument("mesh", metavar="FILE", help="a mesh file, a .geo file, or FAMILY:N")
    mesh.add_argument("--domain", help="for FAMILY:N: unit-square, l-shape or unit-cube")
    mesh.add_argument("--output", metavar="F.vtu", help="write the repaired mesh")

    commands.add_parser("list", help="show the methods, problems and mesh families")
    return parser
