"""This module selects curves from the results: one quantity over levels or over viscosities."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

from stokeslab.errors import InputError
from stokeslab.studies.planning.paper_specs import Against, KeyName, Selection
from stokeslab.studies.planning.study_specs import TIMES_VISCOSITY
from stokeslab.studies.results.records import Row


class CurveKey(NamedTuple):
    """A key identifies a curve. Of viscosity and level, the one that varies along it is None."""

    study: str
    method: str
    degree: int
    viscosity: float | None
    level: int | None
    quantity: str

    def field(self, name: KeyName) -> str | float | None:
        """Return the field of the key that a configuration calls `name`."""
        return self._asdict()[name]

    def as_selection(self) -> Selection:
        """Return the selection that admits just this curve."""
        return Selection(
            study=(self.study,),
            method=(self.method,),
            degree=(self.degree,),
            viscosity=() if self.viscosity is None else (self.viscosity,),
            level=() if self.level is None else (self.level,),
            quantity=(self.quantity,),
        )


@dataclass(frozen=True)
class Curve:
    """A curve is one quantity against h, cells, unknowns, seconds or the viscosity."""

    key: CurveKey
    rows: list[Row]  # from coarse to fine, or from large ν to small
    against: Against

    @property
    def x(self) -> list[float]:
        """Return the abscissae, which are the values of `against`."""
        if self.against == "viscosity":
            return [row.case.viscosity for row in self.rows]
        return [getattr(row.level, self.against) for row in self.rows]

    @property
    def y(self) -> list[float]:
        """Return the quantity's values."""
        return [row.value for row in self.rows]

    @property
    def round_off(self) -> list[bool]:
        """Return, for each point, whether its value is only round-off."""
        return [row.round_off for row in self.rows]

    def part(self, points: slice) -> "Curve":
        """Return the curve through a slice of its points."""
        return replace(self, rows=self.rows[points])


def select_curves(rows: Sequence[Row], selection: Selection, against: Against = "h") -> list[Curve]:
    """Return the curves that the selection takes from the rows, with `against` as the abscissa.

    They are sorted by study, then method, then quantity, in the order in which the selection lists
    those. Refuse a selection that matches no result.
    """
    groups: dict[CurveKey, list[Row]] = defaultdict(list)
    for row in _selected_rows(rows, selection):
        key = CurveKey(
            study=row.case.study,
            method=row.case.method,
            degree=row.case.degree,
            viscosity=None if against == "viscosity" else row.case.viscosity,
            level=row.level.level if against == "viscosity" else None,
            quantity=row.quantity,
        )
        groups[key].append(row)
    if not groups:
        raise InputError(f"no result matches {selection}; {_remedy(rows, selection)}")
    for key, points in groups.items():
        if against == "unknowns" and not points[0].level.unknowns:
            raise InputError(f"against: unknowns, but the solve of {key.method} returns none")
    keys = list(groups)
    keys = _ordered(keys, "quantity", selection.quantity)
    keys = _ordered(keys, "method", selection.method)
    keys = _ordered(keys, "study", selection.study)
    return [Curve(key, sorted(groups[key], key=_place_on_curve), against) for key in keys]


def _remedy(rows: Sequence[Row], selection: Selection) -> str:
    """Return advice for a selection that matches no row: the choices that its runs do offer."""
    of_runs = list(_selected_rows(rows, replace(selection, level=(), quantity=())))
    if not of_runs:
        return "select a study, method, degree and viscosity that have been run"
    levels = ", ".join(map(str, sorted({row.level.level for row in of_runs})))
    quantities = ", ".join(dict.fromkeys(row.quantity for row in of_runs))
    return (
        f"select among the levels {levels} and the quantities {quantities}, or change the study; "
        "docs/results.md says what each quantity needs"
    )


def _ordered(keys: list[CurveKey], name: KeyName, selected: Sequence[str]) -> list[CurveKey]:
    """Return the keys grouped by one field, in the order of `selected` or else as they occur."""
    order = selected or dict.fromkeys(key.field(name) for key in keys)
    return [key for value in order for key in keys if key.field(name) == value]


def _selected_rows(rows: Iterable[Row], selection: Selection) -> Iterator[Row]:
    for row in rows:
        case = row.case
        if not selection.admits_run(case.study, case.method, case.degree, case.viscosity):
            continue
        if not selection.admits_level(row.level.level):
            continue
        if selection.admits_quantity(row.quantity):
            yield row
        if TIMES_VISCOSITY + row.quantity in selection.quantity:
            scaled = row.value * case.viscosity
            yield replace(row, quantity=TIMES_VISCOSITY + row.quantity, value=scaled)


def _place_on_curve(row: Row) -> tuple[float, int]:
    return -row.case.viscosity, row.level.level


def varying(curves: Sequence[Curve]) -> list[KeyName]:
    """Return the names of the key's fields that tell these curves apart."""
    names: tuple[KeyName, ...] = get_args(KeyName)
    return [name for name in names if len({curve.key.field(name) for curve in curves}) > 1]
