"""Narrower bounds for a program's integers, which often come with none. No optimum is lost."""

import numpy as np
from scipy import sparse

from dwave_scp.problem.quadratic_programs import QuadraticProgram
from dwave_scp.problem.rows import Rows, stacked

#: dimod's default bound for an integer is past this, and means that there is none.
_ENDLESS = 2.0**52
_ROUNDS = 10
# A quotient of floats is trusted to this share of its size.
_ROUNDING = 1e-9


def with_narrow_ranges(program: QuadraticProgram) -> QuadraticProgram:
    """Return the program with the bounds that its rows imply, or past which nothing is gained."""
    is_integer = (program.steps == 1) & ~program.is_bit
    if not is_integer.any():
        return program
    least, most = program.ranges
    least = np.where(least < -_ENDLESS, -np.inf, least)
    most = np.where(most > _ENDLESS, np.inf, most)
    sides, is_hard, is_in_product = _sides(program)
    mirrored = Rows(-sides.matrix, sides.bounds)
    is_linear = is_integer & ~is_in_product
    costs = program.objective[: len(least)]
    for _ in range(_ROUNDS):
        lower = _highest(sides, is_hard, least, most, is_integer, is_linear & (costs >= 0))
        higher = -_highest(mirrored, is_hard, -lower, -least, is_integer, is_linear & (costs <= 0))
        if (lower == most).all() and (higher == least).all():
            break
        least = higher
        most = lower
    return program._replace(ranges=np.array([least, most]))


def _sides(program: QuadraticProgram) -> tuple[Rows, np.ndarray, np.ndarray]:
    """Return the linear rows as lower bounds, a mask of the hard ones, and one of the variables
    that are in a product or in a row with one.
    """  # noqa: D205
    count = len(program.variables)
    rows = Rows(program.matrix, program.lower)
    is_quadratic = rows.sums(program.matrix.indices >= count) > 0
    matrix = sparse.csr_array(program.matrix[:, :count])
    matrix.eliminate_zeros()
    is_in_product = np.zeros(count, bool)
    is_in_product[program.products] = True
    is_in_product[matrix[np.flatnonzero(is_quadratic)].indices] = True
    is_hard = np.isinf(program.penalties)
    leeway = is_hard * program.tolerances
    both = stacked(Rows(matrix, program.lower - leeway), Rows(-matrix, -program.upper - leeway))
    kept = np.flatnonzero(np.isfinite(both.bounds) & ~np.tile(is_quadratic, 2))
    return both[kept], np.tile(is_hard, 2)[kept], is_in_product


def _highest(
    sides: Rows,
    is_hard: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
    is_integer: np.ndarray,
    gains_only_by_rows: np.ndarray,
) -> np.ndarray:
    """Return new upper bounds, by two rules.

    An integer can be no more than a hard row allows when the others help that row most. And if it
    gains only by the rows that it helps, it need be no more than what meets those when the others
    help least.
    """
    amounts = sides.matrix.data
    columns = sides.matrix.indices
    helps = amounts > 0
    best = amounts * np.where(helps, most[columns], least[columns])
    worst = amounts * np.where(helps, least[columns], most[columns])

    allowed = np.full(len(most), np.inf)
    binds = ~helps & is_hard[sides.owners]
    np.minimum.at(allowed, columns[binds], _just_meeting(sides, best, np.inf)[binds])
    needed = np.full(len(most), -np.inf)
    np.maximum.at(needed, columns[helps], _just_meeting(sides, worst, -np.inf)[helps])

    highest = np.where(gains_only_by_rows, np.ceil(needed), np.inf)
    highest = np.minimum(highest, np.floor(allowed))
    # An infeasible row is left for the solver to name.
    highest = np.minimum(most, np.maximum(highest, np.ceil(least)))
    return np.where(is_integer & np.isfinite(highest), highest, most)


def _just_meeting(sides: Rows, parts: np.ndarray, endless: float) -> np.ndarray:
    """Return at least the value at which each entry just meets its row, given the others' parts."""
    is_endless = np.isinf(parts)
    finite = np.where(is_endless, 0, parts)
    others = sides.sums(finite)[sides.owners] - finite
    others[sides.sums(is_endless)[sides.owners] > is_endless] = endless
    sizes = (sides.sums(np.abs(finite)) + np.abs(sides.bounds))[sides.owners]
    amounts = sides.matrix.data
    return (sides.bounds[sides.owners] - others) / amounts + _ROUNDING * sizes / np.abs(amounts)
