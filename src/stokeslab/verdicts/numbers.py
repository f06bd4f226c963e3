"""How numbers are written: errors as 1.2345e-03, orders and ratios as decimals."""

import math
from collections.abc import Iterable
from decimal import Decimal


def as_error(value: float) -> str:
    """With five digits, the most that any of the papers prints."""
    return f"{value:.4e}"


def as_printed_error(printed: str) -> str:
    """A published error in the same form, with only the digits that it has."""
    if not printed:
        return ""
    return f"{float(printed):.{len(Decimal(printed).as_tuple().digits) - 1}e}"


def as_order(value: float, decimals: int = 2) -> str:
    """Never as −0."""
    return "–" if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def as_amount(value: float, digits: int = 3) -> str:
    """A bound, a ratio or a count: a decimal from 0.01 to 10,000, and else like an error."""
    if value == 0 or 0.01 <= abs(value) < 1e4:
        return f"{float(f'{value:.{digits}g}'):.10g}"
    mantissa, mark, exponent = f"{value:.{digits - 1}e}".partition("e")
    return mantissa.rstrip("0").rstrip(".") + mark + exponent


def as_range(values: Iterable[float], digits: int = 3) -> str:
    """From the least to the greatest; one number if they look the same."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(as_amount(end, digits) for end in (ordered[0], ordered[-1])))
