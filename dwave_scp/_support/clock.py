"""Time limits."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dwave_scp._support import checks


class Deadline:
    """A moment some seconds from now, or never."""

    def __init__(self, seconds: float | None = None, name: str = "time_limit") -> None:
        endless = seconds is None or seconds == math.inf
        self.seconds = math.inf if endless else checks.positive(name, seconds, or_zero=True)
        self._start = time.monotonic()

    @property
    def elapsed(self) -> float:
        """Seconds since the deadline was set."""
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        """Seconds left, never below zero."""
        return max(self.seconds - self.elapsed, 0.0)

    @property
    def passed(self) -> bool:
        """Whether no time is left."""
        return self.remaining == 0

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, for work that is done once, such as compiling."""
        before = time.monotonic()
        yield
        self._start += time.monotonic() - before

    def share(self, fraction: float) -> "Deadline":
        """Return the deadline that a fraction of the time left makes."""
        return Deadline(self.remaining * fraction)
