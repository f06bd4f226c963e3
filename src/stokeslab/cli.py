"""The `stokeslab` command. It imports the numerics only once it needs them."""

import argparse
import json
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from stokeslab import __version__
from stokeslab.errors import InputError, SolveError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 on success, 1 if a solve failed, 2 for bad input."""
    parsed = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            return int(parsed.run(parsed) or 0)
    except (InputError, SolveError, MemoryError) as error:
        _tell("error", str(error) or "out of memory")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130


def _tell(kind: str, message: object) -> None:
    print(f"stokeslab: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="stokeslab",
        description="Finite element methods for Stokes, Oseen and Navier-Stokes flow.",
    )
    parser.add_argument("--version", action="version", version=f"stokeslab {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    solve = commands.add_parser("solve", help="solve one problem on one mesh", allow_abbrev=False)
    solve.add_argument("--problem", required=True, help="a built-in name or a YAML file")
    solve.add_argument("--mesh", required=True, help="FAMILY:N or a mesh file")
    solve.add_argument("--method", required=True, metavar="NAME")
    solve.add_argument("--degree", metavar="K", help="default: the method's lowest")
    solve.add_argument("--viscosity", metavar="NU", help="default: the problem's own")
    solve.add_argument(
        "--option", action="append", default=[], metavar="KEY=VALUE", help="a method's option"
    )
    solve.add_argument("--json", action="store_true", help="print the results as one JSON object")
    solve.set_defaults(run=_solve)
    return parser


def _solve(arguments: argparse.Namespace) -> None:
    from stokeslab.methods.registry import choose_scheme
    from stokeslab.problems.loading import load_problem
    from stokeslab.solver import solve_named

    options: dict[str, str] = {}
    for option in arguments.option:
        key, equals, value = option.partition("=")
        if not equals or key in options:
            raise InputError(f"--option takes each KEY=VALUE once, got {option!r}")
        options[key] = value
    scheme = choose_scheme(arguments.method, arguments.degree, options)
    problem = load_problem(arguments.problem, arguments.viscosity)
    solution = solve_named(scheme, problem, arguments.mesh)
    sizes = {"cells": solution.mesh.cell_count, "unknowns": solution.unknowns}
    groups = {"errors": solution.errors(), "diagnostics": solution.diagnostics()}
    if arguments.json:
        print(json.dumps(sizes | {"seconds": solution.seconds} | groups))
        return
    print(f"{sizes['cells']} cells, {sizes['unknowns']} unknowns, {solution.seconds:.2f} s")
    for group in groups.values():
        for name, number in group.items():
            print(f"{name:<24}{number: .6e}")
