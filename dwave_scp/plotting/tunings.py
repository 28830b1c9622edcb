"""The picture of a tuning."""

import zlib
from collections import defaultdict
from itertools import cycle
from numbers import Real
from typing import Any

import numpy as np

from dwave_scp.plotting.canvas import COLORS, literal, subplots
from dwave_scp.tuning.result import Tuning
from dwave_scp.tuning.settings import described

_MOST_CURVES, _MOST_TICKS, _LONGEST_LABEL = 16, 12, 40
_HEADROOM = 10


def plot_tuning(tuning: Tuning, ax: Any = None, *, along: str | None = None) -> Any:
    """Draw each setting's time to solution with its interval, and return the Matplotlib axes.

    A setting with no success is a triangle, at the time that it is known to exceed.

    Args:
        tuning: As :func:`tune` returns it.
        ax: The Matplotlib axes to draw on; new ones by default.
        along: The keyword on the horizontal axis; by default that with the most values.
    """
    table, varied = tuning.table, tuning.varied
    if along is None:
        along = max(varied, key=lambda k: len({repr(row[k]) for row in table}), default="")
    elif along not in varied:
        raise ValueError(f"along must be a keyword that was varied: {', '.join(varied)}")
    ax = ax or subplots(7.5, 4.2)
    values: list[Any] = [row.get(along) for row in table]
    is_numeric = all(isinstance(v, Real) and not isinstance(v, bool) for v in values)

    def place(row: dict[str, Any]) -> Any:
        return row[along] if is_numeric else _label(row[along]) if along else "The setting"

    curves = defaultdict(list)
    for row in sorted(table, key=place) if is_numeric else table:
        curves[", ".join(f"{k} {_label(row[k])}" for k in varied if k != along)].append(row)
    styles = zip(cycle(COLORS), cycle("o" * len(COLORS) + "s" * len(COLORS)), strict=False)
    for (name, rows), (color, marker) in zip(curves.items(), styles, strict=False):
        places = np.array(list(map(place, rows)))
        times, lows, highs = np.array(
            [[row[key] for key in ("time_to_solution", "time_low", "time_high")] for row in rows]
        ).T
        seen = np.isfinite(times)
        label = name if len(curves) <= _MOST_CURVES else None
        line = "-" if is_numeric else ""
        ax.plot(
            places, np.where(seen, times, np.nan), marker + line, color=color, ms=4, label=label
        )
        ax.vlines(places[seen], lows[seen], highs[seen], color=color, alpha=0.4)
        ax.plot(places[~seen], lows[~seen], "^", color=color, mfc="none")
    if not all(row["successes"] for row in table):
        ax.plot([], [], "^", color="0.4", mfc="none", label="No success: at least this")
    if np.isfinite(tuning.time_to_solution):
        star = {"color": "black", "ms": 13, "label": "The best, on fresh reads"}
        ax.plot(place(tuning.best), tuning.time_to_solution, "*", **star)
        ax.vlines(place(tuning.best), *tuning.time_interval, color="black")
    if is_numeric and 0 < 8 * min(values) <= max(values):
        ax.set_xscale("log")
        if len(ticks := sorted(set(values))) <= _MOST_TICKS:
            ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            ax.set_xticks([], minor=True)
    unit = f" ({tuning.time_unit})" if tuning.time_unit else ""
    ax.set(xlabel=literal(along), ylabel=f"Time to solution, 99%{unit}", yscale="log")
    # A setting with two or three calls can have an interval that would flatten all the rest.
    drawn = [row["time_to_solution" if row["successes"] else "time_low"] for row in table]
    ax.set_ylim(top=min(ax.get_ylim()[1], _HEADROOM * max(drawn)))
    ax.set_ylim(bottom=max(ax.get_ylim()[0], min(drawn) / _HEADROOM))
    ax.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _label(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else str(described(value))
    if len(text) > _LONGEST_LABEL:
        # The digest keeps apart values that begin alike.
        text = f"{text[:_LONGEST_LABEL]}… {zlib.crc32(text.encode()) % 1000:03}"
    return literal(text)
