"""A binary program as an instance: its covering rows are elements, and its other rows limits."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp.problem.arguments import MAX_AMOUNT, name_some
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.limits import Limit
from dwave_scp.problem.pair_costs import PairCosts
from dwave_scp.problem.rows import Rows, in_whole_numbers, loosened_bounds


class BinaryProgram(NamedTuple):
    """Make ``offset + costs @ x`` and the pair costs least, with ``lower <= matrix @ x <= upper``.

    Attributes:
        variables: The label of each column.
        ranges: The least and the most that each may be, with shape (2, variables).
        constraints: The label of each row.
        tolerances: By how much each row may miss a bound, and still hold.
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


def dimod_tolerances(right_sides: np.ndarray) -> np.ndarray:
    """Return the violations that ``ConstrainedQuadraticModel.check_feasible`` allows."""
    return 1e-8 + 1e-6 * np.abs(right_sides)


def refuse(labels: Sequence[Hashable], what: str, fault: str) -> None:
    """Raise ``ValueError`` if some variables or constraints have a fault."""
    if len(labels):
        raise ValueError(f"these {what} {fault}: {name_some(labels, 10)}")


def require_binary(variables: Any, is_whole: Any, ranges: np.ndarray) -> None:
    """Refuse the variables that could be anything but 0 or 1."""
    is_fixed = (ranges[0] == ranges[1]) & (ranges[0] % 1 == 0)
    is_binary = (is_whole | is_fixed) & (ranges[0] > -1) & (ranges[1] < 2)
    others = [variables[index] for index in np.flatnonzero(~is_binary)]
    refuse(others, "variables", "are not binary, and only binary ones can be taken")
    is_empty = np.ceil(ranges[0]) > np.floor(ranges[1])
    empty = [variables[index] for index in np.flatnonzero(is_empty)]
    refuse(empty, "variables", "have no whole number within their bounds")


def program_of_cqm(cqm: Any) -> BinaryProgram:
    """Return what a ``dimod.ConstrainedQuadraticModel`` says, or refuse what cannot be taken."""
    if not all(hasattr(cqm, name) for name in ("objective", "constraints", "vartype")):
        raise ValueError(f"expected a ConstrainedQuadraticModel, not {type(cqm).__name__}")
    variables, constraints = list(cqm.variables), dict(cqm.constraints.items())
    index = {label: position for position, label in enumerate(variables)}
    ranges = np.array([list(map(bound, variables)) for bound in (cqm.lower_bound, cqm.upper_bound)])
    is_whole = np.array([cqm.vartype(v).name in ("BINARY", "INTEGER") for v in variables], bool)
    require_binary(variables, is_whole, ranges)
    soft = [label for label, each in constraints.items() if each.lhs.is_soft()]
    refuse(soft, "constraints", "are soft, and only hard ones can be taken")
    bent = [label for label, each in constraints.items() if not each.lhs.is_linear()]
    refuse(bent, "constraints", "are quadratic, and only linear ones can be taken")

    columns, amounts, starts = list[int](), list[float](), [0]
    for each in constraints.values():
        terms = dict(each.lhs.iter_linear())
        columns += map(index.__getitem__, terms)
        amounts += terms.values()
        starts.append(len(columns))
    sides = np.array([_less(each.rhs, each.lhs.offset) for each in constraints.values()], float)
    senses = np.array([each.sense.value for each in constraints.values()], str)
    costs = np.zeros(len(variables))
    for label, bias in cqm.objective.iter_linear():
        costs[index[label]] = bias
    pairs = list(cqm.objective.iter_quadratic())
    return BinaryProgram(
        variables,
        ranges,
        costs,
        np.array([(index[u], index[v]) for u, v, _ in pairs], int).reshape(-1, 2).T,
        np.array([bias for *_, bias in pairs], float),
        float(cqm.objective.offset),
        list(constraints),
        sparse.csr_array((np.array(amounts, float), columns, starts), (len(sides), len(index))),
        np.where(senses == "<=", -math.inf, sides),
        np.where(senses == ">=", math.inf, sides),
        dimod_tolerances(np.array([each.rhs for each in constraints.values()], float)),
    )


def _less(first: float, second: float) -> float:
    """Subtract as decimals, so that a constant on the left leaves no rounding behind."""
    return float(Decimal(repr(float(first))) - Decimal(repr(float(second)))) if second else first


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
    lower = loosened_bounds(Rows(matrix, lower), program.tolerances)
    upper = 0.0 - loosened_bounds(Rows(-matrix, -upper), program.tolerances)
    rows, sizes = Rows(matrix, lower), np.diff(matrix.indptr)
    covers = np.flatnonzero((rows.lowest == 0) & (lower > 0) & (sizes > 0))
    elements = [labels[row] for row in covers]
    made = Definition.of_amounts(program.variables, elements, program.costs, rows[covers])

    lower[covers] = -math.inf
    lower[_always_hold(Rows(matrix, lower))] = -math.inf
    upper[_always_hold(Rows(-matrix, -upper))] = math.inf
    required, forbidden = program.ranges[0] > 0, program.ranges[1] < 1
    limits = []
    for row in np.flatnonzero(np.isfinite(lower) | np.isfinite(upper)).tolist():
        span = slice(*matrix.indptr[row : row + 2])
        limit = Limit(labels[row], matrix.indices[span], matrix.data[span], lower[row], upper[row])
        is_ban = sizes[row] == 1 and limit.at_least < 0 <= 2 * limit.at_most < limit.amounts[0]
        if is_ban and not required[limit.objects[0]]:
            forbidden[limit.objects[0]] = True
        else:
            limits.append(limit)
    pairs = PairCosts.of(program.pair_ends, program.pair_costs)
    made = replace(made, limits=tuple(limits), pair_costs=pairs, constant=program.offset)
    return made.with_locks(made.labels(required), made.labels(forbidden))


def _always_hold(rows: Rows) -> np.ndarray:
    given = np.flatnonzero(rows.bounds > -math.inf)
    whole = in_whole_numbers(rows[given])
    return given[whole.lowest >= whole.bounds]


def _check_sizes(program: BinaryProgram) -> None:
    fault = f"hold a number that is not finite, or past {MAX_AMOUNT:g}"
    rows = Rows(program.matrix, program.lower)
    is_wrong = rows.sums(~(np.abs(program.matrix.data) <= MAX_AMOUNT)) > 0
    is_wrong |= ~((program.lower < math.inf) & (program.upper > -math.inf))
    refuse([program.constraints[row] for row in np.flatnonzero(is_wrong)], "constraints", fault)
    is_wrong = ~(np.abs(program.costs) <= MAX_AMOUNT)
    is_wrong[program.pair_ends[:, ~(np.abs(program.pair_costs) <= MAX_AMOUNT)]] = True
    refuse([program.variables[k] for k in np.flatnonzero(is_wrong)], "variables' costs", fault)
    if not abs(program.offset) <= MAX_AMOUNT:
        raise ValueError(f"the objective's offset is not finite, or past {MAX_AMOUNT:g}")
