"""How long an annealer needs to find an optimal cover. Reads are never repaired here."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import dimod
import neal
import numpy as np
from scipy.special import betaincinv

from dwave_scp._support import checks
from dwave_scp.encodings.model import chosen_masks, encode
from dwave_scp.problem.instance import Instance, problem_of
from dwave_scp.quantum.events import bit_rows
from dwave_scp.quantum.evolution import Evolution, evolve
from dwave_scp.solvers.milp import solve_milp

SWEEPS = tuple(sorted({factor << power for factor in (1, 3) for power in range(11)} - {1536, 3072}))

MAX_ENUMERATED = 30
_CHUNK_BITS = 16
_ROUGH_TOLERANCE = 2e-4
_SINGLE_PRECISION_FROM = 18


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
    _check_target(target)
    run_time = checks.positive("run_time", run_time, or_zero=True)
    if not 0 <= success <= 1:
        raise ValueError(f"success must be a probability, not {success!r}")
    if success >= target:
        return run_time
    runs = math.log1p(-target) / math.log1p(-success) if success else math.inf
    return math.ceil(runs * (1 - 1e-12)) * run_time if runs < math.inf else math.inf


def _check_target(target: float) -> None:
    if not 0 < target < 1:
        raise ValueError(f"target must be between 0 and 1, not {target!r}")


def are_optimal(instance: Instance, chosen: np.ndarray, optimum: float) -> np.ndarray:
    """Return whether each read, as it stands, is an optimal cover."""
    cheap = np.einsum("o,or->r", problem_of(instance).costs, chosen) <= optimum * (1 + 1e-12)
    cheap[cheap] = problem_of(instance).blocks.are_covers(chosen[:, cheap])
    return cheap


def _optimal_covers(instance: Instance) -> np.ndarray:
    """Return every optimal cover as an integer, with a bit for each object."""
    count = len(instance.objects)
    if count > MAX_ENUMERATED:
        raise ValueError(
            f"{count:,} objects are past the limit of {MAX_ENUMERATED} for listing covers"
        )
    optimum, costs, found = solve_milp(instance).cost, problem_of(instance).costs, []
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
    return len(_optimal_covers(instance)) / 2 ** len(instance.objects)


def _share(result: Evolution, covers: np.ndarray, num_objects: int) -> float:
    objects = result.variables[:num_objects]  # They are a model's first variables.
    return result.probability(
        dict(zip(objects, bits, strict=True)) for bits in bit_rows(covers, num_objects).tolist()
    )


def cover_probability(instance: Instance, result: Evolution) -> float:
    """Return the probability that a state of the instance's model gives an optimal cover."""
    return _share(result, _optimal_covers(instance), len(instance.objects))


def success_probability(
    instance: Instance, annealing_time: float, encoding: str = "paper", **options: Any
) -> float:
    """Return p(T): the probability that an exact anneal's object bits are an optimal cover.

    Args:
        instance: Any instance whose model fits in memory.
        annealing_time: T.
        encoding: The encoding to anneal.
        **options: For :func:`evolve`.
    """
    bqm = encode(instance, encoding).bqm
    return cover_probability(instance, evolve(bqm, annealing_time, **options))


@dataclass(frozen=True)
class AnnealingTime:
    """The outcome of a search for T*.

    Attributes:
        time: T*, or the cap if the search is censored.
        censored: Whether no time that was tried reached the target.
        probabilities: p(T) for every T that was tried, to within 2e-4.
    """

    time: int
    censored: bool
    probabilities: dict[int, float]


