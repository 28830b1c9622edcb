"""Cores of a partial cover, in which an uncovered element pays its value times a price."""

import numpy as np

from dwave_scp.priced.cores import Core, Cores
from dwave_scp.priced.parameters import PRICES
from dwave_scp.priced.prices import Duties, Habits, Prices
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import Repaired


class PartialPrices(Prices):
    """Penalties that are the elements' values, at what a unit of value is taken to cost."""

    habits = Habits(freed_share=0.5, noise=0.5, temperatures=(0.5, 0.08))

    def __init__(self, problem: Problem, price: float, wanted: np.ndarray) -> None:
        duties = Duties(problem)
        self._worth = price * problem.values[duties.elements]
        mean = float(self._worth.mean()) if len(self._worth) else 1.0
        super().__init__(duties, mean, self._worth * wanted[duties.elements])


class PartialCores(Cores):
    """A choice within the limit that moves with the reads of its cores."""

    def _first_prices(self) -> None:
        problem, cover = self.prepared.problem, self.cover
        duties = Duties(problem)
        losses = duties.losses(cover, (problem.values * ~problem.uncovered(cover))[duties.elements])
        needed = cover & (losses > 0) & (problem.costs > 0)
        rates = problem.costs[needed] / losses[needed]
        self._price = float(np.quantile(rates, 0.9)) if len(rates) else 1.0

    def next_prices(self) -> None:
        """Price the elements that are covered, and a draw of those that might become so."""
        problem, blocks = self.prepared.problem, self.prepared.problem.blocks
        lacks = blocks.least_by_element(
            blocks.block_deficits(blocks.side_deficits(self.cover[:, None]))
        )[:, 0]
        is_simple = blocks.need[blocks.block_starts[blocks.element_starts[:-1]]] == 1
        wanted = is_simple | (self._rng.random(len(lacks)) < PRICES.hope**lacks)
        self._prices = PartialPrices(problem, self._price, wanted)

    def _adapt(self, core: Core, fixed: np.ndarray, reads: np.ndarray, outcome: Repaired) -> None:
        excess = np.sign(outcome.shortfalls).mean()
        self._price *= np.exp(
            PRICES.value_step * (-excess if self.prepared.problem.has_budget else excess)
        )
