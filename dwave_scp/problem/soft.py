"""The rules that a choice may leave short, at a price.

A soft *element* is all or nothing: uncovered, it pays its price and loses its value. A soft *row*
pays its price for each unit that it lacks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from dwave_scp.problem.exact_sums import ExactCosts
from dwave_scp.problem.rows import Rows


@dataclass(frozen=True, eq=False)
class SoftElements:
    """The elements that need not be covered.

    Attributes:
        elements: Their positions among a problem's, ascending.
        prices: What each adds to the total if it is not covered.
        values: What it then uses of the problem's allowance.
    """

    elements: np.ndarray
    prices: np.ndarray
    exact_prices: ExactCosts
    values: np.ndarray
    exact_values: ExactCosts

    @classmethod
    def of(cls, elements: np.ndarray, prices: np.ndarray, values: np.ndarray) -> Self:
        """Return them, with the numbers that their floats stand for."""
        return cls(elements, prices, ExactCosts.read(prices), values, ExactCosts.read(values))

    @classmethod
    def none(cls) -> Self:
        """Return no elements."""
        return cls.of(np.empty(0, int), np.empty(0), np.empty(0))

    def __len__(self) -> int:
        return len(self.elements)

    def penalty(self, uncovered: np.ndarray) -> Fraction:
        """Return the prices of a mask over all the problem's elements."""
        return self.exact_prices.total(uncovered[self.elements])

    def lost(self, uncovered: np.ndarray) -> Fraction:
        """Return their values."""
        return self.exact_values.total(uncovered[self.elements])

    def narrowed(self, kept: np.ndarray) -> Self:
        """Return those among the ``kept`` elements, which are given by position and renumbered."""
        if not len(self):
            return self
        is_kept = np.isin(self.elements, kept)
        return type(self)(
            elements=np.searchsorted(kept, self.elements[is_kept]),
            prices=self.prices[is_kept],
            exact_prices=self.exact_prices[is_kept],
            values=self.values[is_kept],
            exact_values=self.exact_values[is_kept],
        )

    def moved_to(self, twins: np.ndarray) -> Self:
        """Add each one's price and value to its twin's instead, unless a sum might not fit."""
        exact_prices = self.exact_prices.moved_to(twins)
        exact_values = self.exact_values.moved_to(twins)
        if exact_prices is None or exact_values is None:
            return self
        prices = np.bincount(twins, self.prices, len(twins))
        values = np.bincount(twins, self.values, len(twins))
        return type(self)(self.elements, prices, exact_prices, values, exact_values)


@dataclass(frozen=True, eq=False)
class SoftRows:
    """Rows in whole numbers. Row ``r`` pays ``multiples[r] * base`` for each unit that it lacks.

    Attributes:
        multiples: Python's integers, which cannot overflow.
    """

    rows: Rows
    multiples: np.ndarray
    base: Fraction

    @classmethod
    def of(cls, rows: Rows, prices: Sequence[Fraction]) -> Self:
        """Return those of some rows that have a price."""
        denominator = math.lcm(*{price.denominator for price in prices})
        multiples = np.array([p.numerator * (denominator // p.denominator) for p in prices], object)
        priced = np.flatnonzero(multiples)
        return cls(rows[priced].cut_down(), multiples[priced], Fraction(1, denominator))

    @classmethod
    def none(cls, num_objects: int) -> Self:
        """Return no rows."""
        return cls(Rows.none(num_objects), np.empty(0, object), Fraction(1))

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def prices(self) -> np.ndarray:
        """What each pays for a unit, as floats."""
        return (self.multiples * self.base.numerator / self.base.denominator).astype(float)

    @cached_property
    def unit(self) -> Fraction:
        """The greatest number that every penalty is a multiple of, or 0 if there is none."""
        return math.gcd(*self.multiples) * self.base

    def shortfalls(self, chosen: np.ndarray) -> np.ndarray:
        """Return what each row lacks, for a mask or for each column of masks."""
        return np.maximum(self.rows.lacks(chosen), 0)

    def penalty(self, chosen: np.ndarray) -> Fraction:
        """Return what a mask of objects pays."""
        return self._paid(self.shortfalls(chosen)) if len(self) else Fraction(0)

    def narrowed(self, taken: np.ndarray, free: np.ndarray) -> tuple[Self, Fraction]:
        """Return the rows that depend on the ``free`` objects, and what is paid in any case."""
        if not len(self):
            return self.none(int(free.sum())), Fraction(0)
        rows = Rows(self.rows.matrix[:, np.flatnonzero(free)], self.rows.lacks(taken))
        out_of_reach = np.maximum(rows.bounds - rows.highest, 0)
        rows = Rows(rows.matrix, rows.bounds - out_of_reach)
        kept = np.flatnonzero(rows.lowest < rows.bounds)
        left = type(self)(rows[kept].cut_down(), self.multiples[kept], self.base)
        return left, self._paid(out_of_reach)

    def _paid(self, shortfalls: np.ndarray) -> Fraction:
        short = np.flatnonzero(shortfalls)
        units = shortfalls[short].astype(np.int64).astype(object)
        return sum(units * self.multiples[short]) * self.base
