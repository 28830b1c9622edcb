"""A binary program as an instance: its covering rows are elements, and its other rows limits."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from dwave_scp.problem.arguments import MAX_AMOUNT, name_some
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.limits import LimitTable
from dwave_scp.problem.pair_costs import PairCosts
from dwave_scp.problem.rows import Rows, in_whole_numbers, loosened_bounds


class BinaryProgram(NamedTuple):
    """Make ``offset + costs @ x`` and the pair costs least, with ``lower <= matrix @ x <= upper``.

    Attributes:
        variables: The label of each column.
        ranges: The least and the most that each may be, with shape (2, variables).
        constraints: The label of each row.
        tolerances: By how much each row may miss a bound, and still hold.
        penalties: What each row pays for a unit that it misses by; infinite if it is hard.
    """

    variables: Any
    ranges: np.ndarray
    costs: np.ndarray
    pair_ends: np.ndarray
    pair_costs: np.ndarray
    offset: float
    constraints: Any
    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    tolerances: np.ndarray
    penalties: np.ndarray

    def with_rows(self, labels: list[Any], rows: Rows, penalties: np.ndarray) -> Self:
        """Return it with further rows, which hold exactly."""
        return self._replace(
            constraints=[*self.constraints, *labels],
            matrix=sparse.vstack((self.matrix, rows.matrix), format="csr", dtype=float),
            lower=np.append(self.lower, rows.bounds),
            upper=np.append(self.upper, np.full(len(rows), math.inf)),
            tolerances=np.append(self.tolerances, np.zeros(len(rows))),
            penalties=np.append(self.penalties, penalties),
        )


def dimod_tolerances(right_sides: np.ndarray) -> np.ndarray:
    """Return the violations that ``ConstrainedQuadraticModel.check_feasible`` allows."""
    return 1e-8 + 1e-6 * np.abs(right_sides)


def refuse(labels: Sequence[Hashable], what: str, fault: str) -> None:
    """Raise ``ValueError`` if some variables or constraints have a fault."""
    if len(labels):
        raise ValueError(f"these {what} {fault}: {name_some(labels, 10)}")


def definition_of_program(program: BinaryProgram) -> Definition:
    """Return the instance that has the program's choices, at the same costs."""
    _check_sizes(program)
    matrix, labels = program.matrix.copy(), program.constraints
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    # A row of negative numbers is turned round, since it may then be a covering one.
    signs = np.where(Rows(matrix, program.lower).highest > 0, 1, -1)
    matrix = sparse.csr_array(sparse.diags_array(signs * 1.0) @ matrix).sorted_indices()
    lower = np.where(signs > 0, program.lower, -program.upper)
    upper = np.where(signs > 0, program.upper, -program.lower)
    is_hard = np.isinf(program.penalties)
    tolerances = np.where(is_hard, program.tolerances, 0)  # A shortfall counts from the bound.
    lower = loosened_bounds(Rows(matrix, lower), tolerances)
    upper = 0.0 - loosened_bounds(Rows(-matrix, -upper), tolerances)
    rows, sizes = Rows(matrix, lower), np.diff(matrix.indptr)
    covers = np.flatnonzero(is_hard & (rows.lowest == 0) & (lower > 0) & (sizes > 0))
    elements = [labels[row] for row in covers.tolist()]
    made = Definition.of_amounts(program.variables, elements, program.costs, rows[covers])

    lower[covers] = -math.inf
    lower[_always_hold(Rows(matrix, lower))] = -math.inf
    upper[_always_hold(Rows(-matrix, -upper))] = math.inf
    required, forbidden = program.ranges[0] > 0, program.ranges[1] < 1
    is_ban = is_hard & (sizes == 1) & (lower < 0) & (upper >= 0) & (2 * upper < rows.highest)
    is_ban &= rows.sums(required[matrix.indices]) == 0
    forbidden[matrix.indices[is_ban[rows.owners]]] = True
    kept = np.flatnonzero((np.isfinite(lower) | np.isfinite(upper)) & ~is_ban)
    names = [labels[row] for row in kept.tolist()]
    limits = LimitTable(names, matrix[kept], lower[kept], upper[kept], program.penalties[kept])
    pairs = PairCosts.of(program.pair_ends, program.pair_costs)
    made = replace(made, limits=limits, pair_costs=pairs, constant=program.offset)
    return made.with_locks(made.labels(required), made.labels(forbidden))


def _always_hold(rows: Rows) -> np.ndarray:
    given = np.flatnonzero(rows.bounds > -math.inf)
    # Whole numbers take time, and are needed only for the rows that hold or nearly do.
    leeway = 1e-9 * (rows.highest - rows.lowest)[given]
    given = given[
        rows.lowest[given] + leeway >= rows.bounds[given] - 1e-9 * abs(rows.bounds[given])
    ]
    whole = in_whole_numbers(rows[given])
    return given[whole.lowest >= whole.bounds]


def _check_sizes(program: BinaryProgram) -> None:
    fault = f"hold a number that is not finite, or past {MAX_AMOUNT:g}"
    rows = Rows(program.matrix, program.lower)
    is_wrong = rows.sums(~(np.abs(program.matrix.data) <= MAX_AMOUNT)) > 0
    is_wrong |= ~((program.lower < math.inf) & (program.upper > -math.inf))
    is_wrong |= np.isfinite(program.penalties) & (program.penalties > MAX_AMOUNT)
    refuse([program.constraints[row] for row in np.flatnonzero(is_wrong)], "constraints", fault)
    is_wrong = ~(np.abs(program.costs) <= MAX_AMOUNT)
    is_wrong[program.pair_ends[:, ~(np.abs(program.pair_costs) <= MAX_AMOUNT)]] = True
    refuse([program.variables[k] for k in np.flatnonzero(is_wrong)], "variables' costs", fault)
    if not abs(program.offset) <= MAX_AMOUNT:
        raise ValueError(f"the objective's offset is not finite, or past {MAX_AMOUNT:g}")
