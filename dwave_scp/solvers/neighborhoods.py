"""Choosing the part of a cover to free, and the objects that may take its place."""

import numpy as np

from dwave_scp.problem.blocks import row
from dwave_scp.problem.bounds import Relaxation
from dwave_scp.problem.reduction import Reduction

_FREED_SHARE = 0.4
# The LP prices many elements at nothing, so each gets this share of the mean price besides.
_BASE_WORTH = 0.3
_NOISE = 0.3


class Neighborhoods:
    """Draws parts of a problem around a cover, guided by the prices of the LP relaxation."""

    def __init__(
        self, problem: Reduction, relaxation: Relaxation, rng: np.random.Generator
    ) -> None:
        self._problem = Reduction.whole(problem.blocks, problem.costs)
        self._blocks, self._costs, self._rng = problem.blocks, problem.costs, rng
        self._relaxation = relaxation
        prices = relaxation.element_prices
        self._worth = prices + _BASE_WORTH * (prices.mean() if prices.any() else 1)
        self._regret = np.maximum(relaxation.reduced_costs, 0) / np.maximum(self._costs, 1e-300)

    def draw(self, cover: np.ndarray, size: int, room: float) -> tuple[Reduction, np.ndarray]:
        """Return a part with about ``size`` objects, and the objects of ``cover`` that it frees.

        An object whose reduced cost is above ``room`` is in no better cover, and is not offered.
        """
        spare = ~cover & (self._relaxation.reduced_costs <= room)
        freed = self._related(cover, spare, max(1, round(size * _FREED_SHARE)))
        opened = ~self._blocks.covered((cover & ~freed)[:, None])[:, 0]
        gains = (self._blocks.elements_of_objects @ (opened * self._worth)) * spare
        useful = np.flatnonzero(gains)
        prices = (
            self._costs[useful]
            / gains[useful]
            * np.exp(_NOISE * self._rng.standard_normal(len(useful)))
        )
        prices *= 1 + self._regret[useful]
        ranked, count = useful[np.argsort(prices)], max(size - int(freed.sum()), 1)
        present = cover.copy()
        if len(self._blocks.need) > self._blocks.num_blocks:
            self._add_with_partners(present, ranked, count, opened)
        else:
            present[ranked[:count]] = True
        return self._problem.narrowed(cover & ~freed, ~present), freed

    def _add_with_partners(
        self, present: np.ndarray, ranked: np.ndarray, count: int, opened: np.ndarray
    ) -> None:
        """Add objects in order, each with a partner if it is of no use without one."""
        blocks, rank = self._blocks, np.full(len(present), len(ranked))
        rank[ranked] = np.arange(len(ranked))
        for obj in ranked[:count]:
            sides = row(blocks.sides_of_objects, obj)
            added = [obj]
            for side in self._rng.permutation(sides[opened[blocks.side_element[sides]]])[:2]:
                block = blocks.side_block[side]
                for other in range(*blocks.block_starts[block : block + 2]):
                    members = row(blocks.members, other)
                    if other != side and not present[members].any():
                        added.append(members[rank[members].argmin()])
            count -= len(added) - int(present[added].sum())
            present[added] = True
            if count <= 0:
                return

    def _related(self, cover: np.ndarray, spare: np.ndarray, count: int) -> np.ndarray:
        """Free chosen objects that the same newcomers could replace, by a random walk."""
        rng, neighbors, elements_of = (
            self._rng,
            self._blocks.neighbors,
            self._blocks.elements_of_objects,
        )
        support, chosen = neighbors @ cover, np.flatnonzero(cover)
        if count >= len(chosen):
            return cover.copy()

        def tight_element(obj: int) -> int:
            elements = row(elements_of, obj)
            return int(elements[(support[elements] + 1.5 * rng.random(len(elements))).argmin()])

        freed, walked = np.zeros_like(cover), list[int]()
        for _ in range(10 * count):
            if len(walked) >= count:
                break
            options = chosen
            if walked and rng.random() > 0.03:
                options = row(neighbors, tight_element(walked[rng.integers(len(walked))]))
                if (newcomers := options[spare[options]]).size and rng.random() < 0.7:
                    regrets = self._regret[newcomers] + _NOISE * rng.random(len(newcomers))
                    options = row(neighbors, tight_element(newcomers[regrets.argmin()]))
            if (options := options[cover[options] & ~freed[options]]).size:
                walked.append(options[rng.integers(len(options))])
                freed[walked[-1]] = True
        return freed
