"""The figure of the speed-up study."""

from typing import Any

import numpy as np

from dwave_scp.plotting.canvas import COLORS, save, subplots
from dwave_scp.studies.figures.scaling import METHOD_NAMES
from dwave_scp.studies.speedup.study import FOLLOWED, SpeedupStudy, times_by_size

_AIMS = {"classical": "Against it", "random": "At random", "quantum": "For it"}
_TITLES = {"quantum": "Those bred for it, side by side", "random": "Random ones, side by side"}


def _draw_leads(ax: Any, study: SpeedupStudy) -> None:
    for (aim, name), color in zip(_AIMS.items(), (COLORS[4], COLORS[7], COLORS[3]), strict=True):
        points = [(row["gap"], 2 ** row["lead"]) for row in study.rows if row["aim"] == aim]
        ax.scatter(
            *zip(*points, strict=True),
            color=color,
            marker="v.^"[len(ax.collections)],
            s=60,
            label=name,
        )
    ax.set(xscale="log", yscale="log", xlabel="Minimum gap", ylabel="Classical time / quantum time")
    ax.set_title("Instances bred for the exact annealer, and controls", fontsize=10)
    ax.legend()


def _draw_growth(ax: Any, study: SpeedupStudy, aim: str) -> None:
    fits = [fit for fit in study.exponents if fit["aim"] == aim]
    names = METHOD_NAMES | {"neal-apart": "neal, part by part"}
    for fit, color, marker in zip(fits, COLORS, "osDx", strict=False):
        groups = times_by_size(study.growth, aim, fit["method"])
        low, median, high = np.percentile(list(groups.values()), (25, 50, 75), axis=1)
        name = f"{names[fit['method']]}: $M^{{{fit['exponent']:.2f}}}$"
        ax.fill_between(list(groups), low, high, color=color, alpha=0.12, lw=0)
        ax.plot(list(groups), median, marker=marker, color=color, label=name)
    ax.set(xscale="log", yscale="log", xlabel="Objects $M$")
    ax.set_ylabel(r"Time to solution ($\hbar = 1$, or sweeps)")
    ax.set_xticks(list(groups), list(groups))
    ax.set_xticks([], minor=True)
    ax.set_title(_TITLES[aim], fontsize=10)
    ax.legend(fontsize=9, loc="upper left")


def save_speedup_figure(study: SpeedupStudy) -> None:
    """Draw each survivor's lead against its gap, and the growth of the times."""
    leads, *others = subplots(13, 4.3, ncols=1 + len(FOLLOWED))
    _draw_leads(leads, study)
    for ax, aim in zip(others, FOLLOWED, strict=True):
        _draw_growth(ax, study, aim)
    save(leads, study.folder / "speedup.png")
