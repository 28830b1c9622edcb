"""Choosing the steps so that the error stays within a tolerance.

The anneal is run twice, the second time with shorter steps. The distance between the two states
gives the error of the second, since the order of the method is known; if that is too large, the
steps are shortened again. The distance between states bounds that between their probabilities.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from dwave_scp._support.progress import Progress
from dwave_scp.quantum.diagonal import Diagonal
from dwave_scp.quantum.drive import Drive
from dwave_scp.quantum.errors import Interrupted
from dwave_scp.quantum.register import Register
from dwave_scp.quantum.splitting import ORDER, STAGES, stage_angles

# Radians that the fastest spin turns in a step of the first run. Near 2 pi, steps resonate with it.
_FIRST_ANGLE = 3.8
_LARGEST_ANGLE = 4.0
# In a step that spans much of an anneal, the error does not yet follow the order.
_EXTRA_STEPS = 1.5
_LEAST_REFINEMENT = 1.55
_MOST_REFINEMENT = 6.0
# A little below the true order, so that the estimate errs on the high side.
_TRUSTED_ORDER = ORDER - 0.5
_MAX_STEPS = 1e9
_MAX_RUNS = 8
_MIXED_FROM = 16
_BATCH_STEPS = 2048
_SECONDS_PER_CALL = 0.1


@dataclass
class Integrator:
    """Takes a register from a start state through a drive.

    Attributes:
        register: Left holding the final state.
        diagonal: The problem's energies.
        drive: The Hamiltonian's coefficients.
        start: The first state, as ``Register.load`` takes it.
        stops: Increasing times at which the state is watched, and held to the tolerance too.
        watch: Called with the index of each stop as it is reached, in every run but the first.
        progress: Told of the stages done.
        interrupt_function: Asked now and then whether to stop.
    """

    register: Register
    diagonal: Diagonal
    drive: Drive
    start: np.ndarray | int | None
    stops: np.ndarray
    watch: Callable[[int], None]
    progress: Progress
    interrupt_function: Callable[[], bool] | None

    def __post_init__(self) -> None:
        self._corners = np.union1d(self.drive.corners(), self.stops)
        self._done = self._planned = 0
        self._stages_per_call = max(1, 2**25 // max(self.diagonal.size, 256))

    def converge(self, tolerance: float) -> tuple[float, int]:
        """Return the error estimate of the accepted run, and its number of steps."""
        angle = min(_LARGEST_ANGLE, _FIRST_ANGLE * (tolerance / 1e-6) ** (1 / ORDER))
        density = self._fastest_rates() / angle + _EXTRA_STEPS / (self.drive.duration or 1)
        coarse = self._whole(np.diff(self._corners) * density)
        fine = self._whole(coarse * _LEAST_REFINEMENT)
        self._rounding(fine, tolerance)
        self._planned = STAGES * int(coarse.sum())
        earlier = None
        for _ in range(_MAX_RUNS):
            rounding = self._rounding(fine, tolerance)
            self._planned += STAGES * int(fine.sum())
            if earlier is None:
                earlier = self._run(self._first_register(coarse, tolerance), coarse, watched=False)
            later = self._run(self.register, fine, watched=True)
            gain = (fine / coarse).min(initial=_MOST_REFINEMENT) ** _TRUSTED_ORDER
            error = max(map(_distance, earlier, later)) / (gain - 1)
            if error + rounding <= tolerance:
                return float(error + rounding), int(fine.sum())
            wanted = (2 * error / (tolerance - rounding)) ** (1 / ORDER)
            coarse, earlier = fine, later
            fine = self._whole(fine * min(max(wanted, _LEAST_REFINEMENT), _MOST_REFINEMENT))
        raise RuntimeError(f"the error stays at {error:.1e} however short the steps are made")

    def _fastest_rates(self) -> np.ndarray:
        """Return the highest rate at which any spin turns, between each two corners."""
        inside = np.linspace(1e-9, 1 - 1e-9, 5)
        times = self._corners[:-1, None] + np.diff(self._corners)[:, None] * inside
        driver, field, coupling = np.abs(self.drive.rates(times)).max(axis=2)
        fields, couplings = self.diagonal.local_fields()
        local = field[:, None] * fields + coupling[:, None] * couplings
        return 2 * np.maximum(driver, local.max(axis=1, initial=0))

    @staticmethod
    def _whole(counts: np.ndarray) -> np.ndarray:
        if not counts.sum() <= _MAX_STEPS:
            raise ValueError(
                f"this anneal needs {counts.sum():.1e} steps, past the limit of {_MAX_STEPS:.0e}; "
                "shorten it or scale the biases down"
            )
        return np.maximum(np.ceil(counts), 1).astype(np.int64)

    def _rounding_growth(self, counts: np.ndarray) -> float:
        return 0.5 * math.sqrt(STAGES * counts.sum() * (self.diagonal.spins + 8))

    def _first_register(self, counts: np.ndarray, tolerance: float) -> Register:
        """The first run only gauges the error, so single precision often serves.

        Its rounding can only lengthen the distance between the runs, and so raise the estimate.
        """
        noise = np.finfo(np.float32).eps * self._rounding_growth(counts)
        worthwhile = self.diagonal.spins >= _MIXED_FROM and self.register.epsilon < 1e-10
        roomy = not isinstance(self.start, np.ndarray)  # A start vector takes the spare memory.
        if worthwhile and roomy and noise < 5 * tolerance:
            return self.register.in_single_precision()
        return self.register

    def _rounding(self, counts: np.ndarray, tolerance: float) -> float:
        rounding = self.register.epsilon * self._rounding_growth(counts)
        if rounding > 0.75 * tolerance:
            raise ValueError(
                f"rounding alone adds about {rounding:.0e} over {counts.sum():,} steps, too much "
                f"for a tolerance of {tolerance:g}; raise the tolerance or the precision"
            )
        return rounding

    def _run(self, register: Register, counts: np.ndarray, *, watched: bool) -> list[np.ndarray]:
        """Return a sketch of the state at each stop and at the end."""
        register.load(self.start)
        sketches, reached = [], 0
        corners = np.searchsorted(self._corners, [*self.stops, self.drive.duration])
        for index, corner in enumerate(corners):
            for starts, widths in self._steps(counts, reached, corner):
                self._advance(register, stage_angles(self.drive, starts, widths))
            reached = corner
            sketches.append(register.sketch())
            if watched and index < len(self.stops):
                self.watch(index)
        return sketches

    def _steps(
        self, counts: np.ndarray, first: int, last: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the starts and widths of the steps between two corners, a batch at a time."""
        corners, counts = self._corners[first : last + 1], counts[first:last]
        offsets, widths = np.append(0, np.cumsum(counts)), np.diff(corners) / counts
        for begin in range(0, offsets[-1], _BATCH_STEPS):
            steps = np.arange(begin, min(begin + _BATCH_STEPS, offsets[-1]))
            piece = np.searchsorted(offsets, steps, side="right") - 1
            yield corners[piece] + (steps - offsets[piece]) * widths[piece], widths[piece]

    def _advance(self, register: Register, angles: np.ndarray) -> None:
        """Run stages in calls short enough for Ctrl-C to be heard between them."""
        while angles.size:
            if self.interrupt_function and self.interrupt_function():
                raise Interrupted("the anneal was interrupted")
            part, angles = np.split(angles, [self._stages_per_call], axis=1)
            began = time.perf_counter()
            register.advance(*part)
            pace = (time.perf_counter() - began) / part.shape[1]
            self._stages_per_call = math.ceil(_SECONDS_PER_CALL / max(pace, 1e-8))
            self._done += part.shape[1]
            self.progress.update(self._done, self._planned)


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    """Return the distance between two vectors, at the global phase that makes it least."""
    phase = np.exp(1j * np.angle((second.conj() * first).sum()))
    return math.sqrt((np.abs(first - phase * second) ** 2).sum())
