"""The instance as linear constraints, for the MILP, the LP bound and the CQM.

docs/solving.md derives the three kinds of row.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.blocks import Block, Blocks, any_one, grouping

_MAX_CLAUSES = 64
_MAX_CLAUSE_BLOCKS = 32

# A matrix, with the demand and the element of each row.
_Rows = tuple[sparse.csr_array, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class LinearForm:
    """Constraints ``matrix @ x >= demand`` on binary ``x``.

    Attributes:
        matrix: Its first columns are the objects. A *waiver* for each soft element may follow,
            which is 1 if it is given up; then the shortfalls of soft rows, and products. The rest
            select blocks.
        demand: The right-hand side of each row.
        row_element: The element that each row helps to cover.
    """

    matrix: sparse.csr_array
    demand: np.ndarray
    row_element: np.ndarray

    def objective(self, costs: np.ndarray) -> np.ndarray:
        """Return the costs of the first columns, with a zero for each other one."""
        return np.pad(costs, (0, self.matrix.shape[1] - len(costs)))

    def with_waivers(self, num_objects: int, elements: np.ndarray) -> Self:
        """Give each of some elements, which ascend, a column that meets all its rows alone."""
        matrix = self.matrix
        rows = np.flatnonzero((self.demand > 0) & np.isin(self.row_element, elements))
        columns = np.searchsorted(elements, self.row_element[rows])
        shape = (len(self.demand), len(elements))
        waivers = sparse.csr_array((self.demand[rows], (rows, columns)), shape)
        parts = (matrix[:, :num_objects], waivers, matrix[:, num_objects:])
        return replace(self, matrix=sparse.hstack(parts, "csr"))

    def with_columns(self, position: int, count: int) -> Self:
        """Insert columns that are in no row yet."""
        matrix = self.matrix
        columns = matrix.indices + count * (matrix.indices >= position).astype(matrix.indices.dtype)
        shape = (matrix.shape[0], matrix.shape[1] + count)
        return replace(self, matrix=sparse.csr_array((matrix.data, columns, matrix.indptr), shape))

    def with_limits(self, rows: Any, most: Any) -> Self:
        """Add ``rows @ x <= most``, on the first columns. These rows belong to no element."""
        added = sparse.csr_array(rows, dtype=float, copy=True)
        added.resize(added.shape[0], self.matrix.shape[1])
        return type(self)(
            sparse.vstack((self.matrix, -added), format="csr"),
            np.append(self.demand, np.negative(most)),
            np.append(self.row_element, np.full(added.shape[0], -1)),
        )


def linear_form(blocks: Blocks, deadline: Deadline | None = None) -> LinearForm:
    """Return constraints that hold just for covers. Every block must be usable.

    Past the deadline no more elements are multiplied out, which gives a weaker relaxation.
    """
    options = np.diff(blocks.element_starts)
    if (options == 1).all():
        return LinearForm(blocks.members.astype(float), blocks.need * 1.0, blocks.side_element)
    plain, selected = options[blocks.side_element] == 1, options > 1
    parts = [
        (blocks.members[plain], blocks.need[plain], blocks.side_element[plain]),
        _headcounts(blocks, np.flatnonzero(selected)),
    ]
    clauses: dict[int, list[np.ndarray]] = {}
    for element in np.flatnonzero(selected & (options <= _MAX_CLAUSE_BLOCKS)).tolist():
        if deadline is not None and deadline.passed:
            break
        if found := _clauses(blocks.of_element(element)):
            clauses[element], selected[element] = found, False
    rows = [[any_one(clause)] for found in clauses.values() for clause in found]
    owners = np.repeat(np.array(list(clauses), int), list(map(len, clauses.values())))
    parts.append((Blocks.from_lists(rows, blocks.num_objects).members, np.ones(len(rows)), owners))
    parts += _selector_rows(blocks, selected)

    matrices, demands, elements = zip(*parts, strict=True)
    width = matrices[-1].shape[1]
    widened = [
        sparse.csr_array((m.data, m.indices, m.indptr), (m.shape[0], width)) for m in matrices
    ]
    order = np.argsort(row_element := np.concatenate(elements), kind="stable")
    matrix = sparse.vstack(widened, format="csr", dtype=float)[order]
    return LinearForm(matrix, np.concatenate(demands, dtype=float)[order], row_element[order])


def _headcounts(blocks: Blocks, elements: np.ndarray) -> _Rows:
    """Ask for two neighbours, a lone coverer counting twice. This only tightens the LP."""
    lone = blocks.lone_sides
    alone = grouping(blocks.side_element[lone], blocks.num_elements) @ blocks.members[lone] > 0
    return (blocks.neighbors + alone)[elements], np.full(len(elements), 2), elements


def _selector_rows(blocks: Blocks, selected: np.ndarray) -> list[_Rows]:
    """Ask each element to select a block, and each side of a selected block for its need."""
    elements, sides = np.flatnonzero(selected), np.flatnonzero(selected[blocks.side_element])
    own_blocks, selector = np.unique(blocks.side_block[sides], return_inverse=True)
    selecting = grouping(np.searchsorted(elements, blocks.block_element[own_blocks]), len(elements))
    nothing = sparse.csr_array((len(elements), blocks.num_objects))
    needs = sparse.csr_array(
        (-blocks.need[sides], (np.arange(len(sides)), selector)), (len(sides), len(own_blocks))
    )
    return [
        (sparse.hstack((nothing, selecting), "csr"), np.ones(len(elements)), elements),
        (
            sparse.hstack((blocks.members[sides], needs), "csr"),
            np.zeros(len(sides)),
            blocks.side_element[sides],
        ),
    ]


def _clauses(options: list[Block]) -> list[np.ndarray] | None:
    """Multiply an OR of ANDs out into sets that must each be hit, unless they are too many."""
    if any(block[0].need == 2 for block in options):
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
