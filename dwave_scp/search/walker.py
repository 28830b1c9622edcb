"""One thread's search, as *episodes*: each walks on a small problem cut from the whole.

========  =========================================================================
a survey  all the elements, and the objects that the LP likes best
a dive    what is left once the half of the cover that the LP is surest of is fixed
a patch   what is left once all but one neighbourhood of a large cover is fixed
========  =========================================================================

The first is a survey, and each later one is of a random kind.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.relaxation import Relaxation, relax
from dwave_scp.presolving.presolve import Prepared
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import repairer_for
from dwave_scp.repair.flips import duty_elements
from dwave_scp.search.parameters import EPISODES
from dwave_scp.search.walks.steps import CoverWalk

#: A new cover or None, after each slice of work.
Slices = Iterator[np.ndarray | None]
#: Runs one episode.
Kind = Callable[[], Slices]


class Walk(Protocol):
    """A compiled walk on one problem, whose ``best`` is the best cover that it has met."""

    best: np.ndarray

    def run(self, work: int, seed: int) -> bool:
        """Walk until so much work is done; return whether the best improved."""


class Episode(NamedTuple):
    """A small problem, a cover of it, and how many idle slices end the walk."""

    problem: Problem
    relaxation: Relaxation
    start: np.ndarray
    patience: float


class Walker:
    """Searches in slices of equal work, so that a seed fixes all that it does."""

    def __init__(
        self, prepared: Prepared, work: int, rng: np.random.Generator, deadline: Deadline
    ) -> None:
        self._problem, self._relaxation = prepared.problem, prepared.relaxation
        self._work, self._rng, self._deadline = work, rng, deadline
        self._best, self._surveys = prepared.cover, 0
        self._slices = self._episodes()

    @classmethod
    def supports(cls, problem: Problem) -> bool:
        """Return whether this kind of walker can search a problem."""
        return problem.is_plain

    def step(self, shared: np.ndarray) -> np.ndarray | None:
        """Work for one slice. The next episode starts from ``shared`` if that is no worse."""
        if self._deadline.passed:
            return None
        if self._cost(shared) < self._cost(self._best):
            self._best = shared
        return next(self._slices)

    def _cost(self, cover: np.ndarray) -> float:
        return float(self._problem.costs[cover].sum())

    def _kinds(self) -> list[Kind]:
        cuts = [self._survey]
        if self._best.sum() >= EPISODES.least_cover_for_dives:
            cuts.append(self._dive)
        if self._best.sum() >= EPISODES.least_cover_for_patches:
            cuts.append(self._patch)
        return [partial(self._walk, cut) for cut in cuts]

    def _episodes(self) -> Slices:
        kinds = self._kinds()
        yield from kinds[0]()
        while True:
            yield from kinds[self._rng.integers(len(kinds))]()

    def _walk(self, cut: Callable[[], Episode]) -> Slices:
        episode = cut()
        part, before = episode.problem, self._best
        walk = self._new_walk(episode, self._least_gain(part, episode.start))
        idle = slices = 0
        while idle < episode.patience and slices < 8 * episode.patience:
            has_gained = walk.run(self._work, int(self._rng.integers(1, 1 << 32)))
            idle, slices, found = 0 if has_gained else idle + 1, slices + 1, None
            after = part.restore(walk.best)[self._problem.objects]
            if (after != before).any() and self._cost(after) <= self._cost(before):
                found = before = after
                self._best = min(after, self._best, key=self._cost)
            yield found

    @staticmethod
    def _least_gain(problem: Problem, cover: np.ndarray) -> float:
        size = float(problem.total(cover) - problem.offset - problem.least)
        return max(float(problem.unit) / 2, 1e-11 * size)

    def _new_walk(self, episode: Episode, least_gain: float) -> Walk:
        return CoverWalk(episode.problem, episode.start, least_gain, _first_weights(episode))

    def _survey(self) -> Episode:
        width = EPISODES.widths[self._surveys % len(EPISODES.widths)]
        patience = EPISODES.survey_patience * EPISODES.more_patience ** min(self._surveys, 30)
        self._surveys += 1
        return self._likely(Episode(self._problem, self._relaxation, self._best, patience), width)

    def _dive(self) -> Episode:
        doubts = self._relaxation.values + self._rng.random(len(self._best))
        part, _, cover, _ = self._reopened(
            doubts, min(self._best.sum() // 2, EPISODES.most_reopened)
        )
        relaxation = relax(part, cover, self._deadline, solve=False)
        start = repairer_for(part).cover(relaxation.values > 0.5)
        return self._likely(
            Episode(part, relaxation, start, 2 * EPISODES.patience), EPISODES.widths[0]
        )

    def _patch(self) -> Episode:
        blocks, cover = self._problem.blocks, self._best
        likely, reached = cover | (self._relaxation.values > 0.02), self._problem.nothing
        distances = self._rng.random(len(cover))
        for _ in range(EPISODES.most_reopened):
            if (reached & cover).sum() >= EPISODES.most_reopened:
                break
            wider = (blocks.elements_of_objects @ (blocks.neighbors @ reached > 0) > 0) & likely
            if wider.sum() <= reached.sum():
                wider[self._rng.choice(np.flatnonzero(cover))] = True
            reached |= wider
            distances += ~reached
        return self._likely(self._reopened(distances, EPISODES.most_reopened), EPISODES.widths[2])

    def _reopened(self, keys: np.ndarray, count: int) -> Episode:
        """Fix the cover's objects, but for so many with the least keys."""
        problem, fixed, chosen = self._problem, self._best.copy(), np.flatnonzero(self._best)
        fixed[chosen[np.argsort(keys[chosen])[:count]]] = False
        opened = ~problem.blocks.covered(fixed[:, None])[:, 0]
        useless = (problem.blocks.elements_of_objects @ opened == 0) & ~fixed
        part, cover = problem.narrowed(fixed, useless), self._best[~(fixed | useless)]
        return Episode(part, self._relaxation.narrowed(problem, part), cover, EPISODES.patience)

    def _is_lp_a_guide(self) -> bool:
        return self._relaxation.bound >= EPISODES.loose_lp * self._cost(self._best)

    def _likely(self, episode: Episode, width: int) -> Episode:
        """Keep the objects that the LP likes best, and those of the start."""
        problem, relaxation, start, patience = episode
        if not self._is_lp_a_guide():
            return episode
        keys = relaxation.reduced_costs / relaxation.mean_price - relaxation.values
        kept = start.copy()
        kept[np.argsort(keys)[: width * start.sum()]] = True
        part = problem.narrowed(problem.nothing, ~kept)
        return Episode(part, relaxation.narrowed(problem, part), start[kept], patience)


def _first_weights(episode: Episode) -> np.ndarray:
    blocks, relaxation = episode.problem.blocks, episode.relaxation
    prices = relaxation.element_prices[duty_elements(blocks)] / relaxation.mean_price
    scale = EPISODES.first_weight + EPISODES.first_weight_per_object * episode.start.sum()
    return np.ceil(scale * (prices + EPISODES.base_price))
