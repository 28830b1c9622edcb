"""The lowest levels of H(s), and the gap that limits an anneal."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from dwave_scp._support import checks
from dwave_scp._support.progress import Progress
from dwave_scp.quantum.eigen.gaps import Gap, least_gap
from dwave_scp.quantum.eigen.levels import require_room
from dwave_scp.quantum.eigen.parts import ALL_STATES, Part, rates_at
from dwave_scp.quantum.limits import grid, require_memory
from dwave_scp.quantum.schedules.coefficients import coefficients_of
from dwave_scp.quantum.schedules.schedule import Schedule, Units, checked_schedule
from dwave_scp.quantum.states.components import Component, components_of
from dwave_scp.quantum.states.extras import ByVariable, Catalyst, extras_of
from dwave_scp.quantum.states.models import Given, hardware_scale, spin_model
from dwave_scp.quantum.states.sums import lowest_sums

_FAR_BELOW = 0.1
_UNKNOWN = Gap(math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The lowest levels along an anneal.

    The gaps are those in the *sector* of the start state, since symmetry keeps an anneal from all
    other levels. If ``d`` of a connected component's levels there end in a ground state, its gap is
    ``E_d - E_0``. The model's gap is the least of its components'.

    Attributes:
        s: The anneal fractions.
        levels: Of shape (fractions, levels), ascending, each level as often as it occurs.
            They are those of all the sectors.
        degeneracy: The number of the problem's ground states.
        gaps: The gap at each fraction; infinite if every state is a ground state. If a component
            has a ``d`` above 255, this and all the other gaps are NaN, with a warning.
        minimum_gap: The least gap, refined between the fractions.
        minimum_gap_at: The fraction at which it occurs.
        units: Those of the energies.
        eigenvectors: If asked for, real and of shape (fractions, states, levels). Their signs,
            and the basis of a degenerate level, are arbitrary.
        bottleneck_gap: The narrowest avoided crossing of the ground state, even with a level that
            ties with it at the end; at most ``minimum_gap``. Below a tenth of that, it warns.
        bottleneck_gap_at: The fraction at which it occurs.
        sector: Which sector ``minimum_gap`` is in: ``"all states"``, or ``"symmetric under"`` the
            global flip, permutations of the spins, or both. A permutation may flip some spins.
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
    sector: str = ALL_STATES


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
    parts = [Part(component, coefficients) for component in components]
    # A component whose every state is a ground state has no gap to close.
    gapped = [part for part in parts if part.ground_levels < part.sector_size]
    has_gap = all(part.has_room_for_gap() for part in gapped)
    if not has_gap:
        gapped = []

    levels, vectors = np.empty((len(fractions), num_levels)), []
    gaps = {part: np.empty(len(fractions)) for part in gapped}
    # BLAS's threads gain nothing on so few vectors, and would hold up our own.
    with Progress("Spectrum", progress) as bar, threadpool_limits(1):
        for row, fraction in enumerate(fractions):
            found = []
            for part in parts:
                if part in gaps and part.sector is None:  # One search serves both.
                    states = part.lowest(fraction, max(num_levels, part.ground_levels + 1))
                    gaps[part][row] = states[0][part.ground_levels] - states[0][0]
                else:
                    states = part.lowest(fraction, num_levels)
                    if part in gaps:
                        gaps[part][row] = np.ptp(part.up_to_the_gap(fraction)[0])
                found.append(states)
            sums, choices = lowest_sums([own[:num_levels] for own, _ in found], num_levels)
            levels[row] = sums + rates_at(coefficients, fraction)[1] * ising.offset
            if eigenvectors:
                own = [v[:, chosen] for (_, v), chosen in zip(found, choices.T, strict=True)]
                vectors.append(_product_states(components, own, spins))
            bar.update(row + 1, len(fractions) + 10)
        least = bottleneck = Gap(math.inf, float(fractions[0])) if has_gap else _UNKNOWN
        sector = ALL_STATES
        for part in gapped:
            gap = least_gap(part.up_to_the_gap, part.ground_levels, fractions, gaps[part])
            if gap < least:
                least, sector = gap, part.sector_name
            bottleneck = min(bottleneck, gap, *part.crossings(fractions))
    if bottleneck.width < _FAR_BELOW * least.width:
        warnings.warn(
            f"the minimum gap of {least.width:.3g} hides a bottleneck: levels that tie at the end "
            f"come within {bottleneck.width:.3g} at s = {bottleneck.at:.4f}",
            stacklevel=2,
        )
    no_gaps = np.full(len(fractions), np.inf if has_gap else np.nan)
    return Spectrum(
        s=fractions,
        levels=levels,
        degeneracy=math.prod(part.degeneracy for part in parts),
        gaps=np.min([no_gaps, *gaps.values()], axis=0),
        minimum_gap=least.width,
        minimum_gap_at=least.at,
        units=schedule.units,
        eigenvectors=np.array(vectors) if eigenvectors else None,
        bottleneck_gap=bottleneck.width,
        bottleneck_gap_at=bottleneck.at,
        sector=sector,
    )


def _product_states(
    components: list[Component], vectors: list[np.ndarray], spins: int
) -> np.ndarray:
    """Return the products of the components' vectors, column by column."""
    whole = np.ones(1)
    for component, own in zip(components, vectors, strict=True):
        shape = np.where(np.isin(np.arange(spins), component.positions), 2, 1)
        whole = whole * own.reshape(*shape[::-1], -1)
    return whole.reshape(1 << spins, -1)
