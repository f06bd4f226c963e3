"""This module defines a job's order, and the receipt that the job leaves among the results.

Receipts say what each file was computed from. So whether a result is current depends neither on
Snakemake's own records nor on the times of files.
"""

import os
import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from cattrs import BaseValidationError

from stokeslab.errors import InputError
from stokeslab.inputs.conversion import from_json, to_json
from stokeslab.inputs.files import read_text, write_text

_FOLDER = ".receipts"


@dataclass(frozen=True)
class Receipt:
    """A receipt says which files a job made, and from what.

    Paths are relative to the results folder, and a job is named after its first output.
    """

    fingerprint: str  # of the task, the software, and the fingerprints of all jobs before it
    outputs: tuple[str, ...]
    made_from: dict[str, str] = field(default_factory=dict)  # job -> its fingerprint


@dataclass(frozen=True)
class Order:
    """An order holds everything that the plan tells one job."""

    task: str  # for its script; usually a dataclass as JSON
    results: str
    receipt: Receipt  # the receipt that the job is to leave
    software: str  # a digest of its code and libraries
    inputs: tuple[str, ...] = ()  # the files that other jobs make
    sources: tuple[str, ...] = ()  # the user's files whose contents are in the fingerprint
    awaited: tuple[str, ...] = ()  # the user's files that another workflow's rules may rewrite
    refusal: str = ""  # why the job must not run after all

    @property
    def name(self) -> str:
        """Return the first output, relative to the results folder, or "" if there is none."""
        return next(iter(self.receipt.outputs), "")

    @property
    def outputs(self) -> list[str]:
        """Return the paths of the outputs as the job's rule spells them."""
        return [f"{self.results}/{output}" for output in self.receipt.outputs]

    def is_fulfilled(self) -> bool:
        """Return whether the job's stored receipt has this order's fingerprint.

        It does not check that the outputs still exist.
        """
        stored = read_receipt(self.results, self.name)
        return stored is not None and stored.fingerprint == self.receipt.fingerprint

    def check(self) -> None:
        """Refuse to start the job if its software or its inputs are not the planned ones."""
        if self.refusal:
            raise InputError(self.refusal)
        for name, fingerprint in self.receipt.made_from.items():
            stored = read_receipt(self.results, name)
            if stored and stored.fingerprint != fingerprint:
                raise InputError(f"{self.results}/{name} is out of date; run the workflow again")


def read_receipt(results: str, name: str) -> Receipt | None:
    """Return the receipt of the job with this name, or None if it is missing or damaged."""
    try:
        return from_json(read_text(_path(results, name)), Receipt)
    except (InputError, ValueError, TypeError, BaseValidationError):
        return None


def write_receipt(results: str, receipt: Receipt) -> None:
    """Store a receipt among the results, unless its job has no outputs."""
    if receipt.outputs:
        write_text(_path(results, receipt.outputs[0]), to_json(receipt))


def withdraw_receipt(results: str, name: str) -> None:
    """Delete a job's receipt, so that its outputs count as out of date."""
    _path(results, name).unlink(missing_ok=True)


def remove_outdated(orders: Iterable[Order]) -> None:
    """Delete the outputs and receipts of the unfulfilled orders, and of all jobs made from them."""
    outdated = [order for order in orders if order.name and not order.is_fulfilled()]
    if not outdated:
        return
    results = outdated[0].results
    folder = Path(results, _FOLDER)
    names = [str(path.relative_to(folder).with_suffix("")) for path in folder.rglob("*.json")]
    others = {name: receipt for name in names if (receipt := read_receipt(results, name))}
    doomed = {order.name: order.receipt for order in outdated}
    while following := {
        name: receipt
        for name, receipt in others.items()
        if name not in doomed and not doomed.keys().isdisjoint(receipt.made_from)
    }:
        doomed |= following
    for name, receipt in doomed.items():
        for output in receipt.outputs:
            _remove(results, output)
        withdraw_receipt(results, name)


def _remove(results: str, output: str) -> None:
    if os.path.normpath(output).startswith(("..", os.sep)) or os.path.normpath(output) == ".":
        return  # a receipt that came with someone else's results is not to be trusted
    path = Path(results, output)
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _path(results: str, name: str) -> Path:
    return Path(results, _FOLDER, f"{name}.json")
