"""Cores under amounts, limits and pair costs. A limit is a priced row, and a pair a coupler."""

import numpy as np

from dwave_scp.priced.cores import Core, Cores
from dwave_scp.priced.parameters import CORES, PRICES
from dwave_scp.priced.prices import Duties, Habits, OpenRows, Prices
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.rows import Rows, stacked
from dwave_scp.repair.covers import Repaired
from dwave_scp.search.walks.annealing import melting_point


class GeneralPrices(Prices):
    """A penalty for each duty and then for each limit, for lacking one typical object."""

    habits = Habits(freed_share=0.8, noise=0.5, temperatures=(1.0, 0.03), rise=0.4)

    def __init__(self, problem: Problem, element_prices: np.ndarray) -> None:
        duties, mean = Duties(problem), 3 * melting_point(problem)
        choices = Rows(problem.blocks.neighbors[duties.choices], np.full(len(duties.choices), 2))
        self.rows = stacked(Rows(duties.rows, duties.need), choices, problem.limits)
        self.is_row = np.ones(len(self.rows), bool)
        self.is_row[len(duties.need) : len(duties.elements)] = False
        prices = element_prices[duties.elements]
        if prices.any() and not (problem.has_signed_costs or problem.blocks.has_amounts):
            mean = float(prices[prices > 0].mean())
            prices = prices + PRICES.base_price * mean
        else:
            prices = np.full(
                len(prices), mean * min(len(problem.costs) / (duties.members.nnz + 1), 1)
            )
        super().__init__(duties, mean, np.append(prices, np.full(len(problem.limits), mean / 2)))

    def open_rows(self, fixed: np.ndarray, free: np.ndarray) -> OpenRows:  # noqa: D102
        rows = Rows(self.rows.matrix[:, free], self.rows.lacks(fixed))
        rows = rows[kept := np.flatnonzero(self.is_row & (rows.lowest < rows.bounds))]
        enough = (rows.bounds - rows.lowest)[rows.owners]
        rows = rows.with_entries(np.minimum(rows.matrix.data, enough), rows.bounds)
        units = rows.typical
        rows = rows.with_entries(rows.matrix.data / units[rows.owners], rows.bounds / units)
        is_counted = rows.sums(np.abs(rows.matrix.data) != 1) == 0
        spare = rows.highest - rows.bounds
        spare = np.where(is_counted | (spare < 0), spare, np.inf)
        return OpenRows(rows.matrix, rows.bounds, spare, self.penalties[kept])

    def regrets(self, cover: np.ndarray) -> np.ndarray:
        """Return what flipping each object of a choice would add, in mean prices."""
        problem, rows = self.duties.problem, self.rows
        linear, triangle = problem.pair_costs.as_matrix(problem.costs)
        signs = np.where(cover, -1, 1)
        changes = signs * (linear + triangle @ cover + cover @ triangle)
        before = rows.lacks(cover)[rows.owners]
        after = before - signs[rows.matrix.indices] * rows.matrix.data
        rates = (self.penalties / rows.typical)[rows.owners]
        paid = rates * (np.maximum(after, 0) - np.maximum(before, 0))
        return (changes + np.bincount(rows.matrix.indices, paid, len(cover))) / self.mean


class GeneralCores(Cores):
    """A cover that moves with the reads of its cores, in any problem."""

    _prices: GeneralPrices

    def _first_prices(self) -> None:
        problem = self.prepared.problem
        self._prices = prices = GeneralPrices(problem, self.prepared.relaxation.element_prices)
        if problem.is_partial and len(problem.values):
            # A soft element's penalty is its value, spread over the objects that it needs.
            count = len(prices.duties.elements)
            needs = np.maximum(prices.rows.bounds / prices.rows.typical, 1)[:count]
            worth = problem.values[prices.duties.elements] / needs
            prices.penalties[:count] = worth * prices.penalties[:count].mean() / worth.mean()

    @property
    def is_settled(self) -> bool:  # noqa: D102
        return not len(self.cover)

    def next_prices(self) -> None:
        """Keep the one set of prices."""

    def draw(self, size: int) -> Core:
        """Free the cover's most doubtful objects, and then the best buys for what they leave."""
        prices, cover = self._prices, self.cover
        if size >= len(cover):
            return Core(prices, cover, np.arange(len(cover)))
        noise = prices.habits.noise * self._rng.standard_normal(len(cover))
        chosen, others = np.flatnonzero(cover), np.flatnonzero(~cover)
        most_freed = prices.habits.freed_share * len(chosen)
        count = max(round(min(CORES.from_cover * size, most_freed)), size - len(others))
        freed = chosen[np.argsort((prices.regrets(cover) + noise)[chosen])[:count]]
        rest = cover.copy()
        rest[freed] = False
        keys = prices.regrets(cover) + prices.regrets(rest) + noise
        newcomers = others[np.argsort(keys[others])[: size - len(freed)]]
        return Core(prices, cover, np.sort(np.append(freed, newcomers)))

    def _adapt(self, core: Core, fixed: np.ndarray, reads: np.ndarray, outcome: Repaired) -> None:
        prices, problem = self._prices, core.problem
        choices = np.tile(fixed, (len(reads), 1))
        choices[:, core.free] = reads
        short = (prices.rows.lacks(choices.T) > 0).mean(axis=1)
        is_lost, count = ~problem.blocks.covered(choices.T), len(prices.duties.elements)
        short[~prices.is_row] = is_lost[prices.duties.choices].mean(axis=1)
        left = Rows(prices.rows.matrix[:, core.free], prices.rows.lacks(fixed))
        at_stake = (left.lowest < left.bounds) | (short > 0)
        if problem.has_budget:
            short[:count] = (problem.rough_costs(choices) < float(problem.room)).mean()
        elif problem.is_partial:
            short[:count] = (problem.values @ is_lost > float(problem.room)).mean()
        at_stake[:count] |= problem.is_partial
        change = np.exp(prices.habits.rise * (short - PRICES.short_share) * at_stake)
        prices.penalties = np.clip(prices.penalties * change, 1e-3 * prices.mean, 1e6 * prices.mean)
