"""One run through an anneal, with steps that adapt, and two cheaper runs beside it as checks.

A step lets the bath act for half its length, applies the Hamiltonian's passage, and lets the bath
act again. Each is taken whole and in two halves, and is halved if those differ too much. The state
that is kept takes the halves. One check takes whole steps, and another has half the levels too.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dwave_scp.quantum.open.bath import Density
from dwave_scp.quantum.open.dissipator import Dissipator
from dwave_scp.quantum.open.frames import RESOLUTION, Frame, Passage
from dwave_scp.quantum.open.subspaces import Subspaces
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.part import MixedPart

# A step as short as this share of the anneal is taken whatever its error, so many times at most.
_SHORTEST, _MOST_FORCED = 1e-11, 1000
_LEAST_STEPS = 12
# Steps of many radians converge at less than second order, so the kept state may err by more than
# its distance from the check. Some of the allowance is added for runs that agree by chance.
_OF_DISTANCE, _OF_ALLOWANCE = 1.7, 0.15
_MOST_GROWTH, _SAFETY = 2.0, 0.85
# Jumps that would move less than this in the whole anneal are left out.
_NEGLIGIBLE = 1e-11
# A step's middle and end, then the Gauss nodes of its halves, as shares of it.
_GAUSS = 0.25 + 0.25 * np.array([-1, 0, 1]) * 0.6**0.5
_SAMPLES, _WEIGHTS = np.array([0.5, 1, *_GAUSS, *(0.5 + _GAUSS)]), np.array([5, 8, 5]) / 18


class Errors(NamedTuple):
    """Estimates of the total-variation error, by its cause."""

    steps: float
    levels: float


class _Node:
    """A frame, with what the bath does there."""

    def __init__(self, frame: Frame, density: Density, least_rate: float) -> None:
        self.frame, self._constants = frame, (density, least_rate)
        self.bath = Dissipator(frame, density, least_rate)

    @cached_property
    def lower(self) -> "_Node":
        return _Node(self.frame.lowest(len(self.frame.energies) // 2), *self._constants)


class Run:
    """The state of one run.

    Attributes:
        steps: How many it has taken, counting each half.
        errors: The greatest so far at any stop.
        blurred: The probability moved between levels that were closer than their line width.
    """

    def __init__(
        self,
        component: Component,
        coefficients: Coefficients,
        density: Density,
        subspaces: Subspaces,
        count: int,
        start: int | None,
    ) -> None:
        self._component, self._coefficients, self._density = component, coefficients, density
        self._subspaces, self._count = subspaces, count
        self._is_cut = count < component.diagonal.size
        sizes = (len(component.positions), component.ising.h, component.ising.couplings)
        self._sizes = np.array([np.abs(size).sum() for size in sizes])
        self._node = self._node_at(0.0, coefficients.rates(np.zeros(1))[:, 0])
        frame, amplitudes = self._node.frame, np.eye(count)[0]
        if start is not None:
            amplitudes = frame.subspace.lifted(frame.vectors)[start]
        self._state = self._whole_steps = np.outer(amplitudes, amplitudes).astype(complex)
        self._few_levels = self._state[: count // 2, : count // 2].copy()
        self._leak, self._risk = max(1 - amplitudes @ amplitudes, 0.0) * self._is_cut, 0.0
        self.steps, self.blurred, self.errors = 0, 0.0, Errors(0.0, 0.0)

    def through(
        self,
        corners: np.ndarray,
        stops: np.ndarray,
        allowance: float,
        on_step: Callable[[float], None],
    ) -> Iterator[MixedPart]:
        """Yield the state at each stop and at the end, in steps that each err by ``allowance``."""
        duration = self._coefficients.duration
        length, ends = duration / _LEAST_STEPS / 4, np.union1d(corners, stops)
        forced = 0
        for stop in [*stops.tolist(), duration]:
            while (time := self._node.frame.time) < stop:
                on_step(time)
                end = min(ends[ends.searchsorted(time, "right")], self._subspaces.next_edge(time))
                pieces = np.ceil((end - time) / min(length, duration / _LEAST_STEPS) - 1e-9)
                end = end if pieces <= 1 else time + (end - time) / pieces
                is_forced = end - time <= _SHORTEST * duration
                if (forced := forced + is_forced) > _MOST_FORCED:
                    raise RuntimeError(f"the steps shrink to nothing at time {time:g}")
                error = self._try(end, np.inf if is_forced else allowance)
                change = min(_SAFETY * (allowance / (error + 1e-300)) ** (1 / 3), _MOST_GROWTH)
                wanted = (end - time) * max(change, 0.2)
                length = max(wanted, length * (change >= 1), _SHORTEST * duration / 2)
            yield self._measured(allowance)

    def _node_at(self, time: float, rates: np.ndarray) -> _Node:
        resolution = RESOLUTION * float(np.abs(rates) @ self._sizes)
        frame = Frame.of(time, rates, self._subspaces.at(time), self._count, resolution)
        return _Node(frame, self._density, _NEGLIGIBLE / max(self._coefficients.duration, 1e-9))

    def _try(self, end: float, allowance: float) -> float:
        """Take a step if its error is within the allowance, and return that error."""
        first, begin = self._node, self._node.frame.time
        length = end - begin
        times = begin + length * _SAMPLES
        times[1] = end
        rates = self._coefficients.rates(times)
        means = rates[:, 2:5] @ _WEIGHTS, rates[:, 5:] @ _WEIGHTS
        middle, last = (self._node_at(times[k], rates[:, k].copy()) for k in (0, 1))
        first.frame = first.frame.within(last.frame.subspace)
        middle.frame = middle.frame.within(last.frame.subspace)
        early = Passage(first.frame, middle.frame, means[0])
        late = Passage(middle.frame, last.frame, means[1])
        whole = Passage(first.frame, last.frame, mean := (means[0] + means[1]) / 2)

        before = first.bath(self._state, length / 4)
        between = middle.bath(arrived := early(before), length / 2)
        after = last.bath(late(between), length / 4)
        rough = last.bath(whole(first.bath(before, length / 4)), length / 2)
        risk = early.risk(before, self._density.dephasing)
        risk += late.risk(between, self._density.dephasing)
        change = after - rough
        if self._is_cut:  # No shorter step would help those, and the other check answers for them.
            is_cut = late.is_cut() | whole.is_cut()
            change[is_cut] = change[:, is_cut] = 0
        if (error := _size(change) + risk) > allowance:
            return error
        self._whole_steps = last.bath(whole(first.bath(self._whole_steps, length / 2)), length / 2)
        if self._is_cut:
            half = self._count // 2
            lower = Passage(first.frame.lowest(half), last.frame.lowest(half), mean)
            moved = lower(first.lower.bath(self._few_levels, length / 2))
            self._few_levels = last.lower.bath(moved, length / 2)
            self._leak = max(self._leak, early.leak(before))
        self.blurred += first.bath.blurred(self._state, length / 4)
        self.blurred += middle.bath.blurred(arrived, 3 * length / 4)
        self._node, self._state, self._risk = last, after, self._risk + risk
        self.steps += 2
        return error

    def _measured(self, allowance: float) -> MixedPart:
        frame = self._node.frame
        vectors = frame.subspace.lifted(frame.vectors)
        kept, whole_steps, few_levels = (
            MixedPart(
                self._component, vectors[:, : len(state)], frame.energies[: len(state)], state
            )
            for state in (self._state, self._whole_steps, self._few_levels)
        )
        levels = whole_steps.distance(few_levels) / 2 + self._leak if self._is_cut else 0.0
        steps = _OF_DISTANCE * kept.distance(whole_steps) + _OF_ALLOWANCE * allowance
        errors = (steps + self._risk, levels)
        self.errors = Errors(*map(max, self.errors, errors))
        return kept


def _size(change: np.ndarray) -> float:
    return float(np.abs(change.diagonal()).sum() + np.sqrt(np.vdot(change, change).real)) / 2
