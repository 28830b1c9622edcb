"""Choosing the steps so that the error stays within a tolerance.

The anneal is run twice, the second time with shorter steps. How far apart the two runs end gives
the error of the second, since the order of the method is known; if that is too large, the steps
are shortened again.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from dwave_scp._support import resources
from dwave_scp.quantum.closed.distance import Sketch, distance
from dwave_scp.quantum.closed.register import Register, Start
from dwave_scp.quantum.closed.splitting import ORDER, STAGES, stage_angles
from dwave_scp.quantum.closed.step_sizes import StepSizes
from dwave_scp.quantum.errors import Interrupted
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.part import Outcome, Part

#: The share of the tolerance that a start vector may be out by.
START_SHARE = 1e-3

_FIRST_REFINEMENT, _LEAST_REFINEMENT, _MOST_REFINEMENT = 1.55, 1.4, 6.0
# A little below the true order, so that the estimate errs on the high side.
_TRUSTED_ORDER = ORDER - 0.5
# In a few spins, the first run's errors can cancel by chance. The margin for that, by spins.
_MARGINS = (10, 10, 8, 5, 3, 2.5, 2, 1.7, 1.6, 1.5, 1.4)
# In about so few steps, the first run's error does not yet follow the order.
_FEW_STEPS = 7
_MAX_STEPS = 1e9
_MAX_RUNS = 8
# The spins from which a gauge in single precision pays, and the work from which threads do.
_MIXED_FROM, _THREADS_FROM = 13, 1 << 20
_EPSILON: dict[type, float] = {np.float64: 2.0**-52, np.float32: 2.0**-23}
_BATCH_STEPS = 2048
_SECONDS_PER_CALL = 0.1

_Sketches = list[Sketch]
# Told how many stages come next; it may raise to end the run.
_Announce = Callable[[int], None]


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
    """

    component: Component
    coefficients: Coefficients
    start: Start
    stops: np.ndarray
    watch: Callable[[int, Part], None]
    announce: Callable[[float, float], None]

    def converge(self, tolerance: float, dtype: type, num_threads: int | None) -> Outcome:
        """Return the first run whose error is within the tolerance."""
        margin = _MARGINS[min(len(self.component.positions), len(_MARGINS) - 1)]
        self._sizes = StepSizes(self.component, self.coefficients, self.stops, tolerance / margin)
        # An anneal too brief to turn the spins fills high levels, whose error falls more slowly.
        margin *= 1 + 1 / (1 + self._sizes.rotation**2)
        self._done = 0
        coarse = _whole(self._sizes.guess / _FIRST_REFINEMENT)
        fine = _whole(np.maximum(coarse * _LEAST_REFINEMENT, self._sizes.guess))
        steps = int(fine.sum())
        rounding = self._checked_rounding(dtype, steps, tolerance)
        is_long = STAGES * steps << self.component.held_spins >= _THREADS_FROM
        threads = (num_threads or resources.available_cores()) if is_long else 1
        register = Register(self.component, dtype, threads)
        earlier, later = self._first_runs(register, coarse, fine, tolerance, threads)
        for _ in range(_MAX_RUNS):
            gain = (fine / coarse).min(initial=_MOST_REFINEMENT) ** _TRUSTED_ORDER
            error = margin * max(map(distance, earlier, later)) / (gain - 1)
            error *= 1 + (_FEW_STEPS / max(steps, 1)) ** 2
            error += START_SHARE * tolerance * isinstance(self.start, np.ndarray)
            if error + rounding <= tolerance:
                part = Part(self.component, register.amplitudes(in_place=True))
                return Outcome(part, float(error + rounding), steps)
            wanted = (2 * error / (tolerance - rounding)) ** (1 / ORDER)
            coarse, earlier = fine, later
            fine = _whole(fine * min(max(wanted, _LEAST_REFINEMENT), _MOST_REFINEMENT))
            rounding = self._checked_rounding(dtype, steps := int(fine.sum()), tolerance)
            self._planned += STAGES * steps
            later = self._watched_run(register, fine, earlier)
        raise RuntimeError(f"the error stays at {error:.1e} however short the steps are made")

    def _first_runs(
        self,
        register: Register,
        coarse: np.ndarray,
        fine: np.ndarray,
        tolerance: float,
        threads: int,
    ) -> tuple[_Sketches, _Sketches]:
        """The first run only gauges the error, so it is made as cheaply as it can be.

        Rounding in single precision can only lengthen the distance, and so raise the estimate.
        """
        self._planned, rough = STAGES * int(fine.sum()), int(coarse.sum())
        if register.num_threads == 1 < threads:
            return self._runs_side_by_side(register, coarse, fine)
        self._planned += STAGES * rough
        gauge = register
        has_room = not isinstance(self.start, np.ndarray)  # A start vector takes the spare memory.
        is_worthwhile = self.component.held_spins >= _MIXED_FROM and register.dtype is np.float64
        if has_room and is_worthwhile and self._rounding(np.float32, rough) < 8 * tolerance:
            gauge = Register(self.component, np.float32, threads)
        sketches = self._rough_run(gauge, coarse, self._announce)
        del gauge
        return sketches, self._watched_run(register, fine, sketches)

    def _runs_side_by_side(
        self, register: Register, coarse: np.ndarray, fine: np.ndarray
    ) -> tuple[_Sketches, _Sketches]:
        """A small state is its own sketch, so neither run waits for the other's choice."""
        beside, abandoned = Register(self.component, np.float64, 1), threading.Event()

        def stop_if_abandoned(_: int) -> None:
            if abandoned.is_set():
                raise Interrupted("the anneal was interrupted")

        with ThreadPoolExecutor(1) as thread:
            try:
                earlier = thread.submit(self._rough_run, beside, coarse, stop_if_abandoned)
                later = self._watched_run(register, fine, None)
                return earlier.result(), later
            finally:
                abandoned.set()

    def _rounding(self, dtype: type, steps: int) -> float:
        return _EPSILON[dtype] / 2 * math.sqrt(STAGES * steps * (self.component.held_spins + 8))

    def _checked_rounding(self, dtype: type, steps: int, tolerance: float) -> float:
        if (rounding := self._rounding(dtype, steps)) > 0.75 * tolerance:
            raise ValueError(
                f"rounding alone adds about {rounding:.0e} over {steps:,} steps, too much "
                f"for a tolerance of {tolerance:g}; raise the tolerance or the precision"
            )
        return rounding

    def _rough_run(self, register: Register, counts: np.ndarray, announce: _Announce) -> _Sketches:
        return [register.sketch(None) for _ in self._run(register, counts, announce)]

    def _watched_run(
        self, register: Register, counts: np.ndarray, earlier: _Sketches | None
    ) -> _Sketches:
        sketches = []
        for index in self._run(register, counts, self._announce):
            sketches.append(register.sketch(earlier[index] if earlier else None))
            if index < len(self.stops):
                self.watch(index, Part(self.component, register.amplitudes(in_place=False)))
        return sketches

    def _run(self, register: Register, counts: np.ndarray, announce: _Announce) -> Iterator[int]:
        """Anneal in so many steps for each piece. Yield a count at each stop and the end."""
        register.load(self.start)
        firsts = np.zeros(len(counts) + 1)
        counts.cumsum(out=firsts[1:])
        ends = firsts[self._sizes.corners.searchsorted(self.stops)].tolist()
        reached, stages_per_call = 0, max(1, 2**25 >> max(self.component.held_spins, 8))
        for index, end in enumerate(map(int, [*ends, firsts[-1]])):
            for begin in range(reached, end, _BATCH_STEPS):
                edges = self._sizes.edges(firsts, begin, min(begin + _BATCH_STEPS, end))
                angles = stage_angles(self.coefficients, edges)
                while len(angles):  # In calls short enough for Ctrl-C to be heard between them.
                    stages, angles = angles[:stages_per_call], angles[stages_per_call:]
                    announce(len(stages))
                    began = time.perf_counter()
                    register.advance(stages)
                    seconds_each = max((time.perf_counter() - began) / len(stages), 1e-8)
                    stages_per_call = math.ceil(_SECONDS_PER_CALL / seconds_each)
            reached = end
            yield index

    def _announce(self, stages: int) -> None:
        self.announce(self._done, self._planned)
        self._done += stages


def _whole(counts: np.ndarray) -> np.ndarray:
    if not counts.sum() <= _MAX_STEPS:
        raise ValueError(
            f"this anneal needs {counts.sum():.1e} steps, past the limit of {_MAX_STEPS:.0e}; "
            "shorten it or scale the biases down"
        )
    return np.maximum(np.ceil(counts), 1)
