"""Picking curves out of the results: one quantity of one case, over meshes or over viscosities."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stokeslab.errors import InputError
from stokeslab.studies.planning.schema import Spec

Row = dict[str, Any]  # one measured value, as in errors.csv
TIMES_VISCOSITY = "nu*"  # a prefix for any quantity


@dataclass(frozen=True)
class Curve:
    key: dict[str, Any]  # what all of its rows share
    rows: list[Row]  # from coarse to fine, or from large ν to small
    against: str

    @property
    def x(self) -> list[float]:
        return [row[self.against] for row in self.rows]

    @property
    def y(self) -> list[float]:
        return [row["value"] for row in self.rows]

    @property
    def round_off(self) -> list[bool]:
        return [row["round_off"] for row in self.rows]


def selects(selection: Spec, entries: Mapping[str, Any]) -> bool:
    return all(entries[key] in wanted for key, wanted in selection.items() if key in entries)


def select_curves(rows: Iterable[Row], selection: Spec, against: str = "h") -> list[Curve]:
    """In the order in which the selection names its values."""
    names = ["study", "method", "degree", "level" if against == "viscosity" else "viscosity"]
    groups = defaultdict(list)
    for row in rows:
        scaled = TIMES_VISCOSITY + row["quantity"]
        versions = [row]
        if scaled in selection.get("quantity", []):
            versions.append(row | {"quantity": scaled, "value": row["value"] * row["viscosity"]})
        for version in versions:
            if selects(selection, version):
                groups[tuple((name, version[name]) for name in [*names, "quantity"])].append(
                    version
                )
    if not groups:
        raise InputError(f"no result matches {selection}")
    curves = [
        Curve(dict(key), sorted(group, key=lambda row: (-row["viscosity"], row["level"])), against)
        for key, group in groups.items()
    ]
    for name in ("quantity", "method", "study"):
        order = selection.get(name) or list(dict.fromkeys(curve.key[name] for curve in curves))
        curves = [curve for value in order for curve in curves if curve.key[name] == value]
    return curves


def varying(curves: Sequence[Curve]) -> list[str]:
    """The keys that tell these curves apart."""
    return [name for name in curves[0].key if len({curve.key[name] for curve in curves}) > 1]
