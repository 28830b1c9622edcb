"""The exact annealer against the classical ones on the same model, each at its best length.

A time here is the usual time to solution: the length of a run, times the runs that give a 99%
chance of an optimal cover. Each instance's model is scaled so that its largest Ising bias is 1.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy.optimize import brentq

from dwave_scp._support import checks
from dwave_scp.encodings.model import build_bqm
from dwave_scp.problem.instance import Instance
from dwave_scp.quantum.evolution import evolve
from dwave_scp.studies.path_integral import PathIntegralAnnealer
from dwave_scp.tuning.measures import USUAL_TARGET, optimal_covers, time_to_solution

ENCODING = "slack"
#: ``neal-apart`` keeps each part's best read, as a solver that saw the parts would.
CLASSICAL = ("neal", "path-integral", "neal-apart")
#: The lengths of a run that are tried: annealing times with hbar = 1, and sweeps.
TIMES, SWEEPS = (2 ** np.arange(0, 10.5, 0.5)).tolist(), (2 ** np.arange(13)).tolist()

Betas = tuple[float, float] | None
# The first and last inverse temperatures that tuning tries. None stands for the sampler's own.
_BETAS = [None, *((a, b) for a, b in product((1, 3, 0.3, 10, 30), (10, 3, 30, 100)) if a <= b)]
# The same for the path integral: its first transverse field over kT, and its last inverse kT.
_FIELDS: list[Betas] = [None, *product((3, 1, 10), (100, 30, 10, 300))]
_FRESH_READS_PER_READ = 10


class Best(NamedTuple):
    """A method's least time to solution, with the length of a run and the schedule that gave it."""

    time: float
    length: float
    betas: Betas = None


def repeated_time(success: float, length: float) -> float:
    """Return the time to solution of runs of some length. A part of a run counts as that part."""
    return time_to_solution(np.clip(success, 1e-12, 1), length, USUAL_TARGET, whole_runs=False)


def chance_apart(shares: np.ndarray) -> float:
    """Return the chance in one run that takes as many runs as solving each part once does."""
    runs = brentq(lambda runs: np.prod(1 - (1 - shares) ** runs) - USUAL_TARGET, 0, 1e12)
    return -math.expm1(math.log1p(-USUAL_TARGET) / runs)


def least_time(chance: Callable[[Any], float], lengths: Iterable[float], enough: float = 0) -> Best:
    """Try ever longer runs, until none can do better, or the time is down to ``enough``."""
    best = Best(math.inf, math.nan)
    for length in lengths:
        if length >= best.time or best.time <= enough:
            break
        best = min(best, Best(repeated_time(chance(length), length), length))
    return best


class _Entry(NamedTuple):
    """An instance's model, and whether each choice of its first variables is an optimal cover."""

    bqm: dimod.BinaryQuadraticModel
    num_objects: int
    is_optimal: np.ndarray


def _entry(instance: Instance) -> _Entry:
    bqm, count = build_bqm(instance, ENCODING).spin.copy(), len(instance.objects)
    bqm.normalize()
    is_optimal = np.zeros(1 << count, bool)
    is_optimal[optimal_covers(instance)] = True
    return _Entry(bqm, count, is_optimal)


class Contest:
    """Small instances side by side, of which a run must solve every one.

    Attributes:
        bqm: Their joint model, whose variables are numbered part by part.
    """

    def __init__(self, *instances: Instance) -> None:
        self._parts, self._starts = list(map(_entry, instances)), []
        self.bqm = dimod.BinaryQuadraticModel(dimod.SPIN)
        for part in self._parts:
            self._starts.append(start := len(self.bqm))
            numbers = {variable: start + k for k, variable in enumerate(part.bqm.variables)}
            self.bqm.update(part.bqm.relabel_variables(numbers, inplace=False))

    def quantum_chance(self, time: float, tolerance: float = 1e-5, **options: Any) -> float:
        """Return the probability that one exact anneal gives an optimal cover."""
        chance = 1.0
        for bqm, _, is_optimal in self._parts:
            result = evolve(bqm, time, tolerance, num_threads=1, progress=False, **options)
            chance *= result.probabilities.reshape(-1, len(is_optimal)).sum(axis=0) @ is_optimal
        return float(chance)

    def classical_chance(
        self, method: str, betas: Betas, reads: int, rng: np.random.Generator, sweeps: int
    ) -> float:
        """Return the share of optimal reads. Half a success is added, so that it is never zero."""
        options = {"num_reads": reads, "num_sweeps": sweeps, "seed": checks.child_seed(rng)}
        sampler = (
            PathIntegralAnnealer() if method == "path-integral" else SimulatedAnnealingSampler()
        )
        found = sampler.sample(self.bqm, beta_range=betas, **options)
        bits = found.record.sample[:, np.argsort(list(found.variables))] > 0
        solved = [
            is_optimal[bits[:, start : start + count] @ (1 << np.arange(count))]
            for start, (_, count, is_optimal) in zip(self._starts, self._parts, strict=True)
        ]
        if method == "neal-apart":
            return chance_apart((np.sum(solved, axis=1) + 0.5) / (reads + 1))
        return (np.all(solved, axis=0).sum() + 0.5) / (reads + 1)

    def tuned(self, method: str, reads: int, rng: np.random.Generator) -> Best:
        """Choose the schedule and the sweeps on some reads, and measure them on many fresh ones."""
        best = Best(math.inf, math.nan)
        for betas in _FIELDS if method == "path-integral" else _BETAS:
            chance = partial(self.classical_chance, method, betas, reads, rng)
            found = least_time(chance, [sweeps for sweeps in SWEEPS if sweeps < best.time])
            best = found._replace(betas=betas) if found.time < best.time else best
        fresh = _FRESH_READS_PER_READ * reads
        share = self.classical_chance(method, best.betas, fresh, rng, int(best.length))
        return best._replace(time=repeated_time(share, best.length))
