"""Telling the user how an anneal is going, and hearing a call to stop."""

import warnings
from collections.abc import Callable
from time import monotonic

from dwave_scp._support.progress import Progress
from dwave_scp.quantum.errors import Interrupted

# The pace is judged after the first of these seconds, and a run past the second is long.
_JUDGED_AFTER, _LONG = 5.0, 120.0
# Before anything is done, the work so far is taken to be this share of the whole.
_LEAST_SHARE = 0.01


class Pace:
    """Called with the work done and the whole. It warns once if the end is far off."""

    def __init__(
        self, bar: Progress, may_warn: bool, interrupt_function: Callable[[], bool] | None
    ) -> None:
        self._bar, self._may_warn, self._should_stop = bar, may_warn, interrupt_function
        self._began: float | None = None
        self._done = 0.0

    def __call__(self, done: float, total: float) -> None:  # noqa: D102
        if self._should_stop and self._should_stop():
            raise Interrupted("the anneal was interrupted")
        self._bar.update(done, total)
        now = monotonic()
        # The clock starts after the first piece of work, which may compile, and with each new run.
        if self._began is None or done < self._done or not done:
            self._began = now
        self._done, elapsed = done, now - self._began
        whole = elapsed / max(done / (total or 1), _LEAST_SHARE)
        if self._may_warn and elapsed > _JUDGED_AFTER and whole > _LONG:
            self._may_warn = False
            least = "at least" if done < _LEAST_SHARE * total else "about"
            warnings.warn(
                f"at its pace so far this anneal will take {least} {whole / 60:,.0f} minutes; a "
                "higher tolerance or a smaller model would be quicker",
                stacklevel=2,
            )
