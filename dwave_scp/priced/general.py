"""Cores of any problem that is not plain. A limit is a priced row, and a pair a coupler."""

import numpy as np

from dwave_scp.priced.cores import Core, Cores
from dwave_scp.priced.parameters import CORES, PRICES
from dwave_scp.priced.prices import Duties, Habits, OpenRows, Prices
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.rows import Rows, stacked
from dwave_scp.repair.covers import Repaired
from dwave_scp.search.walks.annealing import melting_point


class GeneralPrices(Prices):
    """A penalty for each duty, limit and soft row, in that order, for lacking one typical object.

    A hard rule's adapts by itself. A soft rule's is its price, or where that has no fixed rate
    against the cost, its worth at one *exchange* rate, which adapts for all.
    """

    habits = Habits(freed_share=0.8, noise=0.5, temperatures=(1.0, 0.03), rise=0.4)

    def __init__(self, problem: Problem, element_prices: np.ndarray, cover: np.ndarray) -> None:
        duties = Duties(problem)
        choices = Rows(problem.blocks.neighbors[duties.choices], np.full(len(duties.choices), 2))
        soft_rows = problem.soft_rows.rows
        self.rows = stacked(Rows(duties.rows, duties.need), choices, problem.limits, soft_rows)
        self.is_row = np.ones(len(self.rows), bool)
        self.is_row[len(duties.need) : len(duties.elements)] = False
        self.is_linear = np.arange(len(self.rows)) >= len(self.rows) - len(soft_rows)
        self.is_soft = self.is_linear.copy()
        self.is_soft[: len(duties.elements)] = problem.is_soft[duties.elements]
        mean = 3 * melting_point(problem)
        prices = element_prices[duties.elements]
        if prices.any() and not (problem.has_signed_costs or problem.blocks.has_amounts):
            mean = float(prices[prices > 0].mean())
            prices = prices + PRICES.base_price * mean
        else:
            share = min(len(problem.costs) / (duties.members.nnz + soft_rows.matrix.nnz + 1), 1)
            prices = np.full(len(prices), mean * share)
        others = np.full(len(problem.limits) + len(soft_rows), mean / 2)
        super().__init__(duties, mean, np.append(prices, others))
        self._fixed, self._floating = self._worths()
        self.exchange = self._first_exchange(cover)
        self.price_soft_rules(np.ones(len(self.rows), bool))

    def _worths(self) -> tuple[np.ndarray, np.ndarray]:
        """Return what each soft rule is worth in cost, and what else at the exchange rate."""
        problem = self.duties.problem
        soft = problem.soft_elements
        by_element = np.zeros((2, problem.blocks.num_elements))
        by_element[:, soft.elements] = soft.prices, soft.values
        prices, values = np.zeros((2, len(self.rows)))
        count = len(self.duties.elements)
        prices[:count], values[:count] = by_element[:, self.duties.elements]
        prices[self.is_linear] = problem.soft_rows.prices * problem.soft_rows.rows.typical
        return problem.cost_share * prices, (1 - problem.cost_share) * prices + values

    def _first_exchange(self, cover: np.ndarray) -> float:
        """Return what nearly the dearest objects of a cover pay for the worth that they bring."""
        worth = self._floating * (self.rows.lacks(cover) == 0)
        losses = (worth / self.rows.typical) @ abs(self.rows.matrix)
        costs = self.duties.problem.costs
        needed = cover & (losses > 0) & (costs > 0)
        if needed.any() and not self.duties.problem.blocks.has_amounts:
            return float(np.quantile(costs[needed] / losses[needed], 0.9))
        floats = self._floating > 0
        return self.penalties[floats].mean() / self._floating[floats].mean() if floats.any() else 0

    def price_soft_rules(self, is_wanted: np.ndarray) -> None:
        """Give a mask of the soft rules their worth, and the others none."""
        worth = self._fixed + self.exchange * self._floating
        self.penalties = np.where(self.is_soft, worth * is_wanted, self.penalties)
        if self.is_soft.all() and worth.any():
            self.mean = float(worth.mean())

    def open_rows(self, fixed: np.ndarray, free: np.ndarray) -> OpenRows:  # noqa: D102
        rows = Rows(self.rows.matrix[:, free], self.rows.lacks(fixed))
        # A soft row still pays for each unit where the free objects cannot meet it.
        rows.bounds[self.is_linear] = np.minimum(rows.bounds, rows.highest)[self.is_linear]
        kept = np.flatnonzero(self.is_row & (rows.lowest < rows.bounds))
        rows = rows[kept].cut_down()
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
        element_prices = self.prepared.relaxation.element_prices
        self._prices = GeneralPrices(self.prepared.problem, element_prices, self.cover)

    @property
    def is_settled(self) -> bool:  # noqa: D102
        return not len(self.cover)

    def next_prices(self) -> None:
        """Price the soft elements that are covered, and a draw of those that might become so."""
        prices = self._prices
        rows = prices.rows
        lacks = np.maximum(rows.lacks(self.cover), 0) / rows.typical
        is_simple = prices.is_linear | (rows.bounds <= rows.typical)
        is_hoped_for = self._rng.random(len(rows)) < PRICES.hope**lacks
        prices.price_soft_rules(is_simple | is_hoped_for | prices.duties.problem.blocks.has_amounts)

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
        prices = self._prices
        problem = core.problem
        choices = np.tile(fixed, (len(reads), 1))
        choices[:, core.free] = reads
        is_lost = ~problem.blocks.covered(choices.T)
        short = (prices.rows.lacks(choices.T) > 0).mean(axis=1)
        short[~prices.is_row] = is_lost[prices.duties.choices].mean(axis=1)
        left = Rows(prices.rows.matrix[:, core.free], prices.rows.lacks(fixed))
        at_stake = (left.lowest < left.bounds) | (short > 0)
        change = np.exp(prices.habits.rise * (short - PRICES.short_share) * at_stake)
        hard = np.clip(prices.penalties * change, 1e-3 * prices.mean, 1e6 * prices.mean)
        prices.penalties = np.where(prices.is_soft, prices.penalties, hard)
        soft = problem.soft_elements
        lost = soft.values @ is_lost[soft.elements]
        too_little = problem.calls_for_more(problem.rough_costs(choices), lost).mean()
        prices.exchange *= np.exp(PRICES.exchange_step * (2 * too_little - 1))
