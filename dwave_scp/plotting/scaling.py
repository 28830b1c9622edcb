"""The figures of the scaling study."""

from typing import Any

import numpy as np

from dwave_scp.encodings.model import ENCODINGS
from dwave_scp.plotting.canvas import COLORS, count_in_wholes, save, subplots
from dwave_scp.studies.exponents import Exponent, series
from dwave_scp.studies.folder import Row
from dwave_scp.studies.scaling import CURVE_SPINS, ScalingStudy
from dwave_scp.studies.sweeps import SweepCurve, total_sweeps

_MARKERS = "osD+v<x"
_METHODS = {
    "quantum": "Exact quantum annealing",
    "neal": "neal",
    "path-integral": "Path-integral annealer",
    "guess": "Blind guesses",
}
_SPINS = "Spins $M$ of the paper's encoding"


def plot_sweep_curve(curve: SweepCurve, ax: Any = None) -> Any:
    """Draw T(S) against S with its 95% interval, and return the Matplotlib axes.

    Args:
        curve: From :func:`sweep_curve`.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    ax = ax or subplots(6.5, 4.2)
    slow, fast = (total_sweeps(curve, bound) for bound in curve.interval)
    ax.fill_between(
        curve.sweeps, fast, slow, color=COLORS[0], alpha=0.2, lw=0, label="95% interval"
    )
    ax.plot(curve.sweeps, curve.times, "o-", color=COLORS[0], label="$T(S)$")
    best = f"$T^*$ = {curve.best_time:g} at $S$ = {curve.best_sweeps}"
    ax.plot(curve.best_sweeps, curve.best_time, "*", color=COLORS[1], ms=16, label=best)
    ax.set(xscale="log", yscale="log", xlabel="Sweeps $S$ in a run", ylabel="Total sweeps $T(S)$")
    ax.legend()
    return ax


def _draw_medians(
    ax: Any,
    groups: dict[int, list[Row]],
    fits: list[Exponent],
    key: tuple[str, ...],
    name: str,
    color: str,
) -> None:
    medians = [np.median([row["time"] for row in group]) for group in groups.values()]
    if matching := [fit for fit in fits if fit[:3] == key]:
        fit = matching[-1]
        ends = np.array([fit.min_spins, fit.max_spins])
        ax.plot(ends, 2 ** (fit.intercept + fit.exponent * ends), color=color, lw=1)
        name += f": $2^{{{fit.exponent:.2f}M}}$ ({fit.low:.2f} to {fit.high:.2f})"
    # Hollow marks of different shapes, since medians often coincide.
    marker = _MARKERS[COLORS.index(color)]
    ax.plot(list(groups), medians, marker, color=color, ms=7, mfc="none", mew=1.3, label=name)


def _finish(ax: Any, title: str, unit: str) -> None:
    ax.set_yscale("log", base=2)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high * (high / low) ** 0.3)  # Room for the legend.
    ax.set(title=title, ylabel=f"$T^*$ ({unit})")
    count_in_wholes(ax.xaxis)
    ax.legend(fontsize=8, loc="upper left")


def _time_figure(rows: list[Row], fits: list[Exponent], method: str, title: str, unit: str) -> Any:
    ax, counts = subplots(7, 6, 2, sharex=True, height_ratios=(4, 1))
    everything, hard = (series(rows, method, "paper", kind) for kind in ("all", "hard"))
    for censored, marker, name in (
        (False, "_", "One instance"),
        (True, "^", "Censored at the cap"),
    ):
        if points := [
            (m, r["time"])
            for m, group in everything.items()
            for r in group
            if r["censored"] == censored
        ]:
            ax.scatter(*zip(*points, strict=True), marker=marker, color="0.65", label=name)
    _draw_medians(ax, hard, fits, (method, "paper", "hard"), "Median, hard to guess", COLORS[1])
    _draw_medians(ax, everything, fits, (method, "paper", "all"), "Median", COLORS[0])
    if method == "neal":
        for key, name, color in (
            (("path-integral", "paper", "all"), "Path-integral annealer", COLORS[2]),
            (("guess", "none", "all"), "Blind guesses", COLORS[6]),
        ):
            _draw_medians(ax, series(rows, *key), fits, key, name, color)
    _finish(ax, title, unit)
    for groups, color in ((everything, COLORS[0]), (hard, COLORS[1])):
        counts.bar(list(groups), list(map(len, groups.values())), color=color)
    counts.set(xlabel=_SPINS, ylabel="Instances\n(hard in orange)")
    count_in_wholes(counts.yaxis)
    return ax


def _methods_figure(rows: list[Row], fits: list[Exponent], encoding: str) -> Any:
    ax = subplots(7, 5)
    for (method, name), color in zip(_METHODS.items(), COLORS, strict=False):
        key = (method, "none" if method == "guess" else encoding, "all")
        groups = series(rows, *key)
        times = [np.percentile([row["time"] for row in g], (25, 75)) for g in groups.values()]
        ax.fill_between(list(groups), *np.transpose(times), color=color, alpha=0.12, lw=0)
        _draw_medians(ax, groups, fits, key, name, color)
    _finish(ax, "Medians and quartiles", r"$\hbar = 1$, sweeps or guesses")
    ax.set_xlabel("Objects $M$, with a spin each")
    return ax


def save_scaling_figures(study: ScalingStudy, own_encoding: str, num_reads: int) -> None:
    """Write the paper's three figures and one of the encodings; for another family, just one."""
    folder, rows, fits = study.folder, study.rows, study.exponents
    if own_encoding != "paper":
        save(_methods_figure(rows, fits, own_encoding), folder / "methods.png")
        return
    save(
        _time_figure(rows, fits, "quantum", "Exact quantum annealing", r"$\hbar = 1$"),
        folder / "quantum_time.png",
    )
    save(
        _time_figure(rows, fits, "neal", "Simulated annealing (neal)", "sweeps"),
        folder / "baseline_time.png",
    )

    curve_spins = min(CURVE_SPINS, max(row["spins"] for row in rows))
    group = sorted(series(rows, "neal", "paper")[curve_spins], key=lambda row: row["time"])
    median = group[len(group) // 2]
    sweeps, shares = np.array([point.split("=") for point in median["curve"].split()], float).T
    ax = plot_sweep_curve(SweepCurve(sweeps.astype(int), np.rint(shares * num_reads), num_reads))
    ax.set_title(f"neal on the median instance of {curve_spins} spins")
    save(ax, folder / "sweeps.png")

    ax = subplots(7, 4.8)
    for encoding, color in zip(ENCODINGS, COLORS, strict=False):
        key = ("quantum", encoding, "all")
        _draw_medians(ax, series(rows, *key), fits, key, encoding, color)
    _finish(ax, "Exact quantum annealing: medians on the same instances", r"$\hbar = 1$")
    ax.set_xlabel(_SPINS)
    save(ax, folder / "encodings.png")
