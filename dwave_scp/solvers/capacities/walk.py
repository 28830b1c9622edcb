"""A local search for a whole cover under capacities, which swaps objects below the best cost.

A maximum flow is too slow to rate every move, so moves go by a smooth measure. If each chosen
object spread its capacity evenly over the load in its reach, an element would get some multiple of
its load, which is its *supply*. The walk lowers::

    sum of weight * load * exp(-steepness * (supply - 1))  +  the weights of the uncovered elements

The flow only checks a choice. The elements of its overloaded groups then gain weight, as the
uncovered ones do in the row-weighting search of Gao et al. (2015).
"""

import numpy as np

from dwave_scp.problem.blocks import row
from dwave_scp.solvers.capacities.record import Record

_STEEPNESS = 1.0
_MOST_SUPPLY = 1.5
_MOST_UNCHECKED_STEPS = 30
_TENURE = 3
_STRIDE = 0.01
_LOAD_STEP = 0.15


class Walk:
    """The search, from a record's best cover."""

    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        self._record = record
        self._rng = rng
        network = self._network = record.network
        self._need = record.definition.blocks.need
        self._costs = record.definition.costs
        self._prices = np.maximum(self._costs, 1e-9 * self._costs.max(initial=1))
        self._is_free = ~np.any(record.definition.locks, axis=0)
        self._ratios = network.capacities / np.maximum(network.by_object @ network.loads, 1)
        self._ratios = np.minimum(self._ratios, _MOST_SUPPLY)
        self._chosen = record.cover
        self._counts = network.reach @ self._chosen
        self._supply = network.reach @ (self._ratios * self._chosen)
        self._shares = network.loads / max(network.loads.sum() / max(len(network.loads), 1), 1)
        self._cover_weights = np.ones(len(self._need))
        self._load_weights = np.ones(len(self._need))
        self._flipped_at = np.full(len(self._costs), -_TENURE)
        self._steps = 0
        self._checked_at = 0
        self._gained_at = 0
        self._is_short = np.zeros(len(self._need), bool)

    @staticmethod
    def suits(record: Record) -> bool:
        """Return whether a problem has no rules but demands, locks and capacities."""
        return record.problem.is_plain

    def step(self) -> None:
        """Add an object for an element that is not served, and drop others until it is cheaper."""
        self._steps += 1
        is_uncovered = self._counts < self._need
        troubled = np.flatnonzero(is_uncovered if is_uncovered.any() else self._is_short)
        if len(troubled):
            self._add_for(int(troubled[self._rng.integers(len(troubled))]), is_uncovered)
        level = self._record.best_total - float(self._record.problem.offset)
        while self._costs @ self._chosen >= level * (1 - 1e-12) and self._drop():
            pass
        is_uncovered = self._counts < self._need
        self._cover_weights += is_uncovered
        if not is_uncovered.any() or self._steps - self._checked_at >= _MOST_UNCHECKED_STEPS:
            self._check(is_uncovered)

    def _check(self, is_uncovered: np.ndarray) -> None:
        self._checked_at = self._steps
        flow = self._network.flow(self._chosen, self._counts > 0)
        self._is_short = flow.groups >= 0
        self._load_weights += _LOAD_STEP * self._is_short
        if not (self._is_short.any() or is_uncovered.any()):
            self._record.offer(self._chosen, "search")
            # While a large cover shrinks easily, a flow for each object dropped would be too slow.
            stride = int(_STRIDE * self._chosen.sum())
            if stride > 1 and self._steps - self._gained_at <= 2 * stride:
                for _ in range(stride):
                    self._drop()
            self._gained_at = self._steps

    def _strain(self) -> np.ndarray:
        return self._load_weights * self._shares * np.exp(_STEEPNESS * (1 - self._supply))

    def _add_for(self, element: int, is_uncovered: np.ndarray) -> None:
        near = row(self._network.reach, element)
        near = near[self._is_free[near] & ~self._chosen[near]]
        rested = near[self._steps - self._flipped_at[near] >= _TENURE]
        near = rested if len(rested) else near
        if len(near):
            rows = self._network.by_object[near]
            relief = -np.expm1(-_STEEPNESS * self._ratios[near]) * (rows @ self._strain())
            gains = relief + rows @ (self._cover_weights * is_uncovered)
            self._flip(int(near[np.argmax(gains / self._prices[near])]))

    def _drop(self) -> bool:
        droppable = np.flatnonzero(self._chosen & self._is_free & (self._costs > 0))
        rested = droppable[self._steps - self._flipped_at[droppable] >= _TENURE - 1]
        droppable = rested if len(rested) else droppable
        if not len(droppable):
            return False
        rows = self._network.by_object[droppable]
        strain = np.expm1(_STEEPNESS * self._ratios[droppable]) * (rows @ self._strain())
        losses = strain + rows @ (self._cover_weights * (self._counts <= self._need))
        self._flip(int(droppable[np.argmin(losses / self._prices[droppable])]))
        return True

    def _flip(self, obj: int) -> None:
        elements = row(self._network.by_object, obj)
        sign = -1 if self._chosen[obj] else 1
        self._chosen[obj] ^= True
        self._counts[elements] += sign
        self._supply[elements] += sign * self._ratios[obj]
        self._flipped_at[obj] = self._steps
