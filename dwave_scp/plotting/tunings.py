"""The pictures of tunings."""

import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from dwave_scp.plotting.canvas import COLORS, count_in_wholes, literal, subplots
from dwave_scp.tuning.fits import fit_line
from dwave_scp.tuning.result import Tuning
from dwave_scp.tuning.settings import described

Row = dict[str, Any]

_MOST_CURVES = 16
_MOST_TICKS = 12
_LONGEST_LABEL = 40
_HEADROOM = 10
# In points: how far apart two curves are drawn, and the most for all of them.
_DODGE = 6
_WIDEST_DODGE = 40


def plot_tuning(tuning: Tuning, ax: Any = None, *, along: str | None = None) -> Any:
    """Draw each setting's time to solution with its interval, and return the Matplotlib axes.

    A setting with no success is a triangle, at the time that it is known to exceed.

    Args:
        tuning: As :func:`tune` returns it.
        ax: The Matplotlib axes to draw on; new ones by default.
        along: The keyword on the horizontal axis; by default that with the most values.
    """
    table = tuning.table
    if along is None:
        along = max(tuning.varied, key=lambda k: len({repr(row[k]) for row in table}), default="")
    elif along not in tuning.varied:
        raise ValueError(f"along must be a keyword that was varied: {', '.join(tuning.varied)}")
    ax = ax or subplots(7.5, 4.2)
    places = _set_places(ax, along, [row.get(along) for row in table])

    def curve_of(row: Row) -> str:
        return ", ".join(f"{k} {_label(row[k])}" for k in tuning.varied if k != along)

    curves = defaultdict(list)
    for place, row in sorted(zip(places, table, strict=True), key=lambda each: each[0]):
        curves[curve_of(row)].append(row | {"place": place})
    for index, (name, rows) in enumerate(curves.items()):
        style = _style(ax, index, len(curves) + 1)
        label = name if len(curves) <= _MOST_CURVES else None
        _draw_rows(ax, rows, style, label, is_joined=_are_numbers([row.get(along) for row in rows]))
        if name == curve_of(tuning.best) and np.isfinite(tuning.time_to_solution):
            best = _label(tuning.best.get(along))
            place = next(row["place"] for row in rows if _label(row.get(along)) == best)
            beside = _style(ax, len(curves), len(curves) + 1)["transform"]
            star = style | {"transform": beside, "marker": "*", "zorder": 5}
            ax.plot([place] * 2, tuning.time_interval, **star | {"marker": ""})
            label = "The best, on fresh reads"
            ax.plot(place, tuning.time_to_solution, ls="", ms=15, mec="black", label=label, **star)
    _finish(ax, table, tuning.time_unit)
    return ax


