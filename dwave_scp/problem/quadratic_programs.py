"""A quadratic program, as a CQM or a file states one."""

import math
from decimal import Decimal
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from dwave_scp.problem.linear_programs import dimod_tolerances
from dwave_scp.problem.rows import Rows

_STEPS = {"BINARY": 1, "INTEGER": 1, "SPIN": 2, "REAL": 0}


class QuadraticProgram(NamedTuple):
    """Make ``offset + objective @ terms`` least, with ``lower <= matrix @ terms <= upper``.

    The *terms* are the variables, and then the products.

    Attributes:
        variables: Their labels.
        ranges: The least and the most that each may be, with shape (2, variables).
        steps: The distance between each one's values: 1, or 2 for a spin, or 0 if it is real.
        products: The two variables of each, with shape (2, products).
        constraints: The label of each row.
        tolerances: By how much each row may miss a bound, and still hold.
        penalties: What each row pays for a unit that it misses by; infinite if it is hard.
        is_squared: Mask of the soft rows that pay for the square of that instead.
    """

    variables: list[Any]
    ranges: np.ndarray
    steps: np.ndarray
    products: np.ndarray
    objective: np.ndarray
    offset: float
    constraints: list[Any]
    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    tolerances: np.ndarray
    penalties: np.ndarray
    is_squared: np.ndarray

    @property
    def is_linear(self) -> bool:
        """Whether it has no product, and no quadratic penalty."""
        return not (self.products.size or self.is_squared.any())

    @property
    def is_bit(self) -> np.ndarray:
        """Mask of the variables that can be nothing but 0 or 1."""
        least, most = self.ranges
        is_whole = (self.steps == 1) | ((least == most) & (least % 1 == 0))
        return is_whole & (least > -1) & (most < 2)

    @property
    def is_real(self) -> np.ndarray:
        """Mask of the variables that are real, and not fixed."""
        return (self.steps == 0) & (self.ranges[0] != self.ranges[1])

    def scores(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the energy of each row of values, and a mask of the constraints that it meets."""
        first, second = self.products
        terms = np.hstack((values, values[:, first] * values[:, second].astype(float)))
        sums = (self.matrix @ terms.T).T
        violations = np.maximum(self.lower - sums, sums - self.upper)
        is_satisfied = violations <= self.tolerances
        soft = np.flatnonzero(np.isfinite(self.penalties))
        missed = np.where(is_satisfied[:, soft], 0, violations[:, soft])
        paid = missed ** (1 + self.is_squared[soft]) @ self.penalties[soft]
        return self.offset + terms @ self.objective + paid, is_satisfied

    def are_feasible(self, is_satisfied: np.ndarray) -> np.ndarray:
        """Return whether each row of such a mask holds all the hard constraints."""
        return (is_satisfied | np.isfinite(self.penalties)).all(axis=1)

    def least_broken(self) -> Self:
        """Return the program that only asks to miss the hard rows by few typical terms."""
        sizes = Rows(self.matrix, self.lower).typical
        powers_of_two = 2.0 ** np.round(np.log2(sizes))
        return self._replace(
            objective=np.zeros(len(self.objective)),
            penalties=np.isinf(self.penalties) / powers_of_two,
            is_squared=np.zeros(len(self.lower), bool),
        )


def program_of_cqm(cqm: Any) -> QuadraticProgram:
    """Return what a ``dimod.ConstrainedQuadraticModel`` says."""
    if not all(hasattr(cqm, name) for name in ("objective", "constraints", "vartype")):
        raise ValueError(f"expected a ConstrainedQuadraticModel, not {type(cqm).__name__}")
    variables = list(cqm.variables)
    terms = _Terms(variables)
    terms.add(cqm.objective)
    senses = []
    numbers: list[float] = []
    # dimod makes its views as they are asked for. Keeping a million would take twice the time.
    for constraint in cqm.constraints.values():
        lhs = constraint.lhs
        terms.add(lhs)
        senses.append(constraint.sense.value)
        numbers += (constraint.rhs, lhs.offset, lhs.weight(), lhs.penalty() == "quadratic")
    right_sides, offsets, penalties, is_squared = np.array(numbers, float).reshape(-1, 4).T
    bounds = right_sides.copy()
    for row in np.flatnonzero(offsets):
        bounds[row] = decimal_difference(right_sides[row], offsets[row])
    ranges = [list(map(bound, variables)) for bound in (cqm.lower_bound, cqm.upper_bound)]
    matrix = terms.matrix()
    return QuadraticProgram(
        variables=variables,
        ranges=np.array(ranges, float),
        steps=np.array([_STEPS[cqm.vartype(label).name] for label in variables], int),
        products=np.array(list(terms.products), int).reshape(-1, 2).T,
        objective=matrix[:1].toarray()[0],
        offset=float(cqm.objective.offset),
        constraints=list(cqm.constraints),
        matrix=matrix[1:],
        lower=np.where(np.array(senses, str) == "<=", -math.inf, bounds),
        upper=np.where(np.array(senses, str) == ">=", math.inf, bounds),
        tolerances=dimod_tolerances(right_sides),
        penalties=penalties,
        is_squared=is_squared > 0,
    )


class _Terms:
    """Collects a row of coefficients for each of dimod's expressions.

    Attributes:
        products: The column of each pair of variables.
    """

    def __init__(self, variables: list[Any]) -> None:
        self._index = {label: position for position, label in enumerate(variables)}
        self.products: dict[tuple[int, int], int] = {}
        self._columns: list[int] = []
        self._amounts: list[float] = []
        self._starts = [0]

    def add(self, expression: Any) -> None:
        index = self._index
        for label, bias in expression.iter_linear():
            self._columns.append(index[label])
            self._amounts.append(bias)
        if expression.num_interactions:
            for first, second, bias in expression.iter_quadratic():
                ends = (index[first], index[second])
                ends = ends if ends[0] <= ends[1] else (ends[1], ends[0])
                self._columns.append(
                    self.products.setdefault(ends, len(index) + len(self.products))
                )
                self._amounts.append(bias)
        self._starts.append(len(self._columns))

    def matrix(self) -> sparse.csr_array:
        shape = (len(self._starts) - 1, len(self._index) + len(self.products))
        return sparse.csr_array(
            (np.array(self._amounts, float), self._columns, self._starts), shape
        )


def decimal_difference(first: float, second: float) -> float:
    """Subtract as decimals, so that a constant on the left leaves no rounding behind."""
    return float(Decimal(repr(float(first))) - Decimal(repr(float(second))))
