"""This module keeps wall time and processor time apart; on a busy machine they differ widely."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Seconds:
    """This is a moment or a duration, both in wall time and in processor time."""

    wall: float = 0.0
    processor: float = 0.0

    @staticmethod
    def now() -> "Seconds":
        """Return the present wall time and this process's processor time."""
        return Seconds(time.perf_counter(), time.process_time())

    def __sub__(self, other: "Seconds") -> "Seconds":
        return Seconds(self.wall - other.wall, self.processor - other.processor)
