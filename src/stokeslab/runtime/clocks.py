"""This module keeps wall time and processor time apart; on a busy machine they differ widely."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Seconds:
    """This is a moment or a duration on both clocks, so that the two are never mixed."""

    wall: float = 0.0
    processor: float = 0.0

    @staticmethod
    def now() -> "Seconds":
        """Return the readings of both clocks."""
        return Seconds(time.perf_counter(), time.process_time())

    def __sub__(self, other: "Seconds") -> "Seconds":
        return Seconds(self.wall - other.wall, self.processor - other.processor)
