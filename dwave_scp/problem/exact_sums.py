"""Costs and bounds without rounding, which is what proofs are made of.

If the weights are decimals that fit 15 digits together, they stand for those decimals, so that
0.1 + 0.2 ties with 0.3. Otherwise each stands for its binary value.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

_DECIMAL_LIMIT = 1e15
_EXACT_POWERS_OF_TEN = 22
_MANTISSA_BITS = 53


@dataclass(frozen=True, eq=False)
class ExactCosts:
    """Each weight as ``whole * 2**shift * base``."""

    whole: np.ndarray
    shift: np.ndarray
    base: Fraction

    @classmethod
    def read(cls, costs: np.ndarray) -> Self:
        """Return the numbers that floating-point weights stand for."""
        for digits in range(_EXACT_POWERS_OF_TEN + 1):
            whole = np.rint(costs * 10.0**digits)
            if (
                np.abs(whole).max(initial=0) <= _DECIMAL_LIMIT
                and (whole / 10.0**digits == costs).all()
            ):
                return cls(
                    whole.astype(np.int64), np.zeros(len(costs), int), Fraction(1, 10**digits)
                )
        mantissas, exponents = np.frexp(costs)
        whole = np.ldexp(mantissas, _MANTISSA_BITS).astype(np.int64)
        lowest_bit = np.maximum(whole & -whole, 1)
        exponents = exponents + np.frexp(lowest_bit)[1] - 1 - _MANTISSA_BITS
        least = int(exponents[costs != 0].min())
        return cls(whole // lowest_bit, np.maximum(exponents - least, 0), Fraction(2) ** least)

    def __getitem__(self, objects: np.ndarray) -> Self:
        return type(self)(self.whole[objects], self.shift[objects], self.base)

    def negated(self, mask: np.ndarray) -> Self:
        """Return them with the signs of some changed."""
        return type(self)(np.where(mask, -self.whole, self.whole), self.shift, self.base)

    @cached_property
    def unit(self) -> Fraction:
        """The greatest number that every cost is a multiple of."""
        if not self.whole.any():
            return self.base
        return (
            int(np.gcd.reduce(self.whole)) << int(self.shift[self.whole != 0].min())
        ) * self.base

    @cached_property
    def _sums_fit(self) -> bool:
        """Whether every sum of the amounts is a whole number that a float holds."""
        return not self.shift.any() and np.abs(self.whole).sum(dtype=float) < 2.0**_MANTISSA_BITS

    def total(self, chosen: np.ndarray) -> Fraction:
        """Return the cost of a mask of objects."""
        if self._sums_fit:
            return int(self.whole[chosen].sum()) * self.base
        terms = map(int.__lshift__, self.whole[chosen].tolist(), self.shift[chosen].tolist())
        return sum(terms) * self.base

    def moved_to(self, owners: np.ndarray) -> Self | None:
        """Return the amounts with each added to its owner's instead, unless a sum might not fit."""
        if not self._sums_fit:
            return None
        whole = np.bincount(owners, self.whole, len(owners)).astype(np.int64)
        return type(self)(whole, self.shift, self.base)


def common_unit(first: Fraction, second: Fraction) -> Fraction:
    """Return the greatest number that two others are multiples of."""
    scale = first.denominator * second.denominator
    return Fraction(math.gcd(int(first * scale), int(second * scale)), scale)


def rounded_down(bound: Fraction) -> float:
    """Return a bound as a float that prints as no more than it."""
    nearest = float(bound)
    if Fraction(nearest) <= bound or Fraction(repr(nearest)) == bound:
        return nearest
    return math.nextafter(nearest, -math.inf)


def rounded_up(bound: Fraction) -> float:
    """Return a bound as a float that prints as no less than it."""
    return -rounded_down(-bound)


def decimals_restored(numbers: np.ndarray) -> np.ndarray:
    """Undo the rounding of sums such as 3 * 0.1, since decimals are held exactly."""
    rounded = np.round(numbers, 9)
    return np.where(np.isclose(rounded, numbers, rtol=1e-14, atol=0), rounded, numbers)
