"""The lowest levels of H(s), and the gap that limits an anneal."""

from dataclasses import dataclass

import dimod
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from dwave_scp._support import checks
from dwave_scp._support.progress import Progress
from dwave_scp.quantum.eigen.levels import block_width, lowest_levels
from dwave_scp.quantum.limits import grid, hardware_scale, require_memory
from dwave_scp.quantum.schedules.schedule import Schedule, Units, checked_schedule
from dwave_scp.quantum.states.components import ising_of
from dwave_scp.quantum.states.diagonal import Diagonal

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
        gaps: ``E_d - E_0`` at each fraction; infinite if every state is a ground state.
        minimum_gap: The least gap, refined between the fractions.
        minimum_gap_at: The fraction at which it occurs.
        units: Those of the energies.
    """

    s: np.ndarray
    levels: np.ndarray
    degeneracy: int
    gaps: np.ndarray
    minimum_gap: float
    minimum_gap_at: float
    units: Units


def spectrum(
    bqm: dimod.BinaryQuadraticModel,
    s: int | ArrayLike = 21,
    *,
    num_levels: int = 4,
    schedule: Schedule | None = None,
    auto_scale: bool | None = None,
    progress: bool | None = None,
) -> Spectrum:
    """Return the lowest levels of H(s) and its minimum gap.

    Args:
        bqm: Any model that fits in memory. Its offset counts in the levels.
        s: Increasing anneal fractions, or a number of evenly spaced ones.
        num_levels: How many levels to give, if the model has so many.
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
    _require_room(spins, num_levels, "are asked for")
    diagonal = Diagonal(ising.h, ising.dense())
    scale, energies = hardware_scale(bqm, schedule, auto_scale), diagonal.energies()
    degeneracy = int((energies <= diagonal.ground_ceiling).sum())
    has_gap = degeneracy < diagonal.size
    count = min(max(num_levels, has_gap * (degeneracy + 1)), diagonal.size)
    _require_room(spins, count, f"are needed for the gap above {degeneracy:,} ground states")

    def levels_at(fraction: float) -> np.ndarray:
        driver, problem = schedule._coefficients(np.array([fraction]))[:, 0] * (1, scale)
        return lowest_levels(problem * energies, driver, count) + problem * ising.offset

    def gap_at(fraction: float) -> float:
        levels = levels_at(fraction)
        return float(levels[degeneracy] - levels[0])

    with Progress("Spectrum", progress) as bar:
        rows = []
        for fraction in fractions:
            rows.append(levels_at(fraction))
            bar.update(len(rows), len(fractions) + 10)
        levels = np.array(rows)
        gaps = levels[:, degeneracy] - levels[:, 0] if has_gap else np.full(len(rows), np.inf)
        least = [(float(gaps.min()), float(fractions[gaps.argmin()]))]
        for dip in _dips(gaps) if has_gap and len(gaps) > 1 else []:
            bounds = fractions[max(dip - 1, 0)], fractions[min(dip + 1, len(gaps) - 1)]
            # Near an avoided crossing the squared gap is a parabola, which the search fits.
            found = minimize_scalar(
                lambda x: gap_at(x) ** 2, bounds=bounds, method="bounded", options={"xatol": 1e-6}
            )
            least.append((float(np.sqrt(found.fun)), float(found.x)))
    return Spectrum(
        fractions, levels[:, :num_levels], degeneracy, gaps, *min(least), schedule.units
    )


def _require_room(spins: int, count: int, why: str) -> None:
    if count > _MAX_LEVELS:
        raise ValueError(f"{count:,} levels {why}, past the limit of {_MAX_LEVELS}")
    require_memory(
        spins, 8 * (_BLOCK_COPIES * block_width(count) + 4), f"finding {count} levels of"
    )


def _dips(gaps: np.ndarray) -> list[int]:
    """Return the deepest local minima."""
    padded = np.pad(gaps, 1, constant_values=np.inf)
    dips = np.flatnonzero((gaps < padded[:-2]) & (gaps <= padded[2:]))
    return sorted(dips.tolist(), key=lambda dip: gaps[dip])[:_REFINED_DIPS]
