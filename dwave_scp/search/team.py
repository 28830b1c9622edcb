"""Walkers on several threads, which share their best cover and yet repeat under a seed."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Self

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp._support.jit import IS_COMPILED
from dwave_scp.presolving.presolve import Prepared
from dwave_scp.problem.instance import Instance, problem_of
from dwave_scp.problem.partial import Goal, PartialProblem, partial_problem
from dwave_scp.search.partial_steps import PartialWalk
from dwave_scp.search.partial_walker import PartialWalker
from dwave_scp.search.steps import CoverWalk
from dwave_scp.search.walker import Move, Walker

# The work of a round for each walker, in entries touched: some 25 ms. Small problems get less.
_ROUND_WORK = 15_000_000 if IS_COMPILED else 15_000
_LEAST_WORK, _WORK_PER_ENTRY = 100_000, 2000
# Walkers learn of a round's covers so many rounds later, and so need not wait for each other.
_LAG = 4


@cache
def load_search(is_partial: bool) -> None:
    """Compile one of the two walks, or load it from the cache."""
    instance, start = Instance.from_sets({0: [0]}, demand=1), np.ones(1, dtype=bool)
    if is_partial:
        PartialWalk(partial_problem(instance, Goal(budget=1)), start, 0.5).run(0, 1)
    else:
        CoverWalk(problem_of(instance), start, 0.5).run(0, 1)


def walker_for(prepared: Prepared, rng: np.random.Generator, deadline: Deadline) -> Walker:
    """Return the walker for a problem of either kind."""
    entries = prepared.problem.blocks.members.nnz
    work = int(np.clip(_WORK_PER_ENTRY * entries, _LEAST_WORK, _ROUND_WORK))
    kind = PartialWalker if isinstance(prepared.problem, PartialProblem) else Walker
    return kind(prepared, work, rng, deadline)


class Team:
    """Searches a prepared problem, one round at a time.

    Attributes:
        best: The best cover of what presolve left.
    """

    def __init__(
        self, prepared: Prepared, size: int, rng: np.random.Generator, deadline: Deadline
    ) -> None:
        self._problem, self.best, self._deadline = (
            prepared.problem,
            prepared.cover,
            deadline.share(1),
        )
        self._walkers = [walker_for(prepared, own, self._deadline) for own in rng.spawn(size)]
        self._threads = [ThreadPoolExecutor(1) for _ in range(size)]
        self._rounds: deque[list[Future[Move | None]]] = deque()

    def round(self, size: int) -> bool:
        """Give the first ``size`` walkers more work; return whether an earlier round gained."""
        while len(self._rounds) < _LAG:
            team = zip(self._threads[:size], self._walkers, strict=False)
            self._rounds.append([thread.submit(w.step, self.best) for thread, w in team])
        gains = [self._adopt(future.result()) for future in self._rounds.popleft()]
        while self._deadline.passed and self._rounds:
            gains += [self._adopt(future.result()) for future in self._rounds.popleft()]
        return any(gains)

    def _adopt(self, move: Move | None) -> bool:
        if move is None:
            return False
        problem, options = self._problem, [self.best, move.after]
        if (move.before != self.best).any():  # Gains in different places may add up.
            merged = np.where(move.before != move.after, move.after, self.best)
            if problem.allows(merged):
                options.append(merged)
        self.best = min(options, key=problem.total)
        return self.best is not options[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._deadline.cancel()
        for thread in self._threads:
            thread.shutdown(cancel_futures=True)
