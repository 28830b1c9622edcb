"""What an LP or MPS file states, collected line by line, and the instance that it stands for."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy import sparse

from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.problem.instance import instance_of
from dwave_scp.problem.linear_programs import (
    BinaryProgram,
    definition_of_program,
    dimod_tolerances,
    refuse,
    require_binary,
)

# By both formats' custom, a bound of this size is none.
_INFINITE = 1e20
# The tolerance of CPLEX, Gurobi and HiGHS, and what rounding may add to a large row.
_USUAL_TOLERANCE = 1e-6
_ROUNDING = 1e-14


@dataclass
class Statements:
    """A program so far. Variables and rows are known by their positions.

    Attributes:
        variables: The position of each. Asking for a new one adds it.
        least: The lower bounds that are given. The others are 0.
        most: The upper bounds that are given.
        whole: The variables that are integers.
        costs: The objective's linear terms, as (variable, cost).
        products: Its quadratic terms, as (variable, variable, cost).
        labels: Those of the rows.
        lower: Each row's lower bound.
        upper: Each row's upper bound.
        rows: The row of each entry of the matrix.
        columns: Its variable.
        amounts: Its coefficient.
        quadratic_rows: The labels of the rows that hold a product.
    """

    variables: dict[str, int] = field(default_factory=lambda: defaultdict(count().__next__))
    least: dict[int, float] = field(default_factory=dict)
    most: dict[int, float] = field(default_factory=dict)
    whole: set[int] = field(default_factory=set)
    is_maximised: bool = False
    costs: list[tuple[int, float]] = field(default_factory=list)
    products: list[tuple[int, int, float]] = field(default_factory=list)
    offset: float = 0.0
    labels: list[str] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    amounts: list[float] = field(default_factory=list)
    quadratic_rows: list[str] = field(default_factory=list)

    def add_row(self, label: str, lower: float, upper: float) -> int:
        """Add a row with no entries yet, and return its position."""
        self.labels.append(label)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.labels) - 1

    def add_entries(self, row: int, terms: Iterable[tuple[int, float]]) -> None:
        """Add some (variable, coefficient) to a row."""
        for column, amount in terms:
            self.rows.append(row)
            self.columns.append(column)
            self.amounts.append(amount)

    def program(self) -> BinaryProgram:
        """Return it as one whose objective is made least, or raise ``ValueError``."""
        names = list(self.variables)
        ranges = np.array(
            [_dense(self.least, len(names), 0), _dense(self.most, len(names), np.inf)]
        )
        require_binary(names, np.isin(np.arange(len(names)), list(self.whole)), ranges)
        refuse(
            self.quadratic_rows, "constraints", "are quadratic, and only linear ones can be taken"
        )

        sign = -1.0 if self.is_maximised else 1.0
        # The square of a bit is the bit.
        squares = [(first, cost) for first, second, cost in self.products if first == second]
        costs = np.zeros(len(names))
        for column, cost in (*self.costs, *squares):
            costs[column] += sign * cost
        pairs = np.array([each for each in self.products if each[0] != each[1]]).reshape(-1, 3)

        lower = np.where(np.array(self.lower) <= -_INFINITE, -math.inf, self.lower)
        upper = np.where(np.array(self.upper) >= _INFINITE, math.inf, self.upper)
        sizes = np.nan_to_num(np.minimum(np.abs(lower), np.abs(upper)), posinf=0)
        entries = (np.array(self.amounts, float), (self.rows, self.columns))
        return BinaryProgram(
            variables=names,
            ranges=ranges,
            costs=costs,
            pair_ends=pairs[:, :2].astype(int).T,
            pair_costs=sign * pairs[:, 2],
            offset=sign * self.offset + 0.0,
            constraints=self.labels,
            matrix=sparse.csr_array(entries, (len(self.labels), len(names))),
            lower=lower,
            upper=upper,
            tolerances=np.minimum(dimod_tolerances(sizes), _USUAL_TOLERANCE + _ROUNDING * sizes),
            penalties=np.full(len(lower), math.inf),
        )


def _dense(given: dict[int, float], size: int, usual: float) -> np.ndarray:
    values = np.full(size, usual, float)
    values[list(given)] = list(given.values())
    return values


def draft_of(
    document: Document, program: Callable[[], BinaryProgram], *, is_maximised: bool
) -> Draft:
    """Return a program's draft. Whatever cannot be taken is a fault of the file."""
    try:
        draft = Draft.of(instance_of(definition_of_program(program())))
    except ValueError as error:
        raise document.fault(None, str(error)) from None
    draft.nouns = ("variables", "covering constraints")
    draft.states_demands = True
    document.state("objects", "the variables", "content")
    document.state("elements", "the covering constraints", "content")
    text = "The cost is the objective."
    if is_maximised:
        text = "The objective is to be made greatest, so the cost is its negative."
    document.state("costs", text, "content")
    return draft
