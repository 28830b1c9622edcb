"""One run through an anneal, with steps that adapt, and two cheaper runs beside it as checks.

A step lets the bath act for half its length, applies the Hamiltonian's passage, and lets the bath
act again. Each is taken whole and in two halves, and is halved if those differ too much. The state
that is kept takes the halves. One check takes whole steps, and another has fewer levels too.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dwave_scp.quantum.open.bath import Density
from dwave_scp.quantum.open.cuts import RESOLUTION, Cut
from dwave_scp.quantum.open.dissipator import Dissipator
from dwave_scp.quantum.open.frames import Frame, Passage
from dwave_scp.quantum.open.mixtures import MixedPart
from dwave_scp.quantum.open.subspaces import Subspace, Subspaces
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component

# A step as short as this share of the anneal is taken whatever its error, so many times at most.
_SHORTEST, _MOST_FORCED = 1e-11, 1000
_LEAST_STEPS = 12
# Steps of many radians converge at less than second order, so the kept state may err by more than
# its distance from the check. Some of the allowance is added for runs that agree by chance.
_OF_DISTANCE, _OF_ALLOWANCE = 1.7, 0.15
_MOST_GROWTH, _SAFETY = 2.0, 0.85
# Jumps that would move less than this in the whole anneal are left out.
_NEGLIGIBLE = 1e-11
# The most of a step's allowance that splitting crowds of jumps may take.
_NEGLECTED_SHARE = 0.5
# The levels from which a step's two new frames are worth a thread each.
_THREADS_FROM = 48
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
        self.bath = Dissipator(frame, density, least_rate, may_split=True)

    @cached_property
    def lower(self) -> "_Node":
        return _Node(self.frame.of_the_check(), *self._constants)

    def neglected(self, state: np.ndarray) -> float:
        """Return the size of what splitting crowds leaves out of a state's rate of change."""
        return _size(self.bath.neglected(state)) if self.bath.crowds else 0.0

    def make_exact(self) -> None:
        """Stop splitting any crowd of jumps."""
        if self.bath.crowds:
            self.bath = Dissipator(self.frame, *self._constants, may_split=False)


class Stepper:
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
        cut: Cut,
        start: int | None,
        map_: Callable[..., Any],
    ) -> None:
        self._map = map_ if len(cut) >= _THREADS_FROM else map
        self._component, self._coefficients, self._density = component, coefficients, density
        self._subspaces, self._cut, self._is_cut = subspaces, cut, cut.is_partial
        self._lower = np.ix_(cut.lower, cut.lower)
        sizes = (len(component.positions), component.ising.h, component.ising.couplings)
        self._sizes = np.array([np.abs(size).sum() for size in sizes])
        if (listed := component.diagonal.listed) is not None:
            self._sizes[2] += np.abs(listed).max()
        self._node = self._node_at(0.0, coefficients.rates(np.zeros(1))[:, 0], subspaces.at(0.0))
        amplitudes = _first_amplitudes(self._node.frame, start)
        self._state = self._whole_steps = np.outer(amplitudes, amplitudes).astype(complex)
        self._few_levels = self._state[self._lower]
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

    def _node_at(self, time: float, rates: np.ndarray, subspace: Subspace) -> _Node:
        resolution = RESOLUTION * float(np.abs(rates) @ self._sizes)
        frame = Frame.of(time, rates, self._cut, subspace, resolution)
        return _Node(frame, self._density, _NEGLIGIBLE / max(self._coefficients.duration, 1e-9))

    def _try(self, end: float, allowance: float) -> float:
        """Take a step if its error is within the allowance, and return that error."""
        first, begin = self._node, self._node.frame.time
        length = end - begin
        times = begin + length * _SAMPLES
        times[1] = end
        rates = self._coefficients.rates(times)
        means = rates[:, 2:5] @ _WEIGHTS, rates[:, 5:] @ _WEIGHTS
        subspaces = [self._subspaces.at(time) for time in times[:2]]
        middle, last = self._map(self._node_at, times[:2], rates[:, :2].T.copy(), subspaces)
        first.frame = first.frame.within(last.frame.subspace)
        middle.frame = middle.frame.within(last.frame.subspace)
        mean = (means[0] + means[1]) / 2
        starts, ends = (first.frame, middle.frame, first.frame), (middle.frame, *[last.frame] * 2)
        early, late, whole = self._map(Passage, starts, ends, (*means, mean))

        def in_halves() -> tuple[np.ndarray, ...]:
            before = first.bath(self._state, length / 4)
            between = middle.bath(arrived := early(before), length / 2)
            return before, arrived, between, last.bath(late(between), length / 4)

        before, arrived, between, after = in_halves()
        nodes = (first, middle, last)
        sizes = self._map(_Node.neglected, nodes, (self._state, arrived, after))
        neglected = length * float(np.dot((0.25, 0.5, 0.25), list(sizes)))
        is_exact = neglected > _NEGLECTED_SHARE * allowance
        if is_exact:
            for node in nodes:
                node.make_exact()
            (before, arrived, between, after), neglected = in_halves(), 0.0
        rough = last.bath(whole(first.bath(before, length / 4)), length / 2)
        risk = neglected + early.risk(before, self._density.dephasing)
        risk += late.risk(between, self._density.dephasing)
        change = after - rough
        if self._is_cut:  # No shorter step would help those, and the other check answers for them.
            is_cut = late.is_cut() | whole.is_cut()
            change[is_cut] = change[:, is_cut] = 0
        if (error := _size(change) + risk) > allowance:
            return error
        self._whole_steps = last.bath(whole(first.bath(self._whole_steps, length / 2)), length / 2)
        if self._is_cut:
            lower = Passage(first.frame.of_the_check(), last.lower.frame, mean)
            if is_exact:
                first.lower.make_exact()
                last.lower.make_exact()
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
        padded = np.zeros_like(self._state)
        padded[self._lower] = self._few_levels
        kept, whole_steps, few_levels = (
            MixedPart(self._component, self._cut, vectors, frame.energies, state)
            for state in (self._state, self._whole_steps, padded)
        )
        levels = 0.0
        if self._is_cut:
            levels = self._cut.error_per_distance * whole_steps.distance(few_levels) + self._leak
        steps = _OF_DISTANCE * kept.distance(whole_steps) + _OF_ALLOWANCE * allowance
        errors = (steps + self._risk, levels)
        self.errors = Errors(*map(float, map(max, self.errors, errors)))
        return kept


def _first_amplitudes(frame: Frame, start: int | None) -> np.ndarray:
    """Return those of a reverse anneal's first state, or else of the ground state."""
    cut = frame.cut
    if start is not None:
        pairs = zip(cut.sectors, frame.subspace.lifted(frame.vectors), strict=True)
        return np.concatenate([sector.amplitudes_of(start) @ own for sector, own in pairs])
    # It has every symmetry, however close a level of another sector may be.
    (symmetric,) = (k for k, sector in enumerate(cut.sectors) if sector.is_symmetric)
    return np.eye(len(cut))[cut.spans[symmetric].start]


def _size(change: np.ndarray) -> float:
    return float(np.abs(change.diagonal()).sum() + np.sqrt(np.vdot(change, change).real)) / 2
