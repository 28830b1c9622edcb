"""Walkers on several threads, which share their best cover and yet repeat under a seed."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache, partial
from typing import Self

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.presolving.folding import Folding
from dwave_scp.presolving.presolve import Prepared
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.search.crossing import crossed
from dwave_scp.search.first_cover import load_general_kernels
from dwave_scp.search.general_walker import GeneralWalker
from dwave_scp.search.parameters import TEAM
from dwave_scp.search.swap_walker import SwapWalker
from dwave_scp.search.walker import Walker
from dwave_scp.search.walks.annealing import Annealing
from dwave_scp.search.walks.chains import Chains, suits_chains
from dwave_scp.search.walks.steps import CoverWalk
from dwave_scp.search.walks.swaps import SwapWalk

# The quickest first.
_KINDS: tuple[type[Walker], ...] = (SwapWalker, Walker, GeneralWalker)


@cache
def _load_walk(kind: type[Walker]) -> None:
    instance, start = Instance.from_sets({0: [0]}, demand=1), np.ones(1, dtype=bool)
    if kind is GeneralWalker:
        load_general_kernels()
        Annealing(definition_of(instance).problem, start, 0.5).run(0, 1)
    elif kind is SwapWalker:
        SwapWalk(definition_of(instance).problem, np.arange(0), 1, 1).run(0, 1)
    else:
        CoverWalk(definition_of(instance).problem, start, 0.5).run(0, 1)


@cache
def _load_chains() -> None:
    problem = definition_of(Instance.from_sets({0: [0]}, demand=1)).problem
    Chains(problem, np.ones(1, dtype=bool), 0.5, 1).run(0, 1)


def walkers_for(
    prepared: Prepared, rngs: list[np.random.Generator], deadline: Deadline
) -> list[Walker]:
    """Return walkers of the kind that suits a problem, one for each generator."""
    problem = prepared.problem
    entries = (
        problem.blocks.members.nnz
        + problem.limits.matrix.nnz
        + problem.soft_rows.rows.matrix.nnz
        + len(problem.pair_costs)
    )
    most = max(TEAM.round_work, TEAM.least_work_per_entry * entries)
    work = min(max(TEAM.work_per_entry * entries, TEAM.least_work), most)
    kind = next(kind for kind in _KINDS if kind.supports(problem))
    with deadline.compiling():
        _load_walk(kind)  # type: ignore[arg-type]
        if suits_chains(problem):
            _load_chains()
    make: Callable[..., Walker] = kind
    if kind is SwapWalker:
        make = partial(SwapWalker, Folding(problem, deadline.share(TEAM.folding_share)))
    return [make(prepared, work, rng, deadline) for rng in rngs]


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
        self._walkers = walkers_for(prepared, rng.spawn(size), self._deadline)
        self._threads = [ThreadPoolExecutor(1) for _ in range(size)]
        self._rounds: deque[list[Future[np.ndarray | None]]] = deque()

    def round(self, size: int) -> bool:
        """Give the first ``size`` walkers more work; return whether an earlier round gained."""
        while len(self._rounds) < TEAM.lag:
            team = zip(self._threads[:size], self._walkers, strict=False)
            self._rounds.append([thread.submit(w.step, self.best) for thread, w in team])
        gains = [self._adopt(future.result()) for future in self._rounds.popleft()]
        while self._deadline.passed and self._rounds:
            gains += [self._adopt(future.result()) for future in self._rounds.popleft()]
        return any(gains)

    def _adopt(self, cover: np.ndarray | None) -> bool:
        if cover is None:
            return False
        problem, options = self._problem, [self.best, cover]
        if Walker.supports(problem):
            options.append(crossed(problem, self.best, cover))
        self.best = min(options, key=problem.total)
        return self.best is not options[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._deadline.cancel()
        for thread in self._threads:
            thread.shutdown(cancel_futures=True)
