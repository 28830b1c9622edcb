"""The lowest levels of H(s), and the gap that limits an anneal."""

import math
import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from dwave_scp._support import checks
from dwave_scp._support.progress import Progress
from dwave_scp.quantum.eigen.gaps import Gap, crossings, least_gap
from dwave_scp.quantum.eigen.hopping import Flips
from dwave_scp.quantum.eigen.levels import lowest_states, require_room
from dwave_scp.quantum.limits import grid, require_memory
from dwave_scp.quantum.schedules.coefficients import coefficients_of
from dwave_scp.quantum.schedules.schedule import Schedule, Units, checked_schedule
from dwave_scp.quantum.states.components import Component, components_of
from dwave_scp.quantum.states.corrections import Corrections
from dwave_scp.quantum.states.extras import ByVariable, Catalyst, extras_of
from dwave_scp.quantum.states.models import Given, hardware_scale, spin_model
from dwave_scp.quantum.states.sums import lowest_sums

_FAR_BELOW = 0.1
_UNKNOWN = Gap(math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The lowest levels along an anneal.

    If a connected component has ``d`` ground states, its lowest ``d`` levels all end in one, so its
    gap is ``E_d - E_0``. The model's gap is the least of its components'.

    Attributes:
        s: The anneal fractions.
        levels: Of shape (fractions, levels), ascending, each level as often as it occurs.
        degeneracy: The number of the problem's ground states.
        gaps: The gap at each fraction; infinite if every state is a ground state. If a component
            has more than 255 ground states, this and all the other gaps are NaN, with a warning.
        minimum_gap: The least gap, refined between the fractions.
        minimum_gap_at: The fraction at which it occurs.
        units: Those of the energies.
        eigenvectors: If asked for, real and of shape (fractions, states, levels). Their signs,
            and the basis of a degenerate level, are arbitrary.
        bottleneck_gap: The narrowest avoided crossing of the ground state, even with a level that
            ties with it at the end; at most ``minimum_gap``. Below a tenth of that, it warns.
        bottleneck_gap_at: The fraction at which it occurs.
    """

    s: np.ndarray
    levels: np.ndarray
    degeneracy: int
    gaps: np.ndarray
    minimum_gap: float
    minimum_gap_at: float
    units: Units
    eigenvectors: np.ndarray | None = None
    bottleneck_gap: float = math.nan
    bottleneck_gap_at: float = math.nan


def spectrum(
    bqm: Given,
    s: int | ArrayLike = 21,
    *,
    num_levels: int = 4,
    eigenvectors: bool = False,
    schedule: Schedule | None = None,
    auto_scale: bool | None = None,
    progress: bool | None = None,
    driver: ByVariable = None,
    catalyst: Catalyst = None,
    anneal_offsets: ByVariable = None,
    flux_biases: ByVariable = None,
) -> Spectrum:
    """Return the lowest levels of H(s) and its minimum gap.

    Args:
        bqm: Any model or polynomial whose connected components fit in memory. Its offset counts.
        s: Increasing anneal fractions, or a number of evenly spaced ones.
        num_levels: How many levels to give, if the model has so many.
        eigenvectors: Whether to give their vectors too, over all ``2**n`` states.
        schedule: A(s) and B(s); the paper's linear schedule by default.
        auto_scale: As for :func:`evolve`.
        progress: Whether to show progress; by default, on a terminal.
        driver: As for :func:`evolve`.
        catalyst: The same.
        anneal_offsets: The same.
        flux_biases: The same. The ``degeneracy`` is still the model's own.

    Examples:
        >>> import dimod
        >>> result = spectrum(dimod.BQM({"a": 1}, {}, 0, "SPIN"))
        >>> round(result.minimum_gap, 4), round(result.minimum_gap_at, 4)
        (1.4142, 0.5)
    """
    schedule, fractions, model = checked_schedule(schedule), grid("s", s, 1.0), spin_model(bqm)
    ising, extras = model.ising, extras_of(model, driver, catalyst, anneal_offsets, flux_biases)
    spins, num_levels = len(ising.h), checks.integer("num_levels", num_levels, 1)
    components = components_of(ising, extras, may_mirror=False)
    num_levels = min(num_levels, 1 << spins)
    require_room(len(components[-1].positions), num_levels)
    if eigenvectors:
        require_memory(spins, 8 * (len(fractions) + 2) * num_levels, "keeping the eigenvectors of")
    scale = hardware_scale(model, schedule, auto_scale)
    coefficients = coefficients_of(schedule, 1, None, None).scaled(scale)
    energies = [component.diagonal.energies() for component in components]
    degeneracies = [
        int((own <= component.diagonal.ground_ceiling).sum())
        for own, component in zip(energies, components, strict=True)
    ]
    # A component whose every state is a ground state has no gap to close.
    gapped = [index for index, own in enumerate(energies) if degeneracies[index] < len(own)]
    has_gap = all(_has_room_for_gap(len(components[k].positions), degeneracies[k]) for k in gapped)
    if not has_gap:
        gapped = []

    def rates_at(fraction: float) -> np.ndarray:
        return schedule._coefficients(np.array([fraction]))[:, 0] * (1, scale)

    def states_of(index: int, fraction: float) -> tuple[np.ndarray, np.ndarray]:
        driver, problem = rates_at(fraction)
        count = max(num_levels, degeneracies[index] + 1 if index in gapped else 0)
        diagonal, flips = problem * energies[index], Flips(driver)
        if components[index].extras:
            corrections = Corrections(components[index], coefficients)
            x, z = corrections.energies(np.array([fraction]))
            diagonal += corrections.diagonal(z[:, 0])
            flips = Flips(driver, corrections.x_masks, x[:, 0])
        return lowest_states(diagonal, flips, min(count, len(diagonal)))

    levels, vectors = np.empty((len(fractions), num_levels)), []
    gaps = np.full((len(components), len(fractions)), np.inf if has_gap else np.nan)
    with Progress("Spectrum", progress) as bar:
        for row, fraction in enumerate(fractions):
            found = [states_of(index, fraction) for index in range(len(components))]
            sums, choices = lowest_sums([own[:num_levels] for own, _ in found], num_levels)
            levels[row] = sums + rates_at(fraction)[1] * ising.offset
            for index in gapped:
                gaps[index, row] = found[index][0][degeneracies[index]] - found[index][0][0]
            if eigenvectors:
                own = [v[:, chosen] for (_, v), chosen in zip(found, choices.T, strict=True)]
                vectors.append(_product_states(components, own, spins))
            bar.update(row + 1, len(fractions) + 10)
        least = bottleneck = Gap(math.inf, float(fractions[0])) if has_gap else _UNKNOWN
        for index in gapped:
            states, ground_levels = partial(states_of, index), degeneracies[index]
            least = min(least, least_gap(states, ground_levels, fractions, gaps[index]))
            among = crossings(states, ground_levels, fractions) if ground_levels > 1 else []
            bottleneck = min(bottleneck, least, *among)
    if bottleneck.width < _FAR_BELOW * least.width:
        warnings.warn(
            f"the minimum gap of {least.width:.3g} hides a bottleneck: levels that tie at the end "
            f"come within {bottleneck.width:.3g} at s = {bottleneck.at:.4f}",
            stacklevel=2,
        )
    return Spectrum(
        fractions,
        levels,
        math.prod(degeneracies),
        gaps.min(axis=0),
        *least,
        schedule.units,
        np.array(vectors) if eigenvectors else None,
        *bottleneck,
    )


def _has_room_for_gap(spins: int, degeneracy: int) -> bool:
    try:
        require_room(spins, degeneracy + 1)
    except ValueError as error:
        warnings.warn(f"no gap is given above {degeneracy:,} ground states: {error}", stacklevel=3)
        return False
    return True


def _product_states(
    components: list[Component], vectors: list[np.ndarray], spins: int
) -> np.ndarray:
    """Return the products of the components' vectors, column by column."""
    whole = np.ones(1)
    for component, own in zip(components, vectors, strict=True):
        shape = np.where(np.isin(np.arange(spins), component.positions), 2, 1)
        whole = whole * own.reshape(*shape[::-1], -1)
    return whole.reshape(1 << spins, -1)
