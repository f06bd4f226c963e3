"""These classes hold a paper's figures, tables and claims. The schema explains each key."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import PurePath
from typing import Literal

from stokeslab.errors import InputError
from stokeslab.flow.quantities import ONLY_BY_NAME, SIZES
from stokeslab.inputs.conversion import to_plain
from stokeslab.inputs.validation import shown
from stokeslab.studies.planning.study_specs import Pair, Study

ABSCISSAE = (*SIZES, "viscosity", "degree")  # of a curve, besides the options that are swept
ROWS = ("level", "cells", "viscosity", "degree")  # of a table, besides those options
KEY_NAMES = ("study", "method", "degree", "viscosity", "level", "quantity")  # tell curves apart
POINTS_PER_INCH = 72.27  # TeX's
_UNITS = {"in": 1.0, "cm": 2.54, "mm": 25.4, "pt": POINTS_PER_INCH}  # per inch
ScalarName = Literal["u1", "u2", "u3", "speed", "pressure", "vorticity", "indicator"]
PLACEHOLDER = r"\{([^{}]*)\}"  # in a paper's summary
FIT_ROW, NOT_PRINTED = "order", "-"  # among a table's published numbers
Aspect = Literal["theorems", "orders", "values"]  # the columns of the summary grid
Mark = Literal["all", "most", "inferred", "some", "none", "absent"]  # how much of one reproduces


def inches(width: str) -> float:
    """Return a width such as "84mm" in inches; refuse one without a unit or of no page's size."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(in|cm|mm|pt)", width.strip().lower())
    if not match:
        raise InputError(f"width: expected mm, cm, in or pt, as in 84mm, got {shown(width)}")
    length = float(match[1]) / _UNITS[match[2]]
    if not 1.5 <= length <= 20:
        raise InputError(f"width: {width} is not within the limits of 1.5in (38.1mm) and 20in")
    return length


def _built_in_name(name: str) -> str:
    """Return a built-in name in lower case, however it was typed, and an option's unchanged."""
    return name.lower() if name.lower() in (*ABSCISSAE, *KEY_NAMES) else name


def _is_number(text: str, value: float) -> bool:
    try:
        return float(text) == value
    except ValueError:
        return False


def _is_among(value: object, selected: tuple[object, ...]) -> bool:
    return not selected or value in selected


@dataclass(frozen=True)
class Selection:
    """A selection names the results to show or judge. An empty field admits everything."""

    study: tuple[str, ...] = ()
    method: tuple[str, ...] = ()
    degree: tuple[int, ...] = ()
    viscosity: tuple[float, ...] = ()
    level: tuple[int, ...] = ()
    quantity: tuple[str, ...] = ()
    options: dict[str, tuple[str, ...]] = field(default_factory=dict)  # their values as typed

    def __post_init__(self) -> None:
        # A method from a file goes by the file's name, however its path was typed.
        object.__setattr__(self, "method", tuple(PurePath(name).name for name in self.method))

    def __str__(self) -> str:
        return str(to_plain(self))

    def admits_run(
        self, study: str, method: str, degree: int, viscosity: float, options: Mapping[str, object]
    ) -> bool:
        """Tell whether the selection takes anything from the run with these properties.

        As in a study, an option concerns only the runs that have it.
        """
        return (
            _is_among(study, self.study)
            and _is_among(method, self.method)
            and _is_among(degree, self.degree)
            and _is_among(viscosity, self.viscosity)
            and all(self.admits_option(name, value) for name, value in options.items())
        )

    def admits_option(self, name: str, value: object) -> bool:
        """Tell whether the selection takes this word or number for an option."""
        if isinstance(value, float) and name in self.options:
            return any(_is_number(text, value) for text in self.options[name])
        return _is_among(str(value).lower(), tuple(map(str.lower, self.options.get(name, ()))))

    def admits_level(self, level: int) -> bool:
        """Tell whether the selection takes anything from this level of a run."""
        return _is_among(level, self.level)

    def admits_quantity(self, quantity: str) -> bool:
        """Tell whether the selection takes this quantity or measure."""
        return quantity in self.quantity if self.quantity else quantity not in ONLY_BY_NAME

    def overridden_by(self, other: "Selection") -> "Selection":
        """Return a copy with the non-empty fields of `other`; an empty field overrides nothing."""
        values = {entry.name: getattr(other, entry.name) for entry in fields(other)}
        values["options"] = self.options | other.options
        return replace(self, **{name: value for name, value in values.items() if value})


@dataclass(frozen=True)
class Panel:
    """A panel is one set of axes, with curves, a mesh or a field."""

    show: Literal["curves", "mesh", "streamlines", "streamfunction", ScalarName]
    select: Selection
    title: str | None = None
    against: str = "h"
    only_finest: bool = False  # along a sweep, take each run's last mesh; for the default figures
    slopes: tuple[float, ...] | None = None  # by default, the slopes are read off the curves
    window: tuple[Pair, ...] = ()
    error: bool = False  # show the exact field less the computed one
    along: tuple[Pair, ...] = ()  # show a profile on this segment, of all selected runs
    slice: dict[str, float] = field(default_factory=dict)  # in 3D; by default the mid-plane

    def __post_init__(self) -> None:
        object.__setattr__(self, "against", _built_in_name(self.against))


