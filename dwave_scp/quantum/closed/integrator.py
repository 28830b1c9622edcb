"""Choosing the steps so that the error stays within a tolerance.

The anneal is run twice, the second time with shorter steps. How far apart the two runs end gives
the error of the second, since the order of the method is known; if that is too large, the steps
are shortened again.
"""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dwave_scp.quantum.closed.checkpoint import Checkpoint, Run
from dwave_scp.quantum.closed.distance import (
    SNAPSHOT_SIZE,
    distance,
    sampled_distance,
    vector_distance,
)
from dwave_scp.quantum.closed.general import GeneralRegister
from dwave_scp.quantum.closed.register import Register, Start
from dwave_scp.quantum.closed.splitting import ORDER, STAGES, stage_angles
from dwave_scp.quantum.closed.spread import SpreadRegister
from dwave_scp.quantum.closed.step_sizes import StepSizes
from dwave_scp.quantum.errors import Interrupted
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.corrections import Corrections
from dwave_scp.quantum.states.part import Outcome, Part

#: The share of the tolerance that a start vector may be out by.
START_SHARE = 1e-3

_FIRST_REFINEMENT, _LEAST_REFINEMENT, _MOST_REFINEMENT = 1.55, 1.4, 6.0
# A little below the true order, so that the estimate errs on the high side.
_TRUSTED_ORDER = ORDER - 0.5
# In a few spins, the first run's errors can cancel by chance. The margin for that, by spins.
_MARGINS = (10, 10, 8, 5, 3, 2.5, 2, 1.7, 1.6, 1.5, 1.4, 1.3, 1.2, 1.1, 1)
# The first guess aims at least this far inside the tolerance, since a third run doubles the work.
_LEAST_AIM = 1.4
# In about so few steps, the first run's error does not yet follow the order.
_FEW_STEPS = 7
_MAX_STEPS = 1e9
_MAX_RUNS = 8
# The spins from which a first run in single precision pays, and the work from which threads do.
_MIXED_FROM, _THREADS_FROM = 13, 1 << 20
_EPSILON: dict[type, float] = {np.float64: 2.0**-52, np.float32: 2.0**-23}
_BATCH_STEPS = 2048
_SECONDS_PER_CALL = 0.1


