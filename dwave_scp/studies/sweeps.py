"""How many sweeps a classical annealer needs to find an optimal cover."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import dimod
import neal
import numpy as np
from dwave.samplers import PathIntegralAnnealingSampler

from dwave_scp._support import checks
from dwave_scp.encodings.model import build_bqm, chosen_masks
from dwave_scp.problem.instance import Instance
from dwave_scp.studies.path_integral import PathIntegralAnnealer
from dwave_scp.tuning.measures import (
    are_optimal,
    check_target,
    optimum_of,
    success_interval,
    time_to_solution,
)

SWEEPS = tuple(sorted({factor << power for factor in (1, 3) for power in range(11)} - {1536, 3072}))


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
        return success_interval(self.successes, self.num_reads)

    @property
    def times(self) -> np.ndarray:
        """T(S) in sweeps; infinite where no read succeeded."""
        return time_to_solution(self.success, self.sweeps, self.target)

    @property
    def best_time(self) -> float:
        """The least T(S)."""
        return float(self.times.min())

    @property
    def best_sweeps(self) -> int:
        """The S that gives it."""
        return int(self.sweeps[self.times.argmin()])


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
    penalty_factor: float | None = None,
) -> SweepCurve:
    """Measure w(S) and T(S) for a classical annealer.

    Args:
        instance: Any instance that the MILP can solve, since success means its optimum.
        encoding: The encoding to anneal.
        sampler: One that takes ``num_sweeps``, ``num_reads`` and ``seed``: by default neal.
            Ocean's ``PathIntegralAnnealingSampler`` is given a transverse field that falls to 0.
        sweeps: The values of S; by default twenty from 1 to 1,024.
        num_reads: Reads at each.
        target: The probability that T(S) is to reach.
        stop_early: Leave out each S that is too large to give the least T(S).
        seed: Any non-negative integer.
        penalty_factor: As for :func:`encode`.
    """
    check_target(target)
    counts = sorted({checks.integer("a number of sweeps", count, 1) for count in sweeps})
    if not counts:
        raise ValueError("sweeps must hold at least one number")
    num_reads, rng = checks.integer("num_reads", num_reads, 1), checks.generator(seed)
    if sampler is None:
        sampler = neal.SimulatedAnnealingSampler()
    elif type(sampler) is PathIntegralAnnealingSampler:
        sampler = PathIntegralAnnealer()
    bqm = build_bqm(instance, encoding, penalty_factor=penalty_factor)
    optimum = optimum_of(instance)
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
