"""What counts as a success, and how long one takes. Reads are never repaired here."""

import math

import numpy as np

from dwave_scp._support import checks
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.quantum.states.assignments import bit_rows
from dwave_scp.solvers.milp import solve_milp

MAX_ENUMERATED = 30
_CHUNK_BITS = 16


def time_to_solution(success: float, run_time: float, target: float = 0.25) -> float:
    """Return the time that repeated runs need to succeed with probability ``target``.

    Args:
        success: Probability that one run succeeds.
        run_time: Cost of one run, in any unit.
        target: Probability wanted of at least one success.

    Examples:
        >>> time_to_solution(0.1, run_time=100), time_to_solution(1, 100), time_to_solution(0, 100)
        (300.0, 100.0, inf)
    """
    check_target(target)
    run_time = checks.positive("run_time", run_time, or_zero=True)
    if not 0 <= success <= 1:
        raise ValueError(f"success must be a probability, not {success!r}")
    if success >= target:
        return run_time
    runs = math.log1p(-target) / math.log1p(-success) if success else math.inf
    return math.ceil(runs * (1 - 1e-12)) * run_time if runs < math.inf else math.inf


def check_target(target: float) -> None:
    """Refuse a probability that no time, or any, would reach."""
    if not 0 < target < 1:
        raise ValueError(f"target must be between 0 and 1, not {target!r}")


def are_optimal(instance: Instance, chosen: np.ndarray, optimum: float) -> np.ndarray:
    """Return whether each read, as it stands, is an optimal cover."""
    cheap = np.einsum("o,or->r", definition_of(instance).costs, chosen) <= optimum * (1 + 1e-12)
    cheap &= definition_of(instance).permits(chosen)
    cheap[cheap] = definition_of(instance).blocks.are_covers(chosen[:, cheap])
    return cheap


def optimal_covers(instance: Instance) -> np.ndarray:
    """Return every optimal cover as an integer, with a bit for each object."""
    definition_of(instance).require_plain("a measure", "it is for the exact encodings")
    count = len(instance.objects)
    if count > MAX_ENUMERATED:
        raise ValueError(
            f"{count:,} objects are past the limit of {MAX_ENUMERATED} for listing covers"
        )
    optimum, costs, found = solve_milp(instance).cost, definition_of(instance).costs, []
    lows = np.arange(1 << min(count, _CHUNK_BITS))
    low_costs = np.einsum("so,o->s", bit_rows(lows, count), costs)
    for start in range(0, 1 << count, len(lows)):
        left = optimum - bit_rows(np.array([start]), count)[0] @ costs
        subsets = start + lows[np.abs(low_costs - left) <= 1e-9 * optimum]
        found.append(subsets[are_optimal(instance, bit_rows(subsets, count).T > 0, optimum)])
    return np.concatenate(found)


def guess_probability(instance: Instance) -> float:
    """Return the chance that a fair coin for each of an instance's objects gives an optimal cover.

    It may have up to 30 objects.
    """
    return len(optimal_covers(instance)) / 2 ** len(instance.objects)