@dataclass
class Integrator:
    """Takes one component from a start state through an anneal.

    Attributes:
        component: The spins.
        coefficients: The Hamiltonian's coefficients.
        start: The first state.
        stops: Increasing times at which the state is watched, and held to the tolerance too.
        watch: Called with the index of each stop and the state there, in every run but the first.
        announce: Told often of the stages done and planned; it may raise to end the work.
        checkpoint: Where the work is saved, and resumed from.
        holds_amplitudes: Whether the tolerance is for a measurement in any basis.
    """

    component: Component
    coefficients: Coefficients
    start: Start
    stops: np.ndarray
    watch: Callable[[int, Part], None]
    announce: Callable[[float, float], None]
    checkpoint: Checkpoint | None = None
    holds_amplitudes: bool = False

    def converge(self, tolerance: float, dtype: type, num_threads: int) -> Outcome:
        """Return the first run whose error is within the tolerance."""
        has_extras = self.component.extras is not None
        self._corrections = Corrections(self.component, self.coefficients) if has_extras else None
        margin = _MARGINS[min(len(self.component.positions), len(_MARGINS) - 1)]
        aim = tolerance / max(margin, _LEAST_AIM)
        self._sizes = StepSizes(self.component, self.coefficients, self.stops, aim)
        # An anneal too brief to turn the spins fills high levels, whose error falls more slowly.
        margin *= 1 + 1 / (1 + self._sizes.rotation**2)
        self._tolerance, self._dtype, self._done, self._planned = tolerance, dtype, 0, 0
        run = Run(_whole(self._sizes.guess / _FIRST_REFINEMENT))
        fine = _whole(np.maximum(run.counts * _LEAST_REFINEMENT, self._sizes.guess))
        self._checked_rounding(int(fine.sum()))
        is_long = STAGES * int(fine.sum()) << self.component.held_spins >= _THREADS_FROM
        self._threads = num_threads if is_long else 1
        if self.checkpoint and (saved := self.checkpoint.saved_run()):
            run, self._sizes.grid = saved
        register = self._register(dtype)
        run = self._anneal(register, run) if run.earlier else self._first_runs(register, run, fine)
        measure = self._measure()
        for _ in range(_MAX_RUNS):
            steps = _steps(run)
            error, rounding = margin * _error(run, measure), self._checked_rounding(steps)
            if isinstance(self.start, np.ndarray):
                error += START_SHARE * tolerance
            if error + rounding <= tolerance:
                part = Part(self.component, register.last_amplitudes())
                return Outcome(part, float(error + rounding), steps)
            wanted = (2 * error / (tolerance - rounding)) ** (1 / ORDER)
            run = Run(
                _whole(run.counts * np.clip(wanted, _LEAST_REFINEMENT, _MOST_REFINEMENT)), run
            )
            self._checked_rounding(_steps(run))
            self._anneal(register, run)
        raise RuntimeError(f"the error stays at {error:.1e} however short the steps are made")

    @property
    def _is_sampled(self) -> bool:
        return 1 << self.component.held_spins > SNAPSHOT_SIZE

    def _measure(self) -> Callable[..., float]:
        if self.holds_amplitudes:
            return vector_distance
        return sampled_distance if self._is_sampled else distance

    def _register(self, dtype: type, threads: int | None = None) -> Register:
        if self._corrections is not None:
            return GeneralRegister(
                self.component, self._corrections, dtype, threads or self._threads
            )
        kind = SpreadRegister if self.component.ranks.count > 1 else Register
        return kind(self.component, dtype, threads or self._threads)

    def _first_runs(self, register: Register, rough: Run, counts: np.ndarray) -> Run:
        """The first run only estimates the error, so it is made as cheaply as it can be.

        Rounding in single precision can only lengthen the distance, and so raise the estimate.
        """
        fine = Run(counts, rough)
        if register.num_threads == 1 < self._threads and not self.checkpoint:
            return self._side_by_side(register, rough, fine)
        has_room = not isinstance(self.start, np.ndarray)  # A start vector takes the spare memory.
        is_worthwhile = self.component.held_spins >= _MIXED_FROM and register.dtype is np.float64
        is_enough = self._rounding(np.float32, _steps(rough)) < 8 * self._tolerance
        self._planned = STAGES * _steps(fine)
        is_single = has_room and is_worthwhile and is_enough
        self._anneal(self._register(np.float32) if is_single else register, rough)
        self._planned -= STAGES * _steps(fine)
        return self._anneal(register, fine)

    def _side_by_side(self, register: Register, rough: Run, fine: Run) -> Run:
        """A small state is its own snapshot, so neither run waits for the other's choice."""
        abandoned = threading.Event()

        def stop_if_abandoned(*_: float) -> None:
            if abandoned.is_set():
                raise Interrupted("the anneal was interrupted")

        beside = copy.copy(self)
        beside.announce = stop_if_abandoned
        with ThreadPoolExecutor(1) as thread:
            try:
                earlier = thread.submit(beside._anneal, self._register(np.float64, 1), rough)
                self._anneal(register, fine)
                earlier.result()
                return fine
            finally:
                abandoned.set()

    def _rounding(self, dtype: type, steps: int) -> float:
        stages = STAGES * steps * (1 if self._corrections is None else 4)
        return _EPSILON[dtype] / 2 * math.sqrt(stages * (self.component.held_spins + 8))

    def _checked_rounding(self, steps: int) -> float:
        if (rounding := self._rounding(self._dtype, steps)) > 0.75 * (tolerance := self._tolerance):
            raise ValueError(
                f"rounding alone adds about {rounding:.0e} over {steps:,} steps, too much "
                f"for a tolerance of {tolerance:g}; raise the tolerance or the precision"
            )
        return rounding

    def _anneal(self, register: Register, run: Run) -> Run:
        """Take a run to its end, from its start or from where it was saved."""
        if run.stages and self.checkpoint:
            self.checkpoint.restore(register)
        else:
            register.load(self.start)
        self._planned += STAGES * _steps(run)
        self._stages_per_call = max(1, 2**25 >> max(self.component.held_spins, 8))
        firsts = np.zeros(len(run.counts) + 1)
        run.counts.cumsum(out=firsts[1:])
        ends = [*firsts[self._sizes.corners.searchsorted(self.stops)].tolist(), firsts[-1]]
        passed = 0
        for stop, (begin, end) in enumerate(pairwise(map(int, [0, *ends]))):
            for angles in self._batches(firsts, begin, end):
                skipped, passed = max(run.stages - passed, 0), passed + len(angles)
                self._done += min(skipped, len(angles))
                self._advance(register, run, angles[skipped:])
            if stop == len(run.snapshots):
                self._look(register, run, stop)
        return run

    def _batches(self, firsts: np.ndarray, begin: int, end: int) -> Iterator[np.ndarray]:
        batch = _BATCH_STEPS if self._corrections is None else _BATCH_STEPS // 8
        for first in range(begin, end, batch):
            edges = self._sizes.edges(firsts, first, min(first + batch, end))
            yield stage_angles(self.coefficients, edges, self._corrections)

    def _advance(self, register: Register, run: Run, angles: np.ndarray) -> None:
        """Apply stages in calls that are short enough for Ctrl-C to be heard between them."""
        while len(angles):
            stages, angles = angles[: self._stages_per_call], angles[self._stages_per_call :]
            self.announce(self._done, self._planned)
            began = time.perf_counter()
            register.advance(stages)
            seconds = max(self.component.ranks.gathered(time.perf_counter() - began))
            self._stages_per_call = math.ceil(_SECONDS_PER_CALL / max(seconds / len(stages), 1e-8))
            self._done, run.stages = self._done + len(stages), run.stages + len(stages)
            if self.checkpoint and self.checkpoint.is_due:
                self.checkpoint.save(run, self._sizes.grid, register)

    def _look(self, register: Register, run: Run, stop: int) -> None:
        like = run.earlier.snapshots[stop] if self._is_sampled and run.earlier else None
        run.snapshots.append(register.snapshot(like))
        if run.earlier and stop < len(self.stops):
            self.watch(stop, Part(self.component, register.amplitudes()))


def _steps(run: Run) -> int:
    return int(run.counts.sum())


def _error(run: Run, measure: Callable[..., float]) -> float:
    """Return a run's error, as its distance from the run before it tells."""
    assert run.earlier is not None
    gain = (run.counts / run.earlier.counts).min(initial=_MOST_REFINEMENT) ** _TRUSTED_ORDER
    error = max(map(measure, run.earlier.snapshots, run.snapshots)) / (gain - 1)
    return error * (1 + (_FEW_STEPS / max(_steps(run), 1)) ** 2)


def _whole(counts: np.ndarray) -> np.ndarray:
    if not counts.sum() <= _MAX_STEPS:
        raise ValueError(
            f"this anneal needs {counts.sum():.1e} steps, past the limit of {_MAX_STEPS:.0e}; "
            "shorten it or scale the biases down"
        )
    return np.maximum(np.ceil(counts), 1)
