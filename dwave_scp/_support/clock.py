"""Time limits, and Ctrl-C as a time limit that has just passed."""

import math
import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from dwave_scp._support import checks

_LOADING_SECONDS = 0.5


class Deadline:
    """A moment some seconds from now, or never. Any thread may bring it forward to now."""

    def __init__(self, seconds: float | None = None, name: str = "time_limit") -> None:
        endless = seconds is None or seconds == math.inf
        self.seconds = math.inf if endless else checks.positive(name, seconds, or_zero=True)
        self._start = time.monotonic()
        self._cancelled = False
        self._parent: Deadline | None = None

    @property
    def elapsed(self) -> float:
        """Seconds since the deadline was set."""
        return time.monotonic() - self._start

    @property
    def cancelled(self) -> bool:
        """Whether this deadline, or one that it is a share of, was cancelled."""
        return self._cancelled or (self._parent is not None and self._parent.cancelled)

    @property
    def remaining(self) -> float:
        """Seconds left, never below zero."""
        return 0.0 if self.cancelled else max(self.seconds - self.elapsed, 0.0)

    @property
    def passed(self) -> bool:
        """Whether no time is left."""
        return self.remaining == 0

    def is_due(self) -> bool:
        """Return ``passed``, as a callback from compiled code, which Ctrl-C must not raise in."""
        return self.passed

    def cancel(self) -> None:
        """Leave no time."""
        self._cancelled = True

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Stop this clock, and those that it is a share of, if the block compiles anything.

        Loading what was compiled before is quick, and counts.
        """
        before = time.monotonic()
        yield
        pause, deadline = time.monotonic() - before - _LOADING_SECONDS, self
        while pause > 0:
            deadline._start += pause
            if deadline._parent is None:
                return
            deadline = deadline._parent

    def leave_half(self) -> None:
        """Put the deadline off, if reading the input has left less than half of its time."""
        self.seconds = max(self.seconds, self.elapsed + self.seconds / 2)

    def share(self, fraction: float) -> "Deadline":
        """Return the deadline that a fraction of the time left makes."""
        part = Deadline(self.remaining * fraction)
        part._parent = self
        return part

    @contextmanager
    def cancelled_by_ctrl_c(self, *, is_patient: bool = False) -> Iterator[None]:
        """End the block at Ctrl-C, and cancel the deadline instead of raising.

        If ``is_patient``, the first Ctrl-C only cancels it, so that the block can finish up.
        """

        def interrupt(_: int, frame: FrameType | None) -> None:
            waits = is_patient and not self._cancelled
            self.cancel()
            if not waits and all(
                f.f_code is not Deadline.is_due.__code__ for f, _ in traceback.walk_stack(frame)
            ):
                raise KeyboardInterrupt

        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        except KeyboardInterrupt:
            self.cancel()
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
