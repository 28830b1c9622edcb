"""One thread's search of a hitting set: long swap walks on all of it, once it is folded.

No one setting suits every family, so each walk draws its own. It starts afresh, from a greedy
cover, or from the best cover with fresh weights.
"""

import math

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.presolving.folding import Folding
from dwave_scp.presolving.presolve import Prepared
from dwave_scp.problem.problem import Problem
from dwave_scp.search.parameters import SWAPS
from dwave_scp.search.walker import Kind, Slices, Walker
from dwave_scp.search.walks.swaps import SwapWalk, is_hitting_set


class SwapWalker(Walker):
    """Searches a problem for which :func:`is_hitting_set` holds."""

    def __init__(
        self,
        folding: Folding,
        prepared: Prepared,
        work: int,
        rng: np.random.Generator,
        deadline: Deadline,
    ) -> None:
        super().__init__(prepared, work, rng, deadline)
        self._folding, self._walks = folding, 0

    @classmethod
    def supports(cls, problem: Problem) -> bool:  # noqa: D102
        return super().supports(problem) and is_hitting_set(problem)

    def _kinds(self) -> list[Kind]:
        return [self._swap]

    def _swap(self) -> Slices:
        rng, folding = self._rng, self._folding
        weights = SWAPS.later_weights if self._walks else SWAPS.first_weights
        weight = round(math.exp(rng.uniform(*np.log(weights))))
        tenure = int(rng.choice(SWAPS.tenures)) if self._walks else 1
        start = np.arange(0)
        if self._walks and rng.random() < SWAPS.from_best:
            start = rng.permutation(np.flatnonzero(folding.folded(self._best)))
        walk, self._walks = SwapWalk(folding.problem, start, weight, tenure), self._walks + 1
        slices = last_gain = 0
        while slices - last_gain < max(SWAPS.patience, 2 * last_gain):
            slices, cover = slices + 1, None
            if walk.run(self._work, int(rng.integers(1, 1 << 32))):
                last_gain, cover = slices, folding.unfolded(walk.best.copy())
                if self._cost(cover) > (1 + SWAPS.near) * self._cost(self._best):
                    cover = None
            yield cover
