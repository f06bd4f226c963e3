"""This module gives linear axes short tick labels, whatever the size and place of their range."""

import math

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

_FAR = 300  # a range that is this many of its lengths from 0 is counted from a round number


def label_axis(axis: Axis, name: str, intervals: int, size: float | None = None) -> None:
    """Give an axis round ticks and a label, which takes any offset and power of ten.

    The label then reads like (x − 5000) / 10⁻³. There are at most `intervals` between the ticks.
    The power suits numbers of this `size`, by default the largest on the axis.
    """
    low, high = sorted(axis.get_view_interval())
    offset = 0.0
    if abs(low) > _FAR * (high - low):
        step = 10.0 ** math.ceil(math.log10(high - low))
        offset = step * math.floor(low / step + 0.1)
        name = f"{name} {'−' if offset > 0 else '+'} {abs(offset):.15g}"
    power = _power_for(size or max(abs(low - offset), abs(high - offset)))
    if power:
        name = f"({name})" if offset else name
        name = f"{name} / $10^{{{power}}}$"

    def tick_label(value: float, _: object) -> str:
        shown = round((value - offset) / 10.0**power, 6) + 0.0  # the sum turns −0 into 0
        return f"{shown:.7g}".replace("-", "−")

    axis.set_major_locator(MaxNLocator(intervals, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(tick_label))
    axis.set_label_text(name)


def _power_for(size: float) -> int:
    """Return the multiple of 3 that is the exponent of a handy unit; 0 for moderate sizes."""
    if 0.01 <= size < 1e4:
        return 0
    return 3 * math.floor(math.log10(1.001 * size) / 3)
