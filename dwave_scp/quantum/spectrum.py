"""The lowest levels of H(s), and the gap that limits an anneal."""

import math
import warnings
from dataclasses import dataclass

import dimod
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from dwave_scp._support import checks
from dwave_scp._support.progress import Progress
from dwave_scp.quantum.eigen.levels import block_width, lowest_states
from dwave_scp.quantum.limits import grid, hardware_scale, require_memory
from dwave_scp.quantum.schedules.schedule import Schedule, Units, checked_schedule
from dwave_scp.quantum.states.components import Component, components_of, ising_of
from dwave_scp.quantum.states.sums import lowest_sums

_MAX_LEVELS = 256
_BLOCK_COPIES = 7
_REFINED_DIPS = 3


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The lowest levels along an anneal.

    If the problem has ``d`` ground states, the lowest ``d`` levels all end in one, and passing
    between them does no harm. The gap is therefore ``E_d - E_0``.

    Attributes:
        s: The anneal fractions.
        levels: Of shape (fractions, levels), ascending, each level as often as it occurs.
        degeneracy: The number ``d`` of the problem's ground states.
        gaps: ``E_d - E_0`` at each fraction; infinite if every state is a ground state. With
            more than 255 ground states it is NaN, as are the next two, and there is a warning.
        minimum_gap: The least gap, refined between the fractions.
        minimum_gap_at: The fraction at which it occurs.
        units: Those of the energies.
        eigenvectors: If asked for, real and of shape (fractions, states, levels). Their signs,
            and the basis of a degenerate level, are arbitrary.
    """

    s: np.ndarray
    levels: np.ndarray
    degeneracy: int
    gaps: np.ndarray
    minimum_gap: float
    minimum_gap_at: float
    units: Units
    eigenvectors: np.ndarray | None = None


def spectrum(
    bqm: dimod.BinaryQuadraticModel,
    s: int | ArrayLike = 21,
    *,
    num_levels: int = 4,
    eigenvectors: bool = False,
    schedule: Schedule | None = None,
    auto_scale: bool | None = None,
    progress: bool | None = None,
) -> Spectrum:
    """Return the lowest levels of H(s) and its minimum gap.

    Args:
        bqm: Any model whose connected components fit in memory. Its offset counts in the levels.
        s: Increasing anneal fractions, or a number of evenly spaced ones.
        num_levels: How many levels to give, if the model has so many.
        eigenvectors: Whether to give their vectors too, over all ``2**n`` states.
        schedule: A(s) and B(s); the paper's linear schedule by default.
        auto_scale: As for :func:`evolve`.
        progress: Whether to show progress; by default, on a terminal.

    Examples:
        >>> result = spectrum(dimod.BQM({"a": 1}, {}, 0, "SPIN"))
        >>> round(result.minimum_gap, 4), round(result.minimum_gap_at, 4)
        (1.4142, 0.5)
    """
    schedule, fractions, ising = checked_schedule(schedule), grid("s", s, 1.0), ising_of(bqm)
    spins, num_levels = len(ising.h), checks.integer("num_levels", num_levels, 1)
    components = components_of(ising, may_mirror=False)
    num_levels = min(num_levels, 1 << spins)
    _require_room(largest := len(components[-1].positions), num_levels)
    if eigenvectors:
        require_memory(spins, 8 * (len(fractions) + 2) * num_levels, "keeping the eigenvectors of")
    scale = hardware_scale(bqm, schedule, auto_scale)
    energies = [component.diagonal.energies() for component in components]
    degeneracy = math.prod(
        int((own <= component.diagonal.ground_ceiling).sum())
        for own, component in zip(energies, components, strict=True)
    )
    is_flat = degeneracy == 1 << spins
    has_gap = not is_flat and _has_room_for_gap(largest, degeneracy)
    count = max(num_levels, has_gap * (degeneracy + 1))

    def states_at(fraction: float, wants_vectors: bool) -> tuple[np.ndarray, np.ndarray | None]:
        driver, problem = schedule._coefficients(np.array([fraction]))[:, 0] * (1, scale)
        found = [lowest_states(problem * own, driver, min(count, len(own))) for own in energies]
        sums, choices = lowest_sums([levels for levels, _ in found], count)
        vectors = None
        if wants_vectors:
            own = [
                v[:, chosen] for (_, v), chosen in zip(found, choices[:num_levels].T, strict=True)
            ]
            vectors = _product_states(components, own, spins)
        return sums + problem * ising.offset, vectors

    def gap_at(fraction: float) -> float:
        levels = states_at(fraction, False)[0]
        return float(levels[degeneracy] - levels[0])

    with Progress("Spectrum", progress) as bar:
        rows = []
        for fraction in fractions:
            rows.append(states_at(fraction, eigenvectors))
            bar.update(len(rows), len(fractions) + 10)
        levels = np.array([row[0] for row in rows])
        gaps = np.full(len(rows), np.inf if is_flat else np.nan)
        gaps = levels[:, degeneracy] - levels[:, 0] if has_gap else gaps
        where = float(fractions[gaps.argmin()]) if has_gap or is_flat else math.nan
        least = [(float(gaps.min()), where)]
        for dip in _dips(gaps) if has_gap and len(gaps) > 1 else []:
            bounds = fractions[max(dip - 1, 0)], fractions[min(dip + 1, len(gaps) - 1)]
            # Near an avoided crossing the squared gap is a parabola, which the search fits.
            found = minimize_scalar(
                lambda x: gap_at(x) ** 2, bounds=bounds, method="bounded", options={"xatol": 1e-6}
            )
            least.append((float(np.sqrt(found.fun)), float(found.x)))
    vectors = np.array([row[1] for row in rows]) if eigenvectors else None
    return Spectrum(
        fractions, levels[:, :num_levels], degeneracy, gaps, *min(least), schedule.units, vectors
    )


def _require_room(spins: int, count: int) -> None:
    if count > _MAX_LEVELS:
        raise ValueError(f"{count:,} levels are past the limit of {_MAX_LEVELS}")
    require_memory(
        spins, 8 * (_BLOCK_COPIES * block_width(count) + 4), f"finding {count} levels of"
    )


def _has_room_for_gap(spins: int, degeneracy: int) -> bool:
    try:
        _require_room(spins, degeneracy + 1)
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


def _dips(gaps: np.ndarray) -> list[int]:
    """Return the deepest local minima."""
    padded = np.pad(gaps, 1, constant_values=np.inf)
    dips = np.flatnonzero((gaps < padded[:-2]) & (gaps <= padded[2:]))
    return sorted(dips.tolist(), key=lambda dip: gaps[dip])[:_REFINED_DIPS]
