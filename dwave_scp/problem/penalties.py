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

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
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
        scales: What each of those was multiplied by.
        owners: The rule of each.
    """

    prices: np.ndarray
    pays_once: np.ndarray
    rows: Rows
    scales: np.ndarray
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
        rows, scales = in_units(stacked(element_rows[elements], limit_rows))
        return cls(
            prices=np.append(prices, limits.penalties),
            pays_once=is_soft & pays_once,
            rows=rows,
            scales=scales,
            owners=np.append(elements, len(prices) + owners),
        )

    @property
    def element_prices(self) -> np.ndarray:
        """What each element pays if it is not covered, beside what any row of it pays."""
        return np.where(self.pays_once, self.prices[: len(self.pays_once)], 0)

    def soft_rows(self) -> SoftRows:
        """Return the rows with their exact prices."""
        prices = list(map(_price_of_one, self.prices[self.owners].tolist(), self.scales.tolist()))
        return SoftRows.of(self.rows, prices)

    def shortfalls(
        self, names: Sequence[Hashable], chosen: np.ndarray, covered: np.ndarray
    ) -> tuple[Shortfall, ...]:
        """Return what each rule that is short lacks and pays, in order."""
        scales = np.ones(len(self.prices))
        lacks = np.pad(self.pays_once & ~covered, (0, len(scales) - len(covered))).astype(float)
        of_rows = self.rows.lacks(chosen)
        short = np.flatnonzero(of_rows > 0)  # At most one of a rule's two rows is.
        scales[self.owners[short]] = self.scales[short]
        lacks[self.owners[short]] += of_rows[short]
        rules = np.flatnonzero(lacks)
        arrays = (rules, lacks[rules], scales[rules], self.prices[rules])
        shortfalls = []
        for rule, lack, scale, price in zip(*(array.tolist() for array in arrays), strict=True):
            numerator, denominator = _price_of_one(price, scale).as_integer_ratio()
            paid = int(lack) * numerator / denominator
            shortfalls.append(Shortfall(names[rule], lack / scale, paid, rule >= len(covered)))
        return tuple(shortfalls)


# Fractions are slow, and a million rows may share a few prices.
@lru_cache(1 << 12)
def _price_of_one(price: float, scale: float) -> Fraction:
    return Fraction(repr(price)) / Fraction(scale)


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
