"""Linear rows on the choice, held as whole numbers so that every sum of them is exact.

A row of decimals is scaled by a power of ten, so 0.1 and 0.2 reach 0.3. Any other is rounded to
51 bits of its total, and towards holding, so that three thirds reach 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

_DECIMAL_LIMIT, _EXACT_POWERS_OF_TEN, _BITS = 1e15, 22, 51
_MOST_SHIFT = 1000
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Rows:
    """The constraints ``matrix @ chosen >= bounds``."""

    matrix: sparse.csr_array
    bounds: np.ndarray

    @classmethod
    def none(cls, num_objects: int) -> Self:
        """Return no rows."""
        return cls(sparse.csr_array((0, num_objects)), np.empty(0))

    def __len__(self) -> int:
        return len(self.bounds)

    def __getitem__(self, kept: np.ndarray) -> Self:
        return type(self)(self.matrix[kept], self.bounds[kept])

    @cached_property
    def owners(self) -> np.ndarray:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), np.diff(self.matrix.indptr))

    def sums(self, entries: np.ndarray) -> np.ndarray:
        """Add up a number for each entry, by row."""
        return np.bincount(self.owners, entries, len(self))

    @cached_property
    def lowest(self) -> np.ndarray:
        """The least that each row can come to."""
        return self.sums(np.minimum(self.matrix.data, 0))

    @cached_property
    def highest(self) -> np.ndarray:
        """The most."""
        return self.sums(np.maximum(self.matrix.data, 0))

    @property
    def typical(self) -> np.ndarray:
        """The mean size of each row's entries, or 1 if it has none."""
        sizes, counts = self.sums(np.abs(self.matrix.data)), np.diff(self.matrix.indptr)
        return np.where(sizes > 0, sizes / np.maximum(counts, 1), 1)

    def lacks(self, chosen: np.ndarray) -> np.ndarray:
        """Return by how much each row is short, for a mask or for each column of masks."""
        return (self.bounds - (self.matrix @ chosen).T).T

    def hold(self, chosen: np.ndarray) -> Any:
        """Return whether a mask, or each column of masks, meets every row."""
        return (self.lacks(chosen) <= 0).all(axis=0)

    def narrowed(self, taken: np.ndarray, free: np.ndarray) -> Self:
        """Return the rows that can still fail, on the ``free`` objects."""
        if not len(self):
            return self.none(int(free.sum()))
        left = type(self)(self.matrix[:, np.flatnonzero(free)], self.lacks(taken))
        return left[np.flatnonzero(left.lowest < left.bounds)]

    def forced(self) -> tuple[np.ndarray, np.ndarray]:
        """Return masks of the objects that some row cannot do without, and cannot bear."""
        is_forced = np.abs(self.matrix.data) > (self.highest - self.bounds)[self.owners]
        masks = np.zeros((2, self.matrix.shape[1]), bool)
        masks[(self.matrix.data < 0)[is_forced] * 1, self.matrix.indices[is_forced]] = True
        return masks[0], masks[1]

    def cut_down(self) -> Self:
        """Lower each entry that meets its row alone to just that, which changes no shortfall."""
        enough = np.maximum(self.bounds - self.lowest, 1)[self.owners]
        return self.with_entries(np.minimum(self.matrix.data, enough), self.bounds)

    def with_entries(self, entries: np.ndarray, bounds: np.ndarray) -> Self:
        """Return rows of the same shape with other numbers."""
        arrays = (entries, self.matrix.indices, self.matrix.indptr)
        return type(self)(sparse.csr_array(arrays, self.matrix.shape, copy=True), bounds)


def stacked(*parts: Rows) -> Rows:
    """Return the rows of all the parts."""
    matrix = sparse.vstack([part.matrix for part in parts], format="csr", dtype=float)
    return Rows(matrix, np.concatenate([part.bounds for part in parts]).astype(float))


