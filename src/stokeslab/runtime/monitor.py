"""This module times the stages of a solve, and shows a progress line on terminals."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

_QUIET_SECONDS = 1.0
_CLEAR = "\r\x1b[K"  # a terminal's line


@dataclass
class Monitor:
    """A monitor holds the seconds spent in each stage, and the state of the progress line."""

    show_progress: bool = False
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    started: float = field(default_factory=time.perf_counter)
    heading: str = ""
    note: str = ""
    has_drawn: bool = False

    def draw(self, text: str) -> None:
        """Rewrite the progress line, once the work has lasted long enough to need one."""
        elapsed = time.perf_counter() - self.started
        if self.show_progress and elapsed > _QUIET_SECONDS:
            line = f"[{elapsed:3.0f} s] {self.heading}{self.note}{text}"[:79]
            print(f"{_CLEAR}{line}", end="", file=sys.stderr, flush=True)
            self.has_drawn = True


_current: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


@contextmanager
def monitored() -> Iterator[Monitor]:
    """Yield a monitor that times the block's stages. An enclosing monitor is reused."""
    if outer := _current.get():
        yield outer
        return
    monitor = Monitor(show_progress=bool(sys.stderr and sys.stderr.isatty()))
    token = _current.set(monitor)
    try:
        yield monitor
    finally:
        _current.reset(token)
        if monitor.has_drawn:
            print(_CLEAR, end="", file=sys.stderr, flush=True)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Time the block as the stage of this name, and show the name as progress."""
    monitor = _current.get() or Monitor()
    monitor.draw(name)
    start = time.perf_counter()
    try:
        yield
    finally:
        monitor.seconds[name] += time.perf_counter() - start


@contextmanager
def heading(text: str) -> Iterator[None]:
    """Put the text at the start of the progress line during the block."""
    monitor = _current.get() or Monitor()
    monitor.heading = f"{text}: "
    try:
        yield
    finally:
        monitor.heading = ""


def say(line: str) -> None:
    """Print a lasting line of progress, in the place of the progress line."""
    monitor = _current.get() or Monitor()
    print(f"{_CLEAR if monitor.has_drawn else ''}{line}", file=sys.stderr, flush=True)


def show(text: str) -> None:
    """Show the text on the progress line, as progress within a stage."""
    if monitor := _current.get():
        monitor.draw(text)


def note(text: str) -> None:
    """Set the text that precedes all later messages on the progress line; "" removes it."""
    if monitor := _current.get():
        monitor.note = f"{text}: " if text else ""
