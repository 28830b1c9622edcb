"""One thread's search of a problem that is not plain: walks on the LP's core, and anneals."""

from collections import deque
from collections.abc import Generator
from functools import partial

import numpy as np

from dwave_scp.problem.problem import Problem
from dwave_scp.search.parameters import ANNEALS, CHAIN_ANNEALS
from dwave_scp.search.walker import Episode, Kind, Slices, Walk, Walker
from dwave_scp.search.walks.annealing import Annealing, melting_point
from dwave_scp.search.walks.chains import Chains, suits_chains
from dwave_scp.search.walks.general_steps import GeneralWalk

_Range = tuple[float, float]


class GeneralWalker(Walker):
    """Searches any problem."""

    @classmethod
    def supports(cls, problem: Problem) -> bool:  # noqa: D102
        return True

    def _episodes(self) -> Slices:
        return self._by_merit() if suits_chains(self._problem) else super()._episodes()

    def _by_merit(self) -> Slices:
        """Under limits no one kind of episode suits all problems, so the last to gain gets most."""
        self._chain_slices = CHAIN_ANNEALS.first_slices
        walks = partial(self._walk, self._survey)
        kinds: list[Kind] = [walks, self._anneal_by_chains, *self._anneals()]
        spent = self._rng.random(len(kinds))
        leader = None
        while True:
            turn = int(spent.argmin())
            spent[turn] += 1
            best = self._best
            for cover in kinds[turn]():
                spent[turn] += 1 / ANNEALS.leaders_share if turn == leader else 1
                if cover is not None and self._cost(cover) < self._cost(best):
                    leader = turn
                yield cover
                best = self._best

    def _kinds(self) -> list[Kind]:
        problem = self._problem
        walks: list[Kind] = [partial(self._walk, self._survey)]
        if problem.is_monotone:  # Dives and patches keep only the objects near the elements left.
            walks = super()._kinds()
        return self._anneals() if len(problem.pair_costs) else [*self._anneals(), *walks]

    def _anneals(self) -> list[Kind]:
        """Return the two kinds of anneal by single flips, if they suit the problem."""
        problem = self._problem
        has_amounts = problem.blocks.has_amounts or (problem.soft_rows.rows.matrix.data > 1).any()
        if not (problem.has_signed_costs or has_amounts or problem.trades_cost):
            return []
        self._whole = Annealing(problem, self._best, self._least_gain(problem, self._best))
        self._melting_point = melting_point(problem)
        self._length = float(ANNEALS.first_sweeps)
        self._ends: deque[np.ndarray] = deque(maxlen=ANNEALS.ends)
        self._slices_of_whole = 0
        return [self._anneal_whole, self._anneal_disputed]

    def _cost(self, cover: np.ndarray) -> float:
        problem = self._problem
        return float(problem.total(cover) - problem.offset) if problem.allows(cover) else np.inf

    def _is_lp_a_guide(self) -> bool:
        return True

    def _new_walk(self, episode: Episode, least_gain: float) -> Walk:
        return GeneralWalk(episode.problem, episode.start, least_gain)

    def _likely(self, episode: Episode, width: int) -> Episode:
        is_guided = episode.start.any() and not self._problem.has_signed_costs
        return super()._likely(episode, width) if is_guided else episode

    def _anneal_by_chains(self) -> Slices:
        problem = self._problem
        ranges = (CHAIN_ANNEALS.hot, CHAIN_ANNEALS.cooling, CHAIN_ANNEALS.hardness)
        hot, cooling, hardness = np.exp(self._rng.uniform(*np.log(ranges).T))
        slices = int(self._chain_slices)
        self._chain_slices = min(
            self._chain_slices * CHAIN_ANNEALS.longer, CHAIN_ANNEALS.most_slices
        )
        chains = Chains(problem, self._best, self._least_gain(problem, self._best), hardness)
        yield self._slice(problem, chains)  # With no heat, to learn what a chain usually adds.
        chains.heat(hot, hot * cooling, slices * self._work)
        for _ in range(slices):
            yield self._slice(problem, chains)

    def _anneal_whole(self) -> Slices:
        self._length = min(self._length * ANNEALS.longer, ANNEALS.most_sweeps)
        self._slices_of_whole = yield from self._anneal(
            self._problem, self._whole, ANNEALS.hot, ANNEALS.cold
        )

    def _anneal_disputed(self) -> Slices:
        """Anneal only the objects that are in dispute, until a whole anneal would end."""
        problem, slices = self._problem, 0
        while slices < self._slices_of_whole:
            best = self._best
            is_free = np.any([end != best for end in self._ends], axis=0)
            if self._relaxation.is_solved and self._rng.random() < ANNEALS.lp_share:
                is_free = self._near_the_lp()
            if is_free.sum() < ANNEALS.fewest_disputed:
                break
            part = problem.narrowed(best & ~is_free, ~best & ~is_free)
            annealing = Annealing(part, best[is_free], self._least_gain(problem, best))
            slices += yield from self._anneal(
                part, annealing, ANNEALS.hot_again, ANNEALS.cold_again
            )

    def _near_the_lp(self) -> np.ndarray:
        """Return the objects on which the LP differs from the best, and some of their partners."""
        is_free = np.abs(self._relaxation.values - self._best) > 1e-6
        ends = self._problem.pair_costs.ends
        for _ in range(self._rng.integers(ANNEALS.most_rings + 1)):
            is_free[ends[:, is_free[ends].any(axis=0)]] = True
        return is_free

    def _anneal(
        self, part: Problem, annealing: Annealing, hot: _Range, cold: _Range
    ) -> Generator[np.ndarray | None, None, int]:
        """Anneal from the best cover, walk on briefly from its end, and return the slices taken."""
        problem, origin, slices = self._problem, self._best, ANNEALS.polishing_slices
        first, last = self._melting_point * np.exp(self._rng.uniform(*np.log([hot, cold]).T))
        annealing.begin(problem.restore(origin)[part.objects], first, last, int(self._length))
        while not annealing.is_done:
            slices += 1
            yield self._slice(part, annealing)
        walk = GeneralWalk(part, annealing.last.copy(), self._least_gain(problem, origin))
        for _ in range(ANNEALS.polishing_slices):
            yield self._slice(part, walk)
        if part is problem:
            self._ends.append(walk.best)
        return slices

    def _slice(self, part: Problem, walk: Walk) -> np.ndarray | None:
        if not walk.run(self._work, int(self._rng.integers(1, 1 << 32))):
            return None
        found = part.restore(walk.best)[self._problem.objects]
        if self._cost(found) >= self._cost(self._best):
            return None
        self._best = found
        return found