@dataclass(frozen=True)
class FigureSpec:
    """A figure is a grid of panels."""

    caption: str
    panels: tuple[Panel, ...]
    columns: int | None = None
    legend: tuple[str, ...] = ()  # of `KEY_NAMES` and the options
    width: str = ""  # such as "84mm"

    def __post_init__(self) -> None:
        object.__setattr__(self, "legend", tuple(map(_built_in_name, self.legend)))

    @property
    def selections(self) -> list[Selection]:
        """Return the selections of all panels."""
        return [panel.select for panel in self.panels]


@dataclass(frozen=True)
class Block:
    """A block holds the rows of a table from one run, or from one sweep.

    One that selects more of them stands for a block for each.
    """

    select: Selection = field(default_factory=Selection)
    label: str = ""
    numbered_from: int | None = None
    published: dict[str, str] = field(default_factory=dict)  # row -> its numbers as printed


@dataclass(frozen=True)
class TableSpec:
    """A table shows quantities side by side, over the levels of runs or along a sweep."""

    caption: str
    quantities: tuple[str, ...]
    blocks: tuple[Block, ...] = field(default_factory=lambda: (Block(),))
    rows: str | None = None  # of `ROWS` and the options; by default, the level
    row_label: str | None = None
    orders: Literal["", "steps", "fit", "none", "extrapolate"] = ""  # by default, as suits the rows
    fit_from: int = 0
    tolerance: float = 0.0
    columns_from: int | None = None
    order_tolerance: float = 0.1
    inferred: str | None = None  # what the table infers beyond its studies
    note: str = ""
    digits: int = 5  # the most that any built-in paper prints
    side_by_side: bool = False
    width: str = ""  # at which the LaTeX wraps its columns
    is_in_report: bool = True  # false for a default table that a better one replaces there

    def __post_init__(self) -> None:
        object.__setattr__(self, "rows", self.rows and _built_in_name(self.rows))
        has_orders = self.against in ("h", "viscosity")
        object.__setattr__(self, "orders", self.orders or ("steps" if has_orders else "none"))

    @property
    def is_sweep(self) -> bool:
        """Tell whether the rows are values of ν, the degree or an option, and not meshes."""
        return self.rows not in (None, "level", "cells")

    @property
    def against(self) -> str:
        """Return the variable against which the orders are taken."""
        return str(self.rows) if self.is_sweep else "h"

    @property
    def selections(self) -> list[Selection]:
        """Return the selections of all blocks."""
        return [block.select for block in self.blocks]

    @property
    def numbers_per_quantity(self) -> int:
        """Return how many numbers a row has for each quantity: a value, and perhaps its order."""
        return 2 if self.orders == "steps" else 1

    def printed(self, block: Block, index: int) -> dict[str, list[str]]:
        """Return, by row, the block's published numbers for `quantities[index]`, as text.

        A row has the value, and with `orders: steps` also its order; "" stands for one not printed.
        """
        count = self.numbers_per_quantity
        return {
            row: ["" if word == NOT_PRINTED else word for word in words[count * index :][:count]]
            for row, text in block.published.items()
            if (words := text.split())
        }


@dataclass(frozen=True)
class Claim:
    """A claim is a theorem, an observation or our own check, with the tests that it must pass."""

    item: str
    claim: str
    select: Selection
    kind: Literal["theorem", "observation", "own"] = "observation"
    against: str = "h"
    last: int | None = None
    note: str | None = None
    tolerance: float = 0.0
    per: Selection | None = None  # the curves by which the values are first divided
    log_power: float = 0.0  # the values are also divided by this power of |log h|
    interpolate: bool = False  # another curve is read at the abscissae of the claim's
    # The claim's tests.
    rate: str | None = None
    rate_at_least: str | None = None
    value: float | None = None
    at_most: float | None = None
    at_least: float | None = None
    spread: float | None = None
    ratio_to: Selection | None = None
    within: Pair = ()  # the bounds of the ratio to `ratio_to`

    def __post_init__(self) -> None:
        object.__setattr__(self, "against", _built_in_name(self.against))

    @property
    def selections(self) -> list[Selection]:
        """Return the selection of the claim's curves, then those of any `per` and `ratio_to`.

        These two select divisors, and take from `select` the fields that they leave empty.
        """
        others = [other for other in (self.per, self.ratio_to) if other is not None]
        return [self.select, *map(self.select.overridden_by, others)]


@dataclass(frozen=True)
class Statement:
    """A statement gives one of a paper's theorems, tables or figures in a few words."""

    says: str
    not_judged: str = ""  # the reason, if the statement is not judged


@dataclass(frozen=True)
class WrittenFinding:
    """This holds the few words for a cell of the summary grid, and the mark that they explain."""

    mark: Mark
    says: str = ""


@dataclass(frozen=True)
class PaperSpec:
    """A paper, or a user's study, says what to run and how to present and judge the results."""

    title: str
    studies: dict[str, Study]
    authors: str = ""
    source: str = ""
    summary: str = ""
    findings: dict[Aspect, WrittenFinding] = field(default_factory=dict)
    statements: dict[str, Statement] = field(default_factory=dict)  # by place
    notes: tuple[str, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)
    figures: dict[str, FigureSpec] = field(default_factory=dict)
    tables: dict[str, TableSpec] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    folders: tuple[str, ...] = ()  # under results/runs, if its runs are those of other papers
