"""A discrete program as a binary one with linear rows, and the same least energy.

=========================  ===================================================================
A spin or an integer       Its least value, and some bits: see ``digits.py``
A product in the objective Pair costs
A product in a row         A conflict, if it alone would break a hard row. Otherwise a bit that
                           follows its factors (Glover and Woolsey 1974, doi:10.1287/opre.22.1.180)
A quadratic penalty        See ``squared_penalties.py``
=========================  ===================================================================
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dwave_scp.problem.digits import Digits
from dwave_scp.problem.exact_sums import decimals_restored
from dwave_scp.problem.linear_programs import BinaryProgram, refuse
from dwave_scp.problem.quadratic_programs import QuadraticProgram
from dwave_scp.problem.rows import Rows
from dwave_scp.problem.squared_penalties import without_squares


@dataclass(frozen=True, slots=True)
class Product:
    """The label of a bit that stands for two others, or with a ``rule`` of a row that ties it."""

    first: Any
    second: Any
    rule: str = ""

    def __repr__(self) -> str:
        return f"{self.first!r} * {self.second!r} {self.rule}".rstrip()


def is_binary(program: QuadraticProgram) -> bool:
    """Return whether a program has only binary variables and linear rows."""
    return bool(program.is_bit.all() and not _is_quadratic(program).any())


def as_binary(program: QuadraticProgram) -> BinaryProgram:
    """Return a program that is binary and linear as it stands, or refuse what is not."""
    remedy = "so no instance holds them; CoverSampler and dwave-scp solve take them"
    others = [program.variables[k] for k in np.flatnonzero(~program.is_bit)]
    refuse(others, "variables", f"are not binary, {remedy}")
    others = [program.constraints[row] for row in np.flatnonzero(_is_quadratic(program))]
    refuse(others, "constraints", f"are quadratic, {remedy}")
    return binarized(program)[0]


def _is_quadratic(program: QuadraticProgram) -> np.ndarray:
    rows = Rows(program.matrix, program.lower)
    return program.is_squared | (rows.sums(program.matrix.indices >= len(program.variables)) > 0)


def binarized(program: QuadraticProgram) -> tuple[BinaryProgram, Digits]:
    """Return the binary program, whose first variables are the digits that come with it."""
    digits = Digits.of(program)
    constants, expansion, pairs = digits.expanded(program.products)
    count = len(digits.labels)
    objective = program.objective @ expansion
    matrix = sparse.csr_array(program.matrix @ expansion)
    shifts = program.matrix @ constants
    lower = program.lower - shifts
    upper = program.upper - shifts
    if digits.base.any() or (digits.places.data != 1).any():
        matrix.data, lower, upper = map(decimals_restored, (matrix.data, lower, upper))
    is_conflict = _are_conflicts(program, matrix, lower, upper, count)
    is_in_row = np.bincount(matrix.indices, minlength=len(objective))[count:] > 0
    kept = np.flatnonzero(is_in_row & ~is_conflict)

    binary = BinaryProgram(
        variables=[*digits.labels, *_products(digits.labels, pairs[:, kept])],
        ranges=np.hstack((digits.ranges, np.tile([[0], [1]], len(kept)))),
        costs=np.append(objective[:count], np.zeros(len(kept))),
        pair_ends=pairs,
        pair_costs=objective[count:],
        offset=program.offset
        + float(program.objective[constants != 0] @ constants[constants != 0]),
        constraints=program.constraints,
        matrix=matrix[:, np.append(np.arange(count), count + kept)],
        lower=lower,
        upper=upper,
        tolerances=program.tolerances,
        penalties=program.penalties,
    )
    binary = _with_ties(binary, np.vstack((pairs[:, kept], count + np.arange(len(kept)))))
    binary = _with_rows(binary, pairs[:, is_conflict], (1, 1), 1, "is 0")
    return without_squares(binary, np.flatnonzero(program.is_squared)), digits


def _are_conflicts(
    program: QuadraticProgram,
    matrix: sparse.csr_array,
    lower: np.ndarray,
    upper: np.ndarray,
    num_bits: int,
) -> np.ndarray:
    """Return a mask of the pairs of bits that would alone break a hard row."""
    has_pair = Rows(matrix, lower).sums(matrix.indices >= num_bits) > 0
    rows = np.flatnonzero(has_pair & np.isinf(program.penalties))
    leeway = program.tolerances[rows]
    from_below = Rows(matrix[rows], lower[rows] - leeway)
    from_above = Rows(-matrix[rows], -upper[rows] - leeway)
    return (from_below.forced()[1] | from_above.forced()[1])[num_bits:]


def _products(labels: list[Any], pairs: np.ndarray, rule: str = "") -> list[Product]:
    return [Product(labels[first], labels[second], rule) for first, second in pairs.T.tolist()]


def _with_ties(program: BinaryProgram, triples: np.ndarray) -> BinaryProgram:
    """Tie each product to its two factors, but only against a move that some row would gain by."""
    entries = program.matrix.tocoo()
    has_lower = np.isfinite(program.lower)[entries.row]
    has_upper = np.isfinite(program.upper)[entries.row]
    is_positive = entries.data > 0
    gains_by_rising = np.isin(triples[2], entries.col[np.where(is_positive, has_lower, has_upper)])
    gains_by_falling = np.isin(triples[2], entries.col[np.where(is_positive, has_upper, has_lower)])
    program = _with_rows(program, triples[:, gains_by_rising], (-1, 0, 1), 0, "needs the first")
    program = _with_rows(program, triples[:, gains_by_rising], (0, -1, 1), 0, "needs the second")
    return _with_rows(program, triples[:, gains_by_falling], (1, 1, -1), 1, "follows from both")


def _with_rows(
    program: BinaryProgram, columns: np.ndarray, amounts: tuple[int, ...], most: int, rule: str
) -> BinaryProgram:
    """Add the hard row ``amounts @ bits <= most`` for each group of bits, whose factors lead."""
    count = columns.shape[1]
    if not count:
        return program
    starts = len(amounts) * np.arange(count + 1)
    arrays = (np.tile(amounts, count), columns.T.ravel(), starts)
    matrix = sparse.csr_array(arrays, (count, len(program.variables)))
    labels = _products(program.variables, columns[:2], rule)
    return program.with_rows(labels, Rows(-matrix, np.full(count, -most)), np.full(count, np.inf))