def in_whole_numbers(given: Rows) -> Rows:
    """Return the same rows in the least whole numbers, whose sums a float holds exactly."""
    scales = _decimal_scales(given)
    is_decimal, owners = scales > 0, given.owners
    entries = np.where(is_decimal[owners], given.matrix.data, _without_excess(given))
    shifts = np.where(is_decimal, 0, _BITS - np.frexp(given.sums(np.abs(entries)))[1])
    scales = np.maximum(scales, 1)
    entries = np.ldexp(entries * scales[owners], shifts[owners])
    entries = np.where(is_decimal[owners], np.rint(entries), np.ceil(entries))
    with np.errstate(over="ignore"):
        bounds = np.clip(np.ldexp(given.bounds * scales, shifts), -(2.0**53), 2.0**53)
    is_whole = np.abs(bounds - np.rint(bounds)) <= 2 * _EPSILON * np.abs(bounds)
    bounds = np.where(
        is_decimal,
        np.where(is_whole, np.rint(bounds), np.ceil(bounds)),
        np.floor(bounds) - (bounds != 0),
    )
    return _least(given.with_entries(entries, bounds))


def in_units(given: Rows) -> tuple[Rows, np.ndarray]:
    """Return the same rows in whole numbers with no shortfall changed, and the factor of each."""
    with_bounds = sparse.hstack((given.matrix, sparse.csr_array(given.bounds[:, None])), "csr")
    scales = _decimal_scales(Rows(with_bounds, given.bounds))
    is_decimal = scales > 0
    sizes = given.sums(np.abs(given.matrix.data)) + np.abs(given.bounds)
    shifts = np.where(is_decimal, 0, np.minimum(_BITS - np.frexp(sizes)[1], _MOST_SHIFT))
    scales = np.maximum(scales, 1)
    owners = given.owners
    entries = np.ldexp(given.matrix.data * scales[owners], shifts[owners])
    entries = np.where(is_decimal[owners], np.rint(entries), np.ceil(entries))
    bounds = np.ldexp(given.bounds * scales, shifts)
    bounds = np.where(is_decimal, np.rint(bounds), np.floor(bounds) - (bounds != 0))
    rows = given.with_entries(entries, bounds)
    rows.matrix.eliminate_zeros()
    return Rows(rows.matrix, rows.bounds), np.ldexp(scales, shifts)


def loosened_bounds(rows: Rows, tolerances: np.ndarray) -> np.ndarray:
    """Return the bounds that, held exactly, let through just what some tolerances would.

    A row of decimals can come only to multiples of its last digit. Its bound moves to one of
    those, or not at all, so that a plain cover stays one.
    """
    loose = rows.bounds - tolerances
    scales = _decimal_scales(rows)
    is_decimal = scales > 0
    loose[is_decimal] = np.ceil(loose[is_decimal] * scales[is_decimal]) / scales[is_decimal]
    return np.minimum(rows.bounds, loose) + 0.0


def _decimal_scales(rows: Rows) -> np.ndarray:
    """Return the power of ten that makes each row's entries whole, or 0 if none does."""
    scales, is_open = np.zeros(len(rows)), np.ones(len(rows), bool)
    for digits in range(_EXACT_POWERS_OF_TEN + 1):
        whole = np.rint(rows.matrix.data * 10.0**digits)
        is_open &= rows.sums(np.abs(whole)) <= _DECIMAL_LIMIT
        fits = is_open & (rows.sums(whole / 10.0**digits != rows.matrix.data) == 0)
        scales[fits] = 10.0**digits
        if not (is_open := is_open & ~fits).any():
            break
    return scales


def _without_excess(rows: Rows) -> np.ndarray:
    """Return the entries, cutting down those that alone settle their row and would hide others."""
    limits = []
    for extreme in (rows.lowest, rows.highest):
        distance = np.abs(rows.bounds - extreme)
        is_clear = distance > 1e-9 * np.abs(extreme)
        limits.append(np.where(is_clear, 2 * distance, np.inf)[rows.owners])
    entries = np.clip(rows.matrix.data, -limits[1], limits[0])
    bans_all = (rows.highest == 0) & (rows.bounds == 0)
    return np.where(bans_all[rows.owners], np.sign(entries), entries)


def _least(rows: Rows) -> Rows:
    """Cut down the entries that meet a row alone, and divide each row by its common factor."""
    bounds = np.clip(rows.bounds, rows.lowest, rows.highest + np.maximum(rows.typical // 1, 1))
    entries = Rows(rows.matrix, bounds).cut_down().matrix.data.astype(np.int64)
    factors = np.zeros(len(rows), np.int64)
    np.gcd.at(factors, rows.owners, entries)
    factors = np.maximum(factors, 1)
    bounds = -(-bounds.astype(np.int64) // factors)
    least = rows.with_entries((entries // factors[rows.owners]).astype(float), bounds.astype(float))
    least.matrix.eliminate_zeros()
    return Rows(least.matrix, least.bounds)
