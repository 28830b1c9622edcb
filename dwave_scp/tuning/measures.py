"""What counts as a success, and how long one takes. Reads are never repaired here."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.quantum.states.assignments import bit_rows
from dwave_scp.solvers.exhaustive import is_tiny, solve_exhaustively
from dwave_scp.solvers.milp import solve_milp

#: The chance of a success that a time to solution usually stands for.
USUAL_TARGET = 0.99
MAX_ENUMERATED = 30
_CHUNK_BITS = 16
_RESAMPLES = 2000


def time_to_solution(
    success: ArrayLike, run_time: ArrayLike, target: float = 0.25, *, whole_runs: bool = True
) -> Any:
    """Return the time that repeated runs need to succeed with probability ``target``.

    Args:
        success: Probability that one run succeeds, or an array of them.
        run_time: Cost of one run in any unit, or an array of them.
        target: Probability wanted of at least one success. The default of 25% is the paper's;
            99% is usual, and is what :func:`tune` reports.
        whole_runs: If false, the last run counts only in part, though never less than one in all.

    Examples:
        >>> time_to_solution(0.1, run_time=100), time_to_solution([1, 0.5, 0], 100, 0.99).tolist()
        (300.0, [100.0, 700.0, inf])
    """
    check_target(target)
    chances, times = np.asarray(success, float), np.asarray(run_time, float)
    if not ((chances >= 0) & (chances <= 1)).all():
        raise ValueError(f"success must be a probability, not {success!r}")
    if not ((times >= 0) & (times < math.inf)).all():
        raise ValueError(f"run_time must be a finite, non-negative number, not {run_time!r}")
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        runs = math.log1p(-target) / np.log1p(-np.minimum(chances, target))
        if whole_runs:
            runs = np.ceil(runs * (1 - 1e-12))
        total = np.where(runs < math.inf, runs * times, math.inf)
    return total if total.ndim else float(total)


def success_interval(successes: ArrayLike, reads: ArrayLike) -> np.ndarray:
    """Return the ends of Clopper and Pearson's exact 95% interval, for independent reads."""
    hits = np.asarray(successes, float)
    misses = np.asarray(reads) - hits
    low = np.where(hits > 0, betaincinv(np.maximum(hits, 1e-9), misses + 1, 0.025), 0)
    high = np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, 1e-9), 0.975), 1)
    return np.array([low, high])


def interval_over_calls(
    successes: np.ndarray, reads: np.ndarray, *, is_skewed: bool = False
) -> np.ndarray:
    """Return a 95% interval from several calls, whose reads need not be independent.

    A chip's errors change with each programming. So, after Korn and Graubard (1998), the reads
    count only as so many independent ones as the spread between the calls bears out. If that spread
    ``is_skewed``, as it is between embeddings, a few calls understate it, so they get Student's t
    for 99%.
    """
    calls, total = len(reads), reads.sum()
    share = successes.sum() / max(total, 1)
    if calls > 1 and 0 < share < 1:
        variance = calls / (calls - 1) * ((successes - share * reads) ** 2).sum() / total**2
        reach = stdtrit(calls - 1, 0.995 if is_skewed else 0.975)
        widened = variance * (reach / stdtrit(total - 1, 0.975)) ** 2
        total = share * (1 - share) / max(widened, share * (1 - share) / total)
    return success_interval(share * total, total)


def median_over_problems(
    successes: np.ndarray, reads: np.ndarray, run_times: np.ndarray
) -> dict[str, float]:
    """Return the median success and time to solution of some problems, with 95% intervals.

    They are a bootstrap's over the problems, with each success drawn from Jeffreys' posterior.
    A bootstrap is too narrow for a few, so the interval is at least Student's t times its spread.
    """
    count = len(reads)
    rng = np.random.default_rng(0)
    picks = rng.integers(count, size=(_RESAMPLES, count))
    shares = successes / reads
    drawn = rng.beta(successes[picks] + 0.5, (reads - successes)[picks] + 0.5)
    reach = stdtrit(count - 1, 0.975) if count > 1 else 0

    def summary(measured: np.ndarray, resampled: np.ndarray) -> tuple[float, float, float]:
        median = float(np.median(measured))
        medians = np.median(resampled, axis=1)
        factor = math.exp(reach * np.log(medians).std())
        ends = [*np.percentile(medians, [2.5, 97.5]), median]
        ends += [np.median(medians) / factor, np.median(medians) * factor]
        # Nothing bounds the time of a problem with no success.
        ends += list(
            np.percentile(np.median(measured[picks], axis=1), [2.5, 97.5], method="nearest")
        )
        return median, float(min(ends)), float(max(ends))

    success, low, high = summary(shares, drawn)
    time, quick, slow = summary(
        time_to_solution(shares, run_times, USUAL_TARGET),
        time_to_solution(drawn, run_times[picks], USUAL_TARGET),
    )
    return {
        "success": success,
        "success_low": low,
        "success_high": min(high, 1.0),
        "run_time": float(np.median(run_times)),
        "time_to_solution": time,
        "time_low": max(quick, float(run_times.min())),
        "time_high": slow,
    }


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


def optimum_of(instance: Instance) -> float:
    """Return the proven least cost of a cover."""
    if is_tiny(instance) and not instance.uncoverable:
        return solve_exhaustively(instance, Deadline(None)).cost
    return solve_milp(instance).cost


def optimal_covers(instance: Instance) -> np.ndarray:
    """Return every optimal cover as an integer, with a bit for each object."""
    definition_of(instance).require_plain("a measure", "it is for the exact encodings")
    count = len(instance.objects)
    if count > MAX_ENUMERATED:
        raise ValueError(
            f"{count:,} objects are past the limit of {MAX_ENUMERATED} for listing covers"
        )
    costs, found = definition_of(instance).costs, []
    lows = np.arange(1 << min(count, _CHUNK_BITS))
    low_costs = np.einsum("so,o->s", bit_rows(lows, count), costs)
    optimum = optimum_of(instance)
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
