"""Improving a cover through its *cores*: the objects most in doubt, with all others held fixed."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from dwave_scp.priced.parameters import CORES
from dwave_scp.priced.prices import Prices, first_prices
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import Repaired, repairer_for
from dwave_scp.search.record import Record


@dataclass(frozen=True, eq=False)
class Core:
    """Some objects for a sampler to decide.

    Attributes:
        prices: Those by which it was drawn.
        cover: The cover that it was drawn round.
        free: The objects, ascending.
    """

    prices: Prices
    cover: np.ndarray
    free: np.ndarray

    @property
    def problem(self) -> Problem:
        """The problem whose objects these are."""
        return self.prices.duties.problem

    @property
    def fixed(self) -> np.ndarray:
        """Mask of the objects that stay chosen."""
        fixed = self.cover.copy()
        fixed[self.free] = False
        return fixed

    def part(self) -> Problem:
        """Return what is left to cover with the free objects."""
        held = np.ones(len(self.cover), dtype=bool)
        held[self.free] = False
        return self.problem.narrowed(held & self.cover, held & ~self.cover)


def draw_core(prices: Prices, cover: np.ndarray, size: int, rng: np.random.Generator) -> Core:
    """Free the most doubtful objects of a cover, and then the best buys for what they leave."""
    blocks, chosen = prices.duties.problem.blocks, np.flatnonzero(cover)
    if not cover.any() or (size >= len(cover) and prices.habits.freed_share == 1):
        return Core(prices, cover, np.arange(len(cover)))
    regrets = prices.regrets(cover)
    keys = regrets + prices.habits.noise * rng.standard_normal(len(cover))
    keys -= CORES.locality * np.log(_nearness(prices, cover, regrets, rng) + 1e-12)
    count = round(min(CORES.from_cover * size, max(prices.habits.freed_share * len(chosen), 3)))
    free = np.zeros_like(cover)
    free[chosen[np.argsort(keys[chosen])[: max(count, 1)]]] = True
    sides = blocks.side_deficits((cover & ~free)[:, None])[:, 0]
    of_blocks = blocks.block_deficits(sides)
    worth = np.zeros(blocks.num_elements)
    worth[prices.duties.elements] = prices.worth()
    worth[blocks.least_by_element(of_blocks) == 0] = 0
    is_choice = np.diff(blocks.element_starts)[blocks.side_element] > 1
    needs_mate = is_choice & (of_blocks[blocks.side_block] > sides)
    wants = (sides > 0) * worth[blocks.side_element] * np.where(needs_mate, CORES.half_pair, 1)
    gains = (wants @ blocks.members) * ~(cover | free)
    useful = np.flatnonzero(gains)
    ranked = useful[np.argsort(prices.rank(gains)[useful])]
    free[ranked[: size - int(free.sum())]] = True
    return Core(prices, cover, np.flatnonzero(free))


def _nearness(
    prices: Prices, cover: np.ndarray, regrets: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return how often a short walk through tight duties, from a likely newcomer, meets each."""
    duties, members = prices.duties, prices.duties.members
    tight = np.ones(members.shape[0])
    tight[: len(duties.need)] = np.where(duties.rows @ cover == duties.need, 1, 0.05)
    appeal = np.exp(-np.maximum(regrets, 0) / CORES.walk_reach)
    tight /= members @ appeal + 1e-9
    here = np.zeros(len(cover))
    here[
        np.where(cover, np.inf, regrets - CORES.walk_reach * rng.gumbel(size=len(cover))).argmin()
    ] = 1
    visits = here.copy()
    for step in range(CORES.walk_steps):
        here = appeal * ((tight * (members @ here)) @ members)
        here /= here.sum() + 1e-300
        visits += here / 2**step
    return visits


class Cores:
    """A cover that moves with the reads of its cores, and the penalties that adapt to them.

    Attributes:
        record: Gets each cover that is the best so far.
        prepared: The presolved problem that the cores are of.
        cover: The cover of it that they are drawn round. At first it is the LP's, rounded. The
            record is not told of that one, so what it gains comes from reads.
    """

    def __init__(self, record: Record, rng: np.random.Generator, *, solve_lp: bool = True) -> None:
        self.record, self._rng, self._solve_lp = record, rng, solve_lp
        self._begin()

    def _begin(self) -> None:
        self.prepared = self.record.prepared(solve_lp=self._solve_lp)
        self.cover, self._known_rules = self.prepared.rounded, self.record.known_rules
        self._repairer = repairer_for(self.prepared.problem)
        self._first_prices()

    def _first_prices(self) -> None:
        self._sources = cycle(sources := first_prices(self.prepared, self.cover))
        self._prices = sources[0]

    @property
    def is_settled(self) -> bool:
        """Whether there is nothing for a sampler to decide."""
        return not self.cover.any()

    def next_prices(self) -> None:
        """Take turns between the LP's prices and the cover's, if there are both."""
        self._prices = next(self._sources)

    def draw(self, size: int) -> Core:
        """Return a core of at most so many objects."""
        return draw_core(self._prices, self.cover, size, self._rng)

    def absorb(self, core: Core, reads: np.ndarray, stage: str) -> Repaired | None:
        """Repair reads of shape (reads, free objects), move the cover, and adapt the penalties.

        Returns:
            The outcome, with the costs of the taken objects counted in. None if there are no
            reads, or if the core is of rules that have grown since.
        """
        problem, fixed = self.prepared.problem, core.fixed
        if core.problem is not problem or not len(reads):
            return None
        if (self.cover == core.cover)[core.free].all():  # It can build on another core's gain.
            fixed = Core(core.prices, self.cover, core.free).fixed
        outcome = self._repairer.reads(fixed, core.free, reads, self.record.deadline)
        self._adapt(core, fixed, reads, outcome)

        def read(index: int) -> np.ndarray:
            fixed[core.free] = reads[index]
            return fixed

        raw_costs, now = outcome.raw_costs.copy(), float(problem.total(self.cover) - problem.offset)
        while (least := raw_costs.min()) < np.inf:
            if self._known_rules.holds(problem.restore(read(int(raw_costs.argmin())))):
                break
            raw_costs[raw_costs == least] = np.inf
        others = np.where(np.isclose(outcome.costs, now, 1e-12, 0), np.inf, outcome.costs)
        best = float(self.record.cost - problem.offset)
        allowance = CORES.uphill * best / max(self.cover.sum(), 1) * self._rng.exponential()
        if outcome.costs.min() <= now * (1 + 1e-12) and (outcome.best != self.cover).any():
            self.cover = outcome.best
        elif others.min() <= best + allowance and type(core.prices) is Prices:
            self.cover = self._repairer.cover(read(int(others.argmin())))
        offset, repairer = float(problem.offset), self._repairer
        if not self.record.offer(problem.restore(outcome.best), stage):
            self._begin()
        totals = outcome.costs + offset
        self.record.offer_others(totals, lambda k: problem.restore(repairer.cover(read(k))))
        return Repaired(raw_costs + offset, totals, outcome.best, outcome.shortfalls)

    def _adapt(self, core: Core, fixed: np.ndarray, reads: np.ndarray, outcome: Repaired) -> None:
        at_stake = ~core.problem.blocks.covered(fixed[:, None])[core.prices.duties.elements, 0]
        core.prices.adapt(outcome.shortfalls, at_stake)
