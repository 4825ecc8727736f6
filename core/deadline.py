"""A wall-clock limit that long loops poll."""

import math
import time


class OutOfTime(Exception):
    """The deadline passed. Solvers catch this and return what they have."""


class Deadline:
    """A clock that starts when it is made and runs out after `seconds`, or never."""

    def __init__(self, seconds: float | None = None) -> None:
        self._start = time.monotonic()
        self._seconds = math.inf if seconds is None else seconds
        self.grace = 0.0  # seconds by which `check` lets the work run over

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return self._seconds - self.elapsed

    def check(self) -> None:
        if self.remaining + self.grace <= 0:
            raise OutOfTime


def stop_reason(stop: BaseException) -> str:
    """The value of `Placement.stopped` after OutOfTime or KeyboardInterrupt."""
    return "time limit" if isinstance(stop, OutOfTime) else "interrupt"
