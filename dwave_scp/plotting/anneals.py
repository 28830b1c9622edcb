"""Pictures of an exact anneal."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from dwave_scp.plotting.canvas import COLORS, literal, subplots

if TYPE_CHECKING:
    from dwave_scp.quantum.evolution import Evolution
    from dwave_scp.quantum.spectrum import Spectrum
    from dwave_scp.quantum.states.state import QuantumState

# More names than this would cover each other along an axis.
_MOST_NAMES = 36
_MOST_LEVELS = 4


def plot_spectrum(spectrum: Spectrum, ax: Any = None) -> Any:
    """Draw the levels above the lowest, with the minimum gap, and return the Matplotlib axes.

    Args:
        spectrum: As :func:`spectrum` returns it.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    ax = ax or subplots(6.5, 4)
    ax.plot(spectrum.s, spectrum.levels - spectrum.levels[:, :1], color="0.6", lw=1)
    if spectrum.minimum_gap < float("inf"):
        label = f"Gap in the start's sector:\n{spectrum.sector}"
        ax.plot(spectrum.s, spectrum.gaps, color=COLORS[0], lw=2, label=label)
        least = f"Minimum {spectrum.minimum_gap:.3g} at $s$ = {spectrum.minimum_gap_at:.3f}"
        ax.plot(spectrum.minimum_gap_at, spectrum.minimum_gap, "o", color=COLORS[1], label=least)
        if (width := spectrum.bottleneck_gap) < spectrum.minimum_gap:
            label = f"Bottleneck {width:.3g} at $s$ = {spectrum.bottleneck_gap_at:.3f}"
            ax.plot(spectrum.bottleneck_gap_at, width, "v", color=COLORS[2], label=label)
        ax.legend()
    ax.set(xlabel="Anneal fraction $s$", ylabel=f"$E_k - E_0$ ({spectrum.units})")
    return ax


def plot_observables(evolution: Evolution, ax: Any = None) -> Any:
    """Draw each observable that is one number against time, and return the Matplotlib axes.

    The mean energy has its own scale, on the right.

    Args:
        evolution: From :func:`evolve` with ``times``.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    curves = {name: values for name, values in evolution.observables.items() if values.ndim == 1}
    if not curves:
        raise ValueError("the evolution has no observables to draw; pass times to evolve")
    ax, drawn = ax or subplots(6.5, 4), []
    for index, (name, values) in enumerate(curves.items()):
        label, color = literal(name).replace("_", " "), COLORS[index % len(COLORS)]
        scale = ax.twinx() if name == "mean_energy" and len(curves) > 1 else ax
        drawn += scale.plot(evolution.times, values, color=color, label=label)
        if scale is not ax or len(curves) <= 1 + ("mean_energy" in curves):
            scale.set_ylabel(label, color=color)
    ax.set_xlabel(f"Time ({evolution.time_unit})")
    ax.legend(handles=drawn, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax


def plot_populations(evolution: Evolution, ax: Any = None) -> Any:
    """Draw the probabilities of the lowest levels against time, and return the Matplotlib axes.

    Args:
        evolution: From :func:`evolve` with ``times``.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    if evolution.populations is None or not len(evolution.times):
        raise ValueError("the evolution has no populations; pass times to evolve")
    ax, shown = ax or subplots(6.5, 4), evolution.populations.T[:_MOST_LEVELS]
    labels = ["Ground state", *(f"Level {k}" for k in range(1, len(shown))), "All higher"]
    bands, colors = [*shown, (1 - shown.sum(axis=0)).clip(0)], [*COLORS[: len(shown)], "0.8"]
    ax.stackplot(evolution.times, *bands, labels=labels, colors=colors)
    # The ground state's band is cut short where it would leave the others too thin to see.
    bottom = np.clip(1 - 2 * (1 - shown[0].min()), 0, 0.999)
    ax.set(xlabel=f"Time ({evolution.time_unit})", ylabel="Population", ylim=(bottom, 1))
    ax.margins(x=0)
    ax.legend(loc="lower left", reverse=True, framealpha=0.95)
    return ax


def plot_marginals(state: QuantumState, ax: Any = None) -> Any:
    """Draw the probability that each variable is 1, and return the Matplotlib axes.

    Args:
        state: As :func:`evolve` returns it.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    ax, marginals = ax or subplots(6.5, 3.5), state.marginals()
    ax.bar(range(len(marginals)), list(marginals.values()), color=COLORS[0])
    every = len(marginals) // _MOST_NAMES + 1
    names = list(map(literal, marginals))[::every]
    ax.set_xticks(range(0, len(marginals), every), names, rotation=90)
    ax.set(ylim=(0, 1), ylabel="Probability of 1")
    return ax
