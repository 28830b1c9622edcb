"""A quadratic program in whole numbers, as a CQM states one."""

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
    constraints = dict(cqm.constraints.items())
    left_sides = [each.lhs for each in constraints.values()]
    matrix, products = _terms(variables, [cqm.objective, *left_sides])
    right_sides = [each.rhs for each in constraints.values()]
    bounds = np.array(list(map(_less, right_sides, (lhs.offset for lhs in left_sides))), float)
    senses = np.array([each.sense.value for each in constraints.values()], str)
    ranges = [list(map(bound, variables)) for bound in (cqm.lower_bound, cqm.upper_bound)]
    return QuadraticProgram(
        variables=variables,
        ranges=np.array(ranges, float),
        steps=np.array([_STEPS[cqm.vartype(label).name] for label in variables], int),
        products=products,
        objective=matrix[:1].toarray()[0],
        offset=float(cqm.objective.offset),
        constraints=list(constraints),
        matrix=matrix[1:],
        lower=np.where(senses == "<=", -math.inf, bounds),
        upper=np.where(senses == ">=", math.inf, bounds),
        tolerances=dimod_tolerances(np.array(right_sides, float)),
        penalties=np.array([lhs.weight() for lhs in left_sides], float),
        is_squared=np.array([lhs.penalty() == "quadratic" for lhs in left_sides], bool),
    )


def _terms(variables: list[Any], expressions: list[Any]) -> tuple[sparse.csr_array, np.ndarray]:
    """Return a row of coefficients for each of dimod's expressions, and the products in them."""
    index = {label: position for position, label in enumerate(variables)}
    products: dict[tuple[int, ...], int] = {}
    columns: list[int] = []
    amounts: list[float] = []
    starts = [0]
    for expression in expressions:
        linear = dict(expression.iter_linear())
        columns += map(index.__getitem__, linear)
        amounts += linear.values()
        for first, second, bias in expression.iter_quadratic():
            ends = tuple(sorted((index[first], index[second])))
            columns.append(products.setdefault(ends, len(index) + len(products)))
            amounts.append(bias)
        starts.append(len(columns))
    shape = (len(expressions), len(index) + len(products))
    matrix = sparse.csr_array((np.array(amounts, float), columns, starts), shape)
    return matrix, np.array(list(products), int).reshape(-1, 2).T


def _less(first: float, second: float) -> float:
    """Subtract as decimals, so that a constant on the left leaves no rounding behind."""
    return float(Decimal(repr(float(first))) - Decimal(repr(float(second)))) if second else first