def optimal_annealing_time(
    instance: Instance,
    encoding: str = "paper",
    *,
    target: float = 0.25,
    max_time: int = 1000,
    scan_to: int = 8,
    num_threads: int | None = None,
) -> AnnealingTime:
    """Search for T*, the least integer time with ``p(T) >= target``.

    p(T) is not monotonic. Every time up to ``scan_to`` is tried, then the time is doubled,
    and then the first gap that crosses the target is narrowed. So ``p(T*) >= target``,
    and ``T* - 1`` falls short, as does every smaller time that was tried. That proves T* the
    least only if it is at most ``scan_to + 1``; ``scan_to=max_time`` always proves it.

    Args:
        instance: Any instance whose model fits in memory.
        encoding: The encoding to anneal.
        target: The probability to reach.
        max_time: The cap.
        scan_to: How far to try every time.
        num_threads: For :func:`evolve`.
    """
    _check_target(target)
    max_time, scan_to = (
        checks.integer("max_time", max_time, 1),
        checks.integer("scan_to", scan_to),
    )
    bqm, covers = encode(instance, encoding).bqm, _optimal_covers(instance)
    tried: dict[int, float] = {}

    def reaches(time: int) -> bool:
        rough = (
            "single" if bqm.num_variables >= _SINGLE_PRECISION_FROM and time <= 10_000 else "double"
        )
        for tolerance, precision in ((_ROUGH_TOLERANCE, rough), (1e-6, "double")):
            options: dict[str, Any] = {"precision": precision, "num_threads": num_threads}
            result = evolve(bqm, time, tolerance, progress=False, **options)
            tried[time] = _share(result, covers, len(instance.objects))
            if abs(tried[time] - target) > 2 * result.error_estimate:
                break
            del result
        return tried[time] >= target

    low, high = 0, 1
    while not reaches(high):
        if high == max_time:
            return AnnealingTime(max_time, True, tried)
        low, high = high, min(max_time, high + 1 if high < scan_to else 2 * high)
    while high - low > 1:
        # p(T) is nearly straight over such a gap, so interpolating beats halving.
        guess = low + (high - low) * (target - tried[low]) / (tried[high] - tried[low])
        middle = min(max(round(guess), low + 1), high - 1)
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return AnnealingTime(high, False, dict(sorted(tried.items())))


@dataclass(frozen=True, eq=False)
class SweepCurve:
    """How a classical annealer's success depends on its number of sweeps S.

    Attributes:
        sweeps: The values of S.
        successes: For each, how many reads were optimal covers.
        num_reads: The reads taken at each.
        target: The probability that T(S) is to reach.
    """

    sweeps: np.ndarray
    successes: np.ndarray
    num_reads: int
    target: float = 0.25

    @property
    def success(self) -> np.ndarray:
        """w(S): the share of reads that were optimal covers."""
        return self.successes / self.num_reads

    @property
    def interval(self) -> np.ndarray:
        """The exact 95% confidence interval of each w(S), with shape (2, sweeps)."""
        hits, misses = self.successes, self.num_reads - self.successes
        low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, 0.025), 0)
        high = np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, 1), 0.975), 1)
        return np.array([low, high])

    @property
    def times(self) -> np.ndarray:
        """T(S) in sweeps; infinite where no read succeeded."""
        return self._times(self.success)

    @property
    def best_time(self) -> float:
        """The least T(S)."""
        return float(self.times.min())

    @property
    def best_sweeps(self) -> int:
        """The S that gives it."""
        return int(self.sweeps[self.times.argmin()])

    def _times(self, success: np.ndarray) -> np.ndarray:
        pairs = zip(success, self.sweeps, strict=True)
        return np.array([time_to_solution(w, sweeps, self.target) for w, sweeps in pairs])


def sweep_curve(
    instance: Instance,
    encoding: str = "paper",
    *,
    sampler: dimod.Sampler | None = None,
    sweeps: Iterable[int] = SWEEPS,
    num_reads: int = 1000,
    target: float = 0.25,
    stop_early: bool = False,
    seed: int | None = None,
) -> SweepCurve:
    """Measure w(S) and T(S) for a classical annealer.

    Args:
        instance: Any instance that the MILP can solve, since success means its optimum.
        encoding: The encoding to anneal.
        sampler: One that takes ``num_sweeps``, ``num_reads`` and ``seed``: by default neal, or
            for instance ``dwave.samplers.PathIntegralAnnealingSampler()``.
        sweeps: The values of S; by default twenty from 1 to 1,024.
        num_reads: Reads at each.
        target: The probability that T(S) is to reach.
        stop_early: Leave out each S that is too large to give the least T(S).
        seed: Any non-negative integer.
    """
    _check_target(target)
    counts = sorted({checks.integer("a number of sweeps", count, 1) for count in sweeps})
    if not counts:
        raise ValueError("sweeps must hold at least one number")
    num_reads, rng = checks.integer("num_reads", num_reads, 1), checks.generator(seed)
    sampler = neal.SimulatedAnnealingSampler() if sampler is None else sampler
    bqm, optimum = encode(instance, encoding).bqm, solve_milp(instance).cost
    successes, best = [], math.inf
    for count in counts:
        if stop_early and count >= best:
            break
        reads = sampler.sample(
            bqm, num_sweeps=count, num_reads=num_reads, seed=checks.child_seed(rng)
        )
        optimal = are_optimal(instance, chosen_masks(instance, reads), optimum)
        successes.append(reads.record.num_occurrences[optimal].sum())
        best = min(best, time_to_solution(successes[-1] / num_reads, count, target))
    return SweepCurve(np.array(counts[: len(successes)]), np.array(successes), num_reads, target)
