"""Penalties as the user gave them, and the soft rules that they become.

==============================  ================================================================
An element that needs one       A soft element
One that needs more, or has a   A soft row
target, and a limit
One whose pairs are listed      A soft element, and a soft row that asks for any one neighbour:
                                with none of those, both objects of a pair are missing
==============================  ================================================================
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.limits import LimitTable
from dwave_scp.problem.rows import Rows, in_units, stacked
from dwave_scp.problem.soft import SoftRows


class Shortfall(NamedTuple):
    """A soft rule that a choice does not meet.

    Attributes:
        name: The element, or the limit's name.
        amount: What is missing: objects, or the units of its target or its bound.
        penalty: What that costs.
        is_limit: Which of the two it is.
    """

    name: Hashable
    amount: float
    penalty: float
    is_limit: bool = False


@dataclass(frozen=True, eq=False)
class Penalties:
    """The soft rules of an instance. A *rule* is an element, or past those a limit, by position.

    Attributes:
        prices: For each rule, what a missing unit costs; infinite if it is hard.
        pays_once: Mask of the elements that pay their price if they are not covered.
        rows: The soft rows, in whole numbers.
        units: What 1 in each of those stands for.
        owners: The rule of each.
    """

    prices: np.ndarray
    pays_once: np.ndarray
    rows: Rows
    units: list[Fraction]
    owners: np.ndarray

    @classmethod
    def of(
        cls, blocks: Blocks, amounts: Rows | None, prices: np.ndarray, limits: LimitTable
    ) -> Self:
        """Return the soft rules, given the price of each element."""
        element_rows, pays_once = _element_rows(blocks, amounts)
        is_soft = np.isfinite(prices)
        elements = np.flatnonzero(is_soft & ~(pays_once & (element_rows.bounds <= 0)))
        limit_rows, owners = limits.rows(are_soft=True)
        rows, units = in_units(stacked(element_rows[elements], limit_rows))
        return cls(
            prices=np.append(prices, limits.penalties),
            pays_once=is_soft & pays_once,
            rows=rows,
            units=units,
            owners=np.append(elements, len(prices) + owners),
        )

    @property
    def element_prices(self) -> np.ndarray:
        """What each element pays if it is not covered, beside what any row of it pays."""
        return np.where(self.pays_once, self.prices[: len(self.pays_once)], 0)

    def soft_rows(self) -> SoftRows:
        """Return the rows with their exact prices."""
        prices = map(_exact, self.prices[self.owners].tolist())
        return SoftRows.of(self.rows, list(map(Fraction.__mul__, prices, self.units)))

    def missing(self, chosen: np.ndarray, covered: np.ndarray) -> dict[int, Fraction]:
        """Return what each rule that is short lacks, in order."""
        lacks = self.rows.lacks(chosen)
        missing = dict.fromkeys(np.flatnonzero(self.pays_once & ~covered).tolist(), Fraction(1))
        for row in np.flatnonzero(lacks > 0).tolist():
            rule = int(self.owners[row])
            missing[rule] = missing.get(rule, 0) + int(lacks[row]) * self.units[row]
        return dict(sorted(missing.items()))

    def cost(self, rule: int, amount: Fraction) -> Fraction:
        """Return what a rule pays for lacking so much."""
        return _exact(float(self.prices[rule])) * amount


def _exact(price: float) -> Fraction:
    return Fraction(repr(price))


def _element_rows(blocks: Blocks, amounts: Rows | None) -> tuple[Rows, np.ndarray]:
    """Return a row for each element, and whether it pays once. A bound of 0 asks for nothing."""
    count = blocks.num_elements
    if amounts is not None:
        return amounts, np.zeros(count, bool)
    has_lone_side = np.bincount(blocks.side_element, blocks.lone_sides, count) > 0
    needs = np.where(has_lone_side, 0.0, 1.0)
    is_set = (blocks.side_counts == 1)[blocks.side_element] & ~blocks.lone_sides
    needs[blocks.side_element[is_set]] = blocks.need[is_set]
    return Rows(blocks.neighbors, needs), needs < 2
