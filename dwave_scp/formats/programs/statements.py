"""What an LP or MPS file states, collected line by line."""

import math
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse

from dwave_scp.formats.document import Document
from dwave_scp.formats.programs.stated import Stated, as_fault_of
from dwave_scp.formats.programs.sums import NONE, Terms
from dwave_scp.problem.linear_programs import dimod_tolerances, refuse
from dwave_scp.problem.quadratic_programs import QuadraticProgram

#: In place of a row.
OBJECTIVE = -1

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
        in_sets: Those in sets of type S1.
        labels: Those of the rows.
        lower: Each row's lower bound.
        upper: Each row's upper bound.
        entries: Four numbers for each term, as in ``Terms``.
    """

    variables: dict[str, int] = field(default_factory=lambda: defaultdict(count().__next__))
    least: dict[int, float] = field(default_factory=dict)
    most: dict[int, float] = field(default_factory=dict)
    whole: set[int] = field(default_factory=set)
    in_sets: set[int] = field(default_factory=set)
    is_maximised: bool = False
    offset: float = 0.0
    labels: list[Any] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    entries: array = field(default_factory=lambda: array("d"))

    def add_row(self, label: str, lower: float, upper: float) -> int:
        """Add a row with no entries yet, and return its position."""
        self.labels.append(label)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.labels) - 1

    def add_entry(self, row: int, first: int, amount: float, second: int = NONE) -> None:
        """Add a multiple of a variable, or of a product, to a row."""
        self.entries.extend((row, first, second, amount))

    def add_terms(self, terms: Terms, first_row: int) -> None:
        """Add all the terms but the constants, to the rows from some position on."""
        entries = np.column_stack(terms._replace(rows=terms.rows + first_row))
        self.entries.frombytes(entries[terms.firsts != NONE].tobytes())

    def add_to_set(self, row: int, column: int) -> None:
        """Add a variable to the row that stands for a set of type S1."""
        self.add_entry(row, column, 1)
        self.in_sets.add(column)

    def stated(self, document: Document) -> Stated:
        """Return the program, with an objective that is made least."""
        program = self._program()
        others = [k for k in sorted(self.in_sets) if not program.is_bit[k]]
        with as_fault_of(document):
            fault = "are in a set of type S1, which can be taken only for binary ones"
            refuse([program.variables[k] for k in others], "variables", fault)
        return Stated(program, self.is_maximised)

    def _program(self) -> QuadraticProgram:
        size = len(self.variables)
        ranges = np.array([_dense(self.least, size, 0), _dense(self.most, size, np.inf)])
        matrix, products = self._matrix()
        sign = -1.0 if self.is_maximised else 1.0
        lower = _with_infinities(np.array(self.lower, float))
        upper = _with_infinities(np.array(self.upper, float))
        sizes = np.nan_to_num(np.minimum(np.abs(lower), np.abs(upper)), posinf=0)
        return QuadraticProgram(
            variables=list(self.variables),
            ranges=_with_infinities(ranges),
            steps=np.isin(np.arange(size), list(self.whole)).astype(int),
            products=products,
            objective=sign * matrix[:1].toarray()[0] + 0.0,
            offset=sign * self.offset + 0.0,
            constraints=self.labels,
            matrix=matrix[1:],
            lower=lower,
            upper=upper,
            tolerances=np.minimum(dimod_tolerances(sizes), _USUAL_TOLERANCE + _ROUNDING * sizes),
            penalties=np.full(len(lower), math.inf),
            is_squared=np.zeros(len(lower), bool),
        )

    def _matrix(self) -> tuple[sparse.csr_array, np.ndarray]:
        """Return the objective's row and then the others, and the last columns' products."""
        size = len(self.variables)
        entries = np.frombuffer(self.entries).reshape(-1, 4).T
        rows, columns, seconds = entries[:3].astype(np.int64)
        is_product = seconds != NONE
        ends = np.sort([columns[is_product], seconds[is_product]], axis=0)
        keys, positions = np.unique(ends[0] * size + ends[1], return_inverse=True)
        columns[is_product] = size + positions
        shape = (len(self.labels) + 1, size + len(keys))
        matrix = sparse.csr_array((entries[3], (rows - OBJECTIVE, columns)), shape)
        return matrix, np.array(np.divmod(keys, max(size, 1)))


def _with_infinities(bounds: np.ndarray) -> np.ndarray:
    return np.where(np.abs(bounds) >= _INFINITE, np.copysign(math.inf, bounds), bounds)


def _dense(given: dict[int, float], size: int, usual: float) -> np.ndarray:
    values = np.full(size, usual, float)
    values[list(given)] = list(given.values())
    return values