def plot_scaling(
    tunings: Tuning | Sequence[Tuning] | Mapping[Any, Tuning | Sequence[Tuning]], ax: Any = None
) -> Any:
    """Draw the time to solution against the size, with a fitted exponent; return the axes.

    The size is an instance's objects, or a model's variables. Each problem is a dot. The line is
    ``2 ** (exponent * size)``, through the medians that are finite. Its exponent has a 95%
    bootstrap interval if each size has several problems.

    Args:
        tunings: One for each size, or one of several sizes; or a mapping from names to such.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    named = tunings if isinstance(tunings, Mapping) else {"": tunings}
    series = {name: [own] if isinstance(own, Tuning) else list(own) for name, own in named.items()}
    units = {tuning.time_unit for own in series.values() for tuning in own}
    if len(units) != 1:
        raise ValueError('give tunings whose times have one unit, such as by run_time="seconds"')
    ax = ax or subplots(8, 4.2)
    everything = []
    for index, (name, own) in enumerate(series.items()):
        style = _style(ax, index, len(series))
        rows = [row | {"place": row["size"]} for tuning in own for row in tuning.problems]
        rows = [row for row in rows if row["reads"]]
        dots = [row | {"time_high": np.nan} for row in rows]
        _draw_rows(ax, dots, style | {"alpha": 0.45}, None, is_joined=False)
        _draw_fit(ax, rows, style, _label(name))
        everything += rows
    sizes = [row["size"] for row in everything]
    margin = 0.08 * np.ptp(sizes) or 1
    ax.set(xlabel="Size, n", xlim=(min(sizes) - margin, max(sizes) + margin))
    count_in_wholes(ax.xaxis)
    _finish(ax, everything, units.pop())
    return ax


def _draw_fit(ax: Any, rows: list[Row], style: dict[str, Any], name: str) -> None:
    by_size = defaultdict(list)
    for row in sorted(rows, key=lambda row: row["size"]):
        by_size[row["size"]].append(row)
    medians = {n: np.median([row["time_to_solution"] for row in own]) for n, own in by_size.items()}
    sizes = np.array([size for size, median in medians.items() if np.isfinite(median)])
    text = "too few sizes to fit"
    if len(sizes) > 1:
        # A problem with no success counts as slower than all the others of its size.
        times = [np.array([row["time_to_solution"] for row in by_size[size]]) for size in sizes]
        slowest = [max(map(_shown_time, by_size[size])) for size in sizes]
        line = fit_line(
            sizes.tolist(),
            [np.minimum(own, most).tolist() for own, most in zip(times, slowest, strict=True)],
            seed=0,
        )
        ax.plot(sizes, 2 ** (line.intercept + line.exponent * sizes), **style | {"marker": ""})
        text = f"$2^{{{line.exponent:.2f}\\,n}}$"
        if min(map(len, times)) > 1:
            text += f" ({line.low:.2f} to {line.high:.2f})"
    label = f"{name}: {text}" if name else text
    ax.plot(
        sizes, [medians[size] for size in sizes], ls="", ms=8, mec="black", label=label, **style
    )


def _are_numbers(values: list[Any]) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in values)


def _set_places(ax: Any, name: str, values: list[Any]) -> list[float]:
    """Set up the horizontal axis for a keyword's values, and return where each lies."""
    ax.set_xlabel(literal(name))
    if not _are_numbers(values):
        labels = [_label(value) if name else "The setting" for value in values]
        distinct = list(dict.fromkeys(labels))
        ax.set_xticks(range(len(distinct)), distinct)
        ax.set_xlim(-0.5, len(distinct) - 0.5)
        return list(map(distinct.index, labels))
    least = min(values)
    most = max(values)
    if 0 < 8 * least <= most:
        margin = (most / least) ** 0.1
        ax.set(xscale="log", xlim=(least / margin, most * margin))
    else:
        margin = 0.1 * (most - least) or 1
        ax.set_xlim(least - margin, most + margin)
    ticks = sorted(set(values))
    if len(ticks) <= _MOST_TICKS:
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set_xticks([], minor=True)
    return values


def _style(ax: Any, index: int, count: int) -> dict[str, Any]:
    """Return a curve's look. It is drawn a little to one side, so that error bars stay apart."""
    from matplotlib.transforms import offset_copy

    shift = (index - (count - 1) / 2) * min(_DODGE, _WIDEST_DODGE / count)
    return {
        "color": COLORS[index % len(COLORS)],
        "marker": "os"[index // len(COLORS) % 2],
        "transform": offset_copy(ax.transData, ax.figure, x=shift, units="points"),
    }


def _draw_rows(
    ax: Any, rows: list[Row], style: dict[str, Any], label: str | None, *, is_joined: bool
) -> None:
    keys = ("place", "time_to_solution", "time_low", "time_high")
    places, times, lows, highs = np.array([[row[key] for key in keys] for row in rows]).T
    seen = np.isfinite(times)
    line = "-" if is_joined else ""
    ax.plot(places, np.where(seen, times, np.nan), ls=line, ms=4, label=label, **style)
    ends = [lows[seen], np.minimum(highs[seen], 1e6 * times[seen])]
    ax.plot([places[seen]] * 2, ends, lw=1, **style | {"marker": "", "alpha": 0.6})
    ax.plot(places[~seen], lows[~seen], ls="", mfc="none", **style | {"marker": "^"})


def _shown_time(row: Row) -> float:
    return row["time_to_solution" if np.isfinite(row["time_to_solution"]) else "time_low"]


def _finish(ax: Any, rows: list[Row], unit: str) -> None:
    if not np.isfinite([row["time_to_solution"] for row in rows]).all():
        ax.plot([], [], "^", color="0.4", mfc="none", label="No success: at least this")
    ax.set(ylabel="Time to solution, 99%" + (f" ({unit})" if unit else ""), yscale="log")
    # A setting with two or three calls can have an interval that would flatten all the rest.
    shown = list(map(_shown_time, rows))
    bottom = max(min(row["time_low"] for row in rows), min(shown) / _HEADROOM)
    top = min(max(row["time_high"] for row in rows), max(shown) * _HEADROOM)
    ax.set_ylim(bottom / 1.2, top * 1.2)
    ax.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def _label(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else str(described(value))
    if len(text) > _LONGEST_LABEL:
        # The digest keeps apart values that begin alike.
        text = f"{text[:_LONGEST_LABEL]}… {zlib.crc32(text.encode()) % 1000:03}"
    return literal(text)
