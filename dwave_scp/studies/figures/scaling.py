"""The figures of the scaling study."""

from typing import Any

import numpy as np

from dwave_scp._support.io.folder import Row
from dwave_scp.plotting.canvas import COLORS, count_in_wholes, save, subplots
from dwave_scp.studies.exponents import Exponent, series
from dwave_scp.studies.families import Family
from dwave_scp.studies.scaling import CURVE_SPINS, ScalingStudy
from dwave_scp.studies.sweeps import SweepCurve
from dwave_scp.tuning.measures import time_to_solution

_MARKERS = "osD+v<x"
_UNITS = {"quantum": r"$\hbar = 1$", "neal": "sweeps"}


#: What a figure calls each method.
METHOD_NAMES = {
    "quantum": "Exact quantum annealing",
    "neal": "neal",
    "path-integral": "Path-integral annealer",
    "guess": "Blind guesses",
}


def plot_sweep_curve(curve: SweepCurve, ax: Any = None) -> Any:
    """Draw T(S) against S with its 95% interval, and return the Matplotlib axes.

    Args:
        curve: From :func:`sweep_curve`.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    ax = ax or subplots(6.5, 4.2)
    slow, fast = time_to_solution(curve.interval, curve.sweeps, curve.target)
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


def _time_figure(study: ScalingStudy, family: Family, method: str) -> Any:
    rows, fits, encoding = study.rows, study.exponents, family.encoding
    ax, counts = subplots(7, 6, 2, sharex=True, height_ratios=(4, 1))
    everything, hard = (series(rows, method, encoding, kind) for kind in ("all", "hard"))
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
    _draw_medians(ax, hard, fits, (method, encoding, "hard"), "Median, hard to guess", COLORS[1])
    _draw_medians(ax, everything, fits, (method, encoding, "all"), "Median", COLORS[0])
    names = METHOD_NAMES
    if method == "neal":
        for key, color in (
            (("path-integral", encoding, "all"), COLORS[2]),
            (("guess", "none", "all"), COLORS[6]),
        ):
            _draw_medians(ax, series(rows, *key), fits, key, names[key[0]], color)
    _finish(ax, names[method], _UNITS[method])
    for groups, color in ((everything, COLORS[0]), (hard, COLORS[1])):
        counts.bar(list(groups), list(map(len, groups.values())), color=color)
    counts.set(xlabel=family.size_label, ylabel="Instances\n(hard in orange)")
    count_in_wholes(counts.yaxis)
    return ax


def _methods_figure(study: ScalingStudy, family: Family) -> Any:
    ax = subplots(7, 5)
    names = METHOD_NAMES
    for (method, name), color in zip(names.items(), COLORS, strict=False):
        key = (method, "none" if method == "guess" else family.encoding, "all")
        groups = series(study.rows, *key)
        times = [np.percentile([row["time"] for row in g], (25, 75)) for g in groups.values()]
        ax.fill_between(list(groups), *np.transpose(times), color=color, alpha=0.12, lw=0)
        _draw_medians(ax, groups, study.exponents, key, name, color)
    _finish(ax, "Medians and quartiles", r"$\hbar = 1$, sweeps or guesses")
    ax.set_xlabel(family.size_label)
    return ax


def _sweeps_figure(study: ScalingStudy, family: Family, num_reads: int) -> Any:
    groups = series(study.rows, "neal", family.encoding)
    spins = min(groups, key=lambda spins: abs(spins - CURVE_SPINS))
    median = sorted(groups[spins], key=lambda row: row["time"])[len(groups[spins]) // 2]
    sweeps, shares = np.array([point.split("=") for point in median["curve"].split()], float).T
    ax = plot_sweep_curve(SweepCurve(sweeps.astype(int), np.rint(shares * num_reads), num_reads))
    ax.set_title(f"neal on the median instance of {spins} spins")
    return ax


def _encodings_figure(study: ScalingStudy, family: Family, encodings: list[str]) -> Any:
    ax = subplots(7, 4.8)
    for encoding, color in zip(encodings, COLORS, strict=False):
        key = ("quantum", encoding, "all")
        _draw_medians(ax, series(study.rows, *key), study.exponents, key, encoding, color)
    _finish(ax, "Exact quantum annealing: medians on the same instances", _UNITS["quantum"])
    ax.set_xlabel(family.size_label)
    return ax


def save_scaling_figures(study: ScalingStudy, family: Family, num_reads: int) -> None:
    """Write the paper's three figures, one of all methods, and one of the encodings if several."""
    save(_time_figure(study, family, "quantum"), study.folder / "quantum_time.png")
    save(_time_figure(study, family, "neal"), study.folder / "baseline_time.png")
    save(_sweeps_figure(study, family, num_reads), study.folder / "sweeps.png")
    save(_methods_figure(study, family), study.folder / "methods.png")
    if len(encodings := [name for method, name in family.curves if method == "quantum"]) > 1:
        save(_encodings_figure(study, family, encodings), study.folder / "encodings.png")
