"""This module selects curves from the results: one quantity over the meshes or along a sweep."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from stokeslab.errors import InputError
from stokeslab.flow.quantities import SIZES
from stokeslab.studies.planning.paper_specs import KEY_NAMES, Selection
from stokeslab.studies.planning.study_specs import TIMES_VISCOSITY
from stokeslab.studies.results.records import Row


class CurveKey(NamedTuple):
    """A key identifies a curve. What varies along the curve is None, or not among the options."""

    study: str
    method: str
    degree: int | None
    viscosity: float | None
    level: int | None
    quantity: str
    options: tuple[tuple[str, str | float], ...] = ()  # those that the study sweeps

    def field(self, name: str) -> str | float | None:
        """Return the field or the option that a configuration calls `name`."""
        return getattr(self, name) if name in KEY_NAMES else dict(self.options).get(name)

    def as_selection(self) -> Selection:
        """Return the selection that admits just this curve."""
        return Selection(
            study=(self.study,),
            method=(self.method,),
            degree=() if self.degree is None else (self.degree,),
            viscosity=() if self.viscosity is None else (self.viscosity,),
            level=() if self.level is None else (self.level,),
            quantity=(self.quantity,),
            options={name: (str(value),) for name, value in self.options},
        )


@dataclass(frozen=True)
class Curve:
    """A curve is one quantity against a size of the mesh, ν, the degree or an option."""

    key: CurveKey
    rows: list[Row]  # from coarse to fine, from large ν to small, or else increasing
    against: str

    @property
    def x(self) -> list[float]:
        """Return the abscissae, which are the values of `against`."""
        return [float(abscissa(row, self.against)) for row in self.rows]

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


def abscissa(row: Row, against: str) -> str | float:
    """Return a row's size, viscosity, degree or option of this name; an option may be a word."""
    if against in SIZES:
        return float(getattr(row.level, against))
    return float(getattr(row.case, against)) if against in KEY_NAMES else row.case.chosen[against]


def select_curves(
    rows: Sequence[Row], selection: Selection, against: str = "h", only_finest: bool = False
) -> list[Curve]:
    """Return the curves that the selection takes from the rows, with `against` as the abscissa.

    They are sorted by study, then method, then quantity, in the order in which the selection lists
    those. `only_finest` keeps each run's last level. Refuse a selection that matches no result.
    """
    groups: dict[CurveKey, list[Row]] = defaultdict(list)
    selected = list(_selected_rows(rows, selection))
    finest = {id(row.case): row.level for row in rows} if only_finest else {}
    for row in selected:
        if not only_finest:
            groups[_key_of(row, against)].append(row)
        elif row.level is finest[id(row.case)]:
            groups[_key_of(row, against)._replace(level=None)].append(row)
    if not groups:
        raise InputError(f"no result matches {selection}; {_remedy(rows, selection)}")
    for key, points in groups.items():
        if against == "unknowns" and not points[0].level.unknowns:
            raise InputError(f"against: unknowns, but the solve of {key.method} returns none")
    keys = list(groups)
    keys = _ordered(keys, "quantity", selection.quantity)
    keys = _ordered(keys, "method", selection.method)
    keys = _ordered(keys, "study", selection.study)
    return [Curve(key, in_order(groups[key], against), against) for key in keys]


def _key_of(row: Row, against: str) -> CurveKey:
    case = row.case
    return CurveKey(
        study=case.study,
        method=case.method,
        degree=None if against == "degree" else case.degree,
        viscosity=None if against == "viscosity" else case.viscosity,
        level=None if against in SIZES else row.level.level,
        quantity=row.quantity,
        options=tuple((name, case.chosen[name]) for name in case.swept if name != against),
    )


def in_order(rows: Iterable[Row], against: str) -> list[Row]:
    """Return a curve's rows in their order along it. An option's words keep the study's order."""

    def place(row: Row) -> float:
        value = row.level.level if against in SIZES else abscissa(row, against)
        return 0 if isinstance(value, str) else -value if against == "viscosity" else value

    return sorted(rows, key=place)


def has_results(rows: Iterable[Row], selection: Selection) -> bool:
    """Tell whether the selection takes any of the rows."""
    return any(_selected_rows(rows, selection))


def _remedy(rows: Sequence[Row], selection: Selection) -> str:
    """Return advice for a selection that matches no row: the choices that its runs do offer."""
    of_runs = [row for row in rows if _is_selected_run(row, selection)]
    if not of_runs:
        return "select a study, method, degree and viscosity that have been run"
    levels = ", ".join(map(str, sorted({row.level.level for row in of_runs})))
    quantities = ", ".join(dict.fromkeys(row.quantity for row in of_runs))
    return (
        f"select among the levels {levels} and the quantities {quantities}, or change the study; "
        "docs/results.md says what each quantity needs"
    )


def _ordered(keys: list[CurveKey], name: str, selected: Sequence[str]) -> list[CurveKey]:
    """Return the keys grouped by one field, in the order of `selected` or else as they occur."""
    order = selected or dict.fromkeys(key.field(name) for key in keys)
    return [key for value in order for key in keys if key.field(name) == value]


def _is_selected_run(row: Row, selection: Selection) -> bool:
    case = row.case
    return selection.admits_run(case.study, case.method, case.degree, case.viscosity, case.chosen)


def _selected_rows(rows: Iterable[Row], selection: Selection) -> Iterator[Row]:
    for row in rows:
        if not (_is_selected_run(row, selection) and selection.admits_level(row.level.level)):
            continue
        if selection.admits_quantity(row.quantity):
            yield row
        if TIMES_VISCOSITY + row.quantity in selection.quantity:
            scaled = row.value * row.case.viscosity
            yield replace(row, quantity=TIMES_VISCOSITY + row.quantity, value=scaled)


def varying(curves: Sequence[Curve]) -> list[str]:
    """Return the names of the key's fields and options that tell these curves apart."""
    options = dict.fromkeys(name for curve in curves for name, _ in curve.key.options)
    names = [*KEY_NAMES, *options]
    return [name for name in names if len({curve.key.field(name) for curve in curves} - {None}) > 1]
