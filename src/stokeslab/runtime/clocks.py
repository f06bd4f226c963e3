"""Time on the wall's clock and on the processor's. On a busy machine the first runs far ahead."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Seconds:
    """A moment or a duration on both clocks, so that one is never subtracted from the other."""

    wall: float = 0.0
    processor: float = 0.0

    @staticmethod
    def now() -> "Seconds":
        """Return the readings of both clocks."""
        return Seconds(time.perf_counter(), time.process_time())

    def __sub__(self, other: "Seconds") -> "Seconds":
        return Seconds(self.wall - other.wall, self.processor - other.processor)
