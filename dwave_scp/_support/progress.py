"""A progress bar that costs nothing for short work."""

import sys
import time
from typing import Any, Self

_DELAY = 0.5


class Progress:
    """Shows the share done and the time left on standard error, once work has lasted a moment.

    Args:
        title: What is being done.
        show: Whether to show anything; None means only on a terminal.
    """

    def __init__(self, title: str, show: bool | None) -> None:
        self._title = title
        self._show = (sys.stderr is not None and sys.stderr.isatty()) if show is None else show
        self._start = time.monotonic()
        self._bar: Any = None

    def update(self, done: float, total: float, note: str = "") -> None:
        """Report how far the work has come. The total may change."""
        if not self._show or time.monotonic() - self._start < _DELAY:
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left{postfix}"
            self._bar = tqdm(
                desc=self._title, total=total, initial=done, bar_format=layout, leave=False
            )
        self._bar.total = max(total, done)
        self._bar.set_postfix_str(note, refresh=False)
        self._bar.update(done - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
