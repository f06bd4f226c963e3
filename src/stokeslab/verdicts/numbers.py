"""This module formats numbers: errors as 1.2345e-03, and orders and ratios as decimals."""

import math
from collections.abc import Iterable
from decimal import Decimal


def as_error(value: float, digits: int) -> str:
    """Format an error in exponent notation, with so many significant digits."""
    return f"{value:.{digits - 1}e}"


def as_printed_error(printed: str) -> str:
    """Format a published error in exponent notation, with only the digits that were printed."""
    if not printed:
        return ""
    return f"{float(printed):.{len(Decimal(printed).as_tuple().digits) - 1}e}"


def as_order(value: float, decimals: int = 2) -> str:
    """Format an order of convergence, with a dash for NaN and never as −0."""
    return "–" if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def as_amount(value: float, digits: int = 3) -> str:
    """Format a bound, ratio or count: as a decimal from 0.01 to 10,000, else with an exponent."""
    if value == 0 or 0.01 <= abs(value) < 1e4:
        return f"{float(f'{value:.{digits}g}'):.10g}"
    mantissa, mark, exponent = f"{value:.{digits - 1}e}".partition("e")
    return mantissa.rstrip("0").rstrip(".") + mark + exponent


def as_range(values: Iterable[float], digits: int = 3) -> str:
    """Format the range of the values as "least to greatest", or as one number if both agree."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(as_amount(end, digits) for end in (ordered[0], ordered[-1])))
