"""The Hamiltonian's coefficients in time, from the parameters that a QPU takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dwave_scp._support import checks
from dwave_scp.quantum.schedule import Schedule

Points = Sequence[Sequence[float]] | np.ndarray

DEFAULT_ANNEALING_TIME = 20.0


def _points(name: str, points: Points, second: str) -> np.ndarray:
    try:
        array = np.array(points, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 2 or array.shape[1] != 2 or len(array) < 2:
        raise ValueError(f"{name} must be a list of two or more [time, {second}] points")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold only finite numbers")
    if array[0, 0] != 0:
        raise ValueError(f"{name} must start at time 0, not {array[0, 0]:g}")
    if not (np.diff(array[:, 0]) > 0).all():
        raise ValueError(f"the times of {name} must increase from each point to the next")
    return array


@dataclass(frozen=True, eq=False)
class Drive:
    """``H(t) = -a(t) sum(X) + f(t) H_fields + c(t) H_couplings``, in radians per unit of time.

    Attributes:
        schedule: A(s) and B(s).
        path: Corners of s(t), as rows of (t, s).
        gain: Corners of the factor on the fields, as rows of (t, g).
        scale: A factor on the whole problem.
    """

    schedule: Schedule
    path: np.ndarray
    gain: np.ndarray
    scale: float = 1.0

    @property
    def duration(self) -> float:
        """The time at which the anneal ends."""
        return float(self.path[-1, 0])

    @property
    def is_reverse(self) -> bool:
        """Whether the anneal starts at s = 1, from a classical state."""
        return bool(self.path[0, 1] == 1)

    def scaled(self, scale: float) -> "Drive":
        """Return the same drive with a factor on the problem."""
        return replace(self, scale=scale)

    def fraction(self, times: np.ndarray) -> np.ndarray:
        """Return s at each time."""
        return np.interp(times, self.path[:, 0], self.path[:, 1])

    def rates(self, times: np.ndarray) -> np.ndarray:
        """Return a, f and c at each time, stacked."""
        driver, problem = self.schedule._radians * self.schedule._coefficients(self.fraction(times))
        problem *= self.scale
        gain = np.interp(times, self.gain[:, 0], self.gain[:, 1])
        return np.array([driver, problem * gain, problem])

    def corners(self) -> np.ndarray:
        """Return the times between which the rates are smooth, both ends included."""
        times, knots = [self.path[:, 0], self.gain[:, 0]], self.schedule._knots
        for (start, first), (end, last) in pairwise(self.path):
            passed = knots[(knots > min(first, last)) & (knots < max(first, last))]
            times.append(start + (passed - first) * (end - start) / ((last - first) or 1))
        return np.unique(np.minimum(np.concatenate(times), self.duration))


def make_drive(
    schedule: Schedule,
    annealing_time: float | None,
    anneal_schedule: Points | None,
    h_gain_schedule: Points | None,
) -> Drive:
    """Check a QPU's timing parameters, and return the drive that they describe."""
    if anneal_schedule is None:
        duration = DEFAULT_ANNEALING_TIME if annealing_time is None else annealing_time
        path = np.array([[0, 0], [checks.positive("annealing_time", duration, or_zero=True), 1]])
    elif annealing_time is not None:
        raise ValueError("give annealing_time or anneal_schedule, not both")
    else:
        path = _points("anneal_schedule", anneal_schedule, "s")
        if path[:, 1].min() < 0 or path[:, 1].max() > 1:
            raise ValueError("every s of anneal_schedule must be between 0 and 1")
        if path[0, 1] not in (0, 1) or path[-1, 1] != 1:
            raise ValueError(
                "anneal_schedule must start at s = 0, or at 1 for a reverse anneal, and end at 1"
            )
    gain = np.array([[0.0, 1.0]])
    if h_gain_schedule is not None:
        gain = _points("h_gain_schedule", h_gain_schedule, "gain")
        if gain[-1, 0] > path[-1, 0] * (1 + 1e-9):
            raise ValueError(
                f"h_gain_schedule ends at {gain[-1, 0]:g}, after the anneal, at {path[-1, 0]:g}"
            )
    return Drive(schedule, path, gain)
