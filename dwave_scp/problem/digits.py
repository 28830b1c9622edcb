"""Spins and bounded integers as sums of bits: ``value = base + places @ bits``."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from dwave_scp.problem.linear_programs import refuse
from dwave_scp.problem.quadratic_programs import QuadraticProgram
from dwave_scp.problem.units import MOST_COPIES, binary_places

_WIDEST = 2**31
_MOST_PAIRS = 20_000_000


@dataclass(frozen=True)
class Digit:
    """The label of one of the bits of a number."""

    number: Any
    position: int


class Digits(NamedTuple):
    """The bits of a program's variables. A variable that has just one gives it its own label.

    Attributes:
        ranges: The least and the most that each bit may be.
        base: Each variable's value if all its bits are 0.
        places: What each bit adds, with a row for each variable.
    """

    labels: list[Any]
    ranges: np.ndarray
    base: np.ndarray
    places: sparse.csr_array

    @classmethod
    def of(cls, program: QuadraticProgram) -> Self:
        """Return the bits of a program in which no variable is :func:`without_digits`."""
        least, most = _whole_ranges(program)
        # A bit stays one even if its bounds fix it, so that it is an object that is locked.
        is_bit = np.isin(least, (0, 1)) & np.isin(most, (0, 1))
        steps = np.maximum(program.steps, 1)
        spans = np.where(is_bit, 1, (most - least) // steps).astype(int)
        # The products of copies would be many.
        has_copies = (spans <= MOST_COPIES) & ~np.isin(np.arange(len(spans)), program.products)
        labels: list[Any] = []
        places: list[int] = []
        starts = [0]
        for label, span, is_copied in zip(
            program.variables, spans.tolist(), has_copies, strict=True
        ):
            own = [1] * span if is_copied else binary_places(span)
            labels += [label] if span == 1 else [Digit(label, k) for k in range(len(own))]
            places += own
            starts.append(len(places))
        owners = np.repeat(np.arange(len(spans)), np.diff(starts))
        arrays = (np.array(places, float) * steps[owners], np.arange(len(places)), starts)
        return cls(
            labels=labels,
            ranges=np.where(is_bit, [least, most], [[0], [1]])[:, owners],
            base=np.where(is_bit, 0, least),
            places=sparse.csr_array(arrays, (len(spans), len(places))),
        )

    def values(self, chosen: np.ndarray) -> np.ndarray:
        """Return the variables, given a mask that starts with their bits."""
        return self.base + self.places @ chosen[: len(self.labels)]

    def expanded(self, products: np.ndarray) -> tuple[np.ndarray, sparse.csr_array, np.ndarray]:
        """Multiply out the variables and some products of them.

        Returns:
            The constant of each of those terms; its coefficients on the bits, and then on the pairs
            of bits; and those pairs, with shape (2, pairs).
        """
        first, second = products
        owners, ends, amounts = self._pairs(products)
        is_square = ends[0] == ends[1]  # The square of a bit is the bit.
        count = len(self.labels)
        keys, positions = np.unique(ends[0, ~is_square] * count + ends[1, ~is_square], False, True)
        columns = ends[0].copy()
        columns[~is_square] = count + positions
        linear = (
            sparse.diags_array(self.base[first]) @ self.places[second]
            + sparse.diags_array(self.base[second]) @ self.places[first]
        )
        matrix = sparse.vstack((self.places, linear), format="csr")
        matrix.resize((matrix.shape[0], count + len(keys)))
        matrix += sparse.csr_array((amounts, (len(self.base) + owners, columns)), matrix.shape)
        constants = np.append(self.base, self.base[first] * self.base[second])
        return constants, matrix, np.array(np.divmod(keys, max(count, 1)))

    def _pairs(self, products: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Pair the bits of each two factors; return each pair's product, bits and amount."""
        starts = self.places.indptr.astype(np.int64)
        widths = np.diff(starts)[products]
        counts = widths.prod(axis=0)
        if counts.sum() > _MOST_PAIRS:
            raise ValueError(
                f"the products come to {counts.sum():,} pairs of bits, past the limit of "
                f"{_MOST_PAIRS:,}; give the integers narrower bounds"
            )
        owners = np.repeat(np.arange(len(counts)), counts)
        turns = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
        ends = starts[products[:, owners]] + np.divmod(turns, widths[1, owners])
        return owners, np.sort(ends, axis=0), self.places.data[ends].prod(axis=0)


def without_digits(program: QuadraticProgram) -> dict[str, list[Any]]:
    """Return the variables that bits cannot stand for, by what is wrong with them."""
    least, most = program.ranges
    with np.errstate(invalid="ignore"):
        is_wide = ~program.is_real & ~(most - least <= _WIDEST)
    faults = {"are real": program.is_real, f"have bounds more than {_WIDEST:,} apart": is_wide}
    return {
        fault: [program.variables[k] for k in np.flatnonzero(is_faulty)]
        for fault, is_faulty in faults.items()
        if is_faulty.any()
    }


def _whole_ranges(program: QuadraticProgram) -> tuple[np.ndarray, np.ndarray]:
    """Return each variable's least and greatest value, or refuse it."""
    is_fixed_real = program.steps == 0
    least = np.where(is_fixed_real, program.ranges[0], np.ceil(program.ranges[0]))
    most = np.where(is_fixed_real, program.ranges[1], np.floor(program.ranges[1]))
    empty = [program.variables[k] for k in np.flatnonzero(least > most)]
    refuse(empty, "variables", "have no whole number within their bounds")
    return least, most
