"""The Hamiltonian's coefficients in time, from the parameters that a QPU takes."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from dwave_scp.qpu.parameters import Waveform, anneal_corners
from dwave_scp.quantum.schedules.schedule import Schedule

# A corner is a bend if it lies this share of the strongest rate off the line between two others.
_SHARP = 0.02


@dataclass(frozen=True, eq=False)
class Coefficients:
    """``H(t) = -a(t) sum(X) + f(t) H_fields + c(t) H_couplings``, in radians per unit of time.

    Attributes:
        schedule: A(s) and B(s).
        path: Corners of s(t), as rows of (t, s).
        gain: Corners of the factor on the fields, as rows of (t, g).
        scale: A factor on the whole problem.
        knots: The values of s at which steps must end, if there are more than the schedule's.
    """

    schedule: Schedule
    path: np.ndarray
    gain: np.ndarray
    scale: float = 1.0
    knots: np.ndarray | None = None

    @property
    def duration(self) -> float:
        """The time at which the anneal ends."""
        return float(self.path[-1, 0])

    @property
    def is_reverse(self) -> bool:
        """Whether the anneal starts at s = 1, from a classical state."""
        return bool(self.path[0, 1] == 1)

    def scaled(self, scale: float) -> "Coefficients":
        """Return the same coefficients with a factor on the problem."""
        return self if scale == self.scale else replace(self, scale=scale)

    def without_gain(self) -> "Coefficients":
        """Return the same coefficients with the fields treated as the couplings are."""
        return replace(self, gain=np.array([[0.0, 1.0]]))

    @cached_property
    def first_rates(self) -> tuple[float, float, float]:
        """The values of a, f and c at time 0 of a forward anneal."""
        driver, problem = self.schedule._first_rates
        return driver, problem * self.scale * float(self.gain[0, 1]), problem * self.scale

    def fraction(self, times: np.ndarray) -> np.ndarray:
        """Return s at each time."""
        return np.interp(times, self.path[:, 0], self.path[:, 1])

    def rates(self, times: np.ndarray) -> np.ndarray:
        """Return a, f and c at each time, stacked."""
        rates = np.empty((3, *times.shape))
        rates[::2] = self.schedule._coefficients(self.fraction(times))
        rates[0] *= self.schedule._radians
        rates[2] *= self.schedule._radians * self.scale
        rates[1] = rates[2] * np.interp(times, self.gain[:, 0], self.gain[:, 1])
        return rates

    @cached_property
    def corners(self) -> np.ndarray:
        """The times between which the rates are smooth, both ends included."""
        times = [self.path[:, 0], self.gain[:, 0]]
        knots = self.schedule._knots if self.knots is None else self.knots
        if len(knots) > 2:
            for (start, first), (end, last) in pairwise(self.path.tolist()):
                passed = knots[(knots > min(first, last)) & (knots < max(first, last))]
                times.append(start + (passed - first) * (end - start) / ((last - first) or 1))
        return np.array(sorted(set(np.minimum(np.concatenate(times), self.duration).tolist())))

    @cached_property
    def bends(self) -> np.ndarray:
        """The fewer corners that a long step must not pass: a table's rows are mostly not."""
        times = self.corners
        rates, kept = self.rates(times), [*self.path[:, 0], *self.gain[:, 0]]
        slack = _SHARP * np.abs(rates).max(axis=0)
        pending = list(pairwise(np.unique(times.searchsorted(np.minimum(kept, self.duration)))))
        while pending:  # Douglas and Peucker's way to simplify a line.
            first, last = pending.pop()
            inner, ends = slice(first + 1, last), [first, last]
            chords = [np.interp(times[inner], times[ends], rate[ends]) for rate in rates]
            excess = np.abs(rates[:, inner] - chords).max(axis=0) - slack[inner]
            if excess.max(initial=0) > 0:
                kept.append(times[middle := first + 1 + excess.argmax()])
                pending += [(first, middle), (middle, last)]
        return np.unique(np.minimum(kept, self.duration))


def coefficients_of(
    schedule: Schedule,
    annealing_time: float | None,
    anneal_schedule: Waveform | None,
    h_gain_schedule: Waveform | None,
) -> Coefficients:
    """Check a QPU's timing parameters, and return the coefficients that they describe."""
    corners = anneal_corners(annealing_time, anneal_schedule, h_gain_schedule, has_any_ends=True)
    return Coefficients(schedule, *corners)
