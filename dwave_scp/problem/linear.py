"""The instance as linear constraints, for the MILP, the LP bound and the CQM.

docs/solving.md derives the three kinds of row.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dwave_scp.problem.blocks import Block, Blocks

_MAX_CLAUSES = 64
_MAX_CLAUSE_BLOCKS = 32


@dataclass(frozen=True)
class LinearForm:
    """Constraints ``matrix @ x >= demand`` on binary ``x``.

    Attributes:
        matrix: Its first columns are the objects. Any others select blocks, and cost nothing.
        demand: The right-hand side of each row.
        row_element: The element that each row helps to cover.
    """

    matrix: sparse.csr_array
    demand: np.ndarray
    row_element: np.ndarray

    def objective(self, costs: np.ndarray) -> np.ndarray:
        """Return the objects' costs, with a zero for each selector."""
        return np.pad(costs, (0, self.matrix.shape[1] - len(costs)))


class _Rows:
    def __init__(self, num_objects: int) -> None:
        self.width = num_objects
        self.columns = [np.empty(0, dtype=np.int32)]
        self.values = [np.empty(0)]
        self.demand: list[int] = []
        self.elements: list[int] = []

    def add(
        self, element: int, columns: np.ndarray, demand: int, values: np.ndarray | None = None
    ) -> None:
        self.columns.append(columns)
        self.values.append(np.ones(len(columns)) if values is None else values)
        self.demand.append(demand)
        self.elements.append(element)

    def finish(self) -> LinearForm:
        indptr = np.cumsum([len(columns) for columns in self.columns], dtype=np.int32)
        matrix = sparse.csr_array(
            (np.concatenate(self.values), np.concatenate(self.columns, dtype=np.int32), indptr),
            shape=(len(self.demand), self.width),
        )
        return LinearForm(matrix, np.array(self.demand, float), np.array(self.elements, np.intp))


def linear_form(blocks: Blocks) -> LinearForm:
    """Return constraints that hold just for covers. Every block must be usable."""
    rows = _Rows(blocks.num_objects)
    for element in range(blocks.num_elements):
        options = blocks.of_element(element)
        if len(options) == 1:
            for side in options[0]:
                rows.add(element, side.members, side.need)
            continue
        _add_headcount(rows, element, options)
        if (clauses := _clauses(options)) is None:
            _add_selectors(rows, element, options)
        else:
            for clause in clauses:
                rows.add(element, clause, 1)
    return rows.finish()


def _add_headcount(rows: _Rows, element: int, options: list[Block]) -> None:
    """Ask for two neighbours, a lone coverer counting twice. This only tightens the LP."""
    members = np.unique(np.concatenate([side.members for block in options for side in block]))
    values = np.ones(len(members))
    for block in options:
        if sum(side.need for side in block) == 1:
            values[np.searchsorted(members, block[0].members)] = 2
    rows.add(element, members, 2, values)


def _add_selectors(rows: _Rows, element: int, options: list[Block]) -> None:
    selectors = np.arange(rows.width, rows.width + len(options))
    rows.width += len(options)
    rows.add(element, selectors, 1)
    for selector, block in zip(selectors, options, strict=True):
        for side in block:
            values = np.append(np.ones(len(side.members)), -side.need)
            rows.add(element, np.append(side.members, selector), 0, values)


def _clauses(options: list[Block]) -> list[np.ndarray] | None:
    """Multiply an OR of ANDs out into sets that must each be hit, unless they are too many."""
    if len(options) > _MAX_CLAUSE_BLOCKS or any(block[0].need == 2 for block in options):
        return None
    clauses: list[frozenset[int]] = [frozenset()]
    for block in options:
        sides = [frozenset(side.members.tolist()) for side in block]
        products = dict.fromkeys(clause | side for clause in clauses for side in sides)
        clauses = []
        for clause in sorted(products, key=len):
            if not any(smaller <= clause for smaller in clauses):
                clauses.append(clause)
        if len(clauses) > _MAX_CLAUSES:
            return None
    return [np.array(sorted(clause), dtype=np.int32) for clause in clauses]
