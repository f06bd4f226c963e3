"""The settings of adaptivity stand alone, so that reading a study does not load the methods."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Adaptation:
    """These settings say how an adaptive solve marks cells, and when it stops."""

    marking: Literal["maximum", "bulk"] = "bulk"
    fraction: float = 0.5
    max_cells: int = 10_000
