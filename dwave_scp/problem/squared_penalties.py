"""Rows that pay for the square of their shortfall s, as rows that the solvers have.

In a row's own unit s is whole. Where it has few values, each further unit gets a soft row::

    s ** 2 = max(s, 0) + 2 * max(s - 1, 0) + 2 * max(s - 2, 0) + ...

Otherwise a new number in binary digits makes up the shortfall, and its square is in the objective.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dwave_scp.problem.digits import Digit
from dwave_scp.problem.linear_programs import BinaryProgram
from dwave_scp.problem.rows import Rows, in_units, stacked
from dwave_scp.problem.units import binary_places

_MOST_PIECES = 64
_MOST_DIGITS = 40


@dataclass(frozen=True)
class Piece:
    """The label of one of the rows that stand for a constraint."""

    constraint: Any
    position: int


def without_squares(program: BinaryProgram, squared: np.ndarray) -> BinaryProgram:
    """Return the program in which those rows are replaced."""
    if not len(squared):
        return program
    matrix = program.matrix[squared]
    sides = stacked(Rows(matrix, program.lower[squared]), Rows(-matrix, -program.upper[squared]))
    can_miss = np.flatnonzero(sides.lowest < sides.bounds)
    owners = np.tile(squared, 2)[can_miss]
    sides, units = _in_greatest_units(sides[can_miss])
    prices = program.penalties[owners] * units**2
    spans = (sides.bounds - sides.lowest).astype(np.int64)
    labels = [program.constraints[row] for row in owners]
    lower = program.lower.copy()
    upper = program.upper.copy()
    lower[squared] = -np.inf
    upper[squared] = np.inf
    program = program._replace(lower=lower, upper=upper)

    counts = np.where(spans <= _MOST_PIECES, spans, 0)
    of_piece = np.repeat(np.arange(len(counts)), counts)
    units_past = np.arange(len(of_piece)) - (np.cumsum(counts) - counts)[of_piece]
    program = program.with_rows(
        [Piece(labels[side], position) for position, side in enumerate(of_piece.tolist())],
        Rows(sides.matrix[of_piece], sides.bounds[of_piece] - units_past),
        prices[of_piece] * np.where(units_past == 0, 1, 2),
    )
    wide = np.flatnonzero(spans > _MOST_PIECES)
    names = [Piece(labels[side], len(of_piece) + side) for side in wide.tolist()]
    return _with_shortfalls(program, names, sides[wide], prices[wide]) if names else program


def _in_greatest_units(given: Rows) -> tuple[Rows, np.ndarray]:
    """Return the rows in whole numbers with no common factor, and what 1 is in each."""
    rows, scales = in_units(given)
    factors = rows.bounds.astype(np.int64)
    np.gcd.at(factors, rows.owners, rows.matrix.data.astype(np.int64))
    factors = np.maximum(np.abs(factors), 1)
    rows = rows.with_entries(rows.matrix.data / factors[rows.owners], rows.bounds / factors)
    return rows, factors / scales


def _with_shortfalls(
    program: BinaryProgram, names: list[Piece], rows: Rows, prices: np.ndarray
) -> BinaryProgram:
    """Add the rows as hard ones, each with digits that make up its shortfall."""
    # A row that is finer than the digits has its shortfall rounded down, so that bounds stay true.
    scales = 2.0 ** np.maximum(np.frexp(rows.sums(abs(rows.matrix.data)))[1] - _MOST_DIGITS, 0)
    rows = rows.with_entries(rows.matrix.data / scales[rows.owners], (rows.bounds + 1) / scales - 1)
    prices = prices * scales**2
    spans = np.ceil(np.maximum(rows.bounds - rows.lowest, 1))
    places = [np.array([binary_places(int(span))], float) for span in spans]
    digits = sparse.csr_array(sparse.block_diag(places))
    squares = sparse.csr_array(digits.T @ sparse.diags_array(prices) @ digits)
    pairs = sparse.triu(squares, 1).tocoo()
    labels = [
        Digit(name, k) for name, own in zip(names, places, strict=True) for k in range(own.size)
    ]
    unused = sparse.csr_array((len(program.constraints), len(labels)))
    program = program._replace(
        variables=[*program.variables, *labels],
        ranges=np.hstack((program.ranges, np.tile([[0], [1]], len(labels)))),
        costs=np.append(program.costs, squares.diagonal()),
        pair_ends=np.hstack((program.pair_ends, len(program.variables) + np.array(pairs.coords))),
        pair_costs=np.append(program.pair_costs, 2 * pairs.data),
        matrix=sparse.hstack((program.matrix, unused), format="csr"),
    )
    made_up = Rows(sparse.hstack((rows.matrix, digits), format="csr"), rows.bounds)
    return program.with_rows(names, made_up, np.full(len(names), np.inf))
