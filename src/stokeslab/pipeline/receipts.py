"""What a job is to make, and the receipt that it leaves among the results once it has.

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
    """Paths are relative to the results, and a job goes by the name of its first output."""

    fingerprint: str  # of the task, the software, and the fingerprints of all jobs before it
    outputs: tuple[str, ...]
    made_from: dict[str, str] = field(default_factory=dict)  # job -> its fingerprint


@dataclass(frozen=True)
class Order:
    """All that the plan tells one job."""

    task: str  # for its script; usually a dataclass as JSON
    results: str
    receipt: Receipt  # that it is to leave
    software: str  # a digest of its code and libraries
    inputs: tuple[str, ...] = ()  # that other jobs make
    sources: tuple[str, ...] = ()  # the user's files whose contents are in the fingerprint
    awaited: tuple[str, ...] = ()  # the user's files that another workflow's rules may rewrite
    refusal: str = ""  # why it must not run after all

    @property
    def name(self) -> str:
        """Its first output, relative to the results; empty if it has none."""
        return next(iter(self.receipt.outputs), "")

    @property
    def outputs(self) -> list[str]:
        """As its rule spells them."""
        return [f"{self.results}/{output}" for output in self.receipt.outputs]

    def is_fulfilled(self) -> bool:
        """Whether the outputs, where they exist, were made to this very order."""
        stored = read_receipt(self.results, self.name)
        return stored is not None and stored.fingerprint == self.receipt.fingerprint

    def check(self) -> None:
        """Refuses to start from anything but what was planned."""
        if self.refusal:
            raise InputError(self.refusal)
        for name, fingerprint in self.receipt.made_from.items():
            stored = read_receipt(self.results, name)
            if stored and stored.fingerprint != fingerprint:
                raise InputError(f"{self.results}/{name} is out of date; run the workflow again")


def read_receipt(results: str, name: str) -> Receipt | None:
    """None if there is none, or if it is damaged."""
    try:
        return from_json(read_text(_path(results, name)), Receipt)
    except (InputError, ValueError, TypeError, BaseValidationError):
        return None


def write_receipt(results: str, receipt: Receipt) -> None:
    """A job without outputs leaves none."""
    if receipt.outputs:
        write_text(_path(results, receipt.outputs[0]), to_json(receipt))


def withdraw_receipt(results: str, name: str) -> None:
    """From here on, the job's outputs count as out of date."""
    _path(results, name).unlink(missing_ok=True)


def remove_outdated(orders: Iterable[Order]) -> None:
    """Removes what these jobs are to replace by something else, and all that was made from it."""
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
