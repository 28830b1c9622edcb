"""The priced model of a core: a parabola for each open duty, and no ancillas.

A row with u members chosen beyond its need pays ``-P u + b u (u + 1) / 2``. One short costs P,
whatever b is. The parabola is lowest near ``u = P / b``, so b is set to make that a little more
than the u of a good read: a read then gains little from spare members, and loses little by them.
A choice does the same with the number of its options that hold. A pair is a product of two bits,
which is exact in the first term; in the second, its less likely object stands for it.
"""

import numpy as np
from scipy import sparse

from dwave_scp.priced.cores import Core
from dwave_scp.priced.general import GeneralPrices
from dwave_scp.priced.parameters import PENALTIES
from dwave_scp.problem.blocks import grouping


def priced_terms(core: Core) -> tuple[np.ndarray, sparse.coo_array, float]:
    """Return the linear biases of the free objects, their couplings, and the offset.

    A state that meets each row with nothing to spare has the energy of its whole cost.
    """
    prices, duties, fixed = core.prices, core.prices.duties, core.fixed
    expected = prices.expected(core.cover)[core.free]
    members, lack, spare, penalties = prices.open_rows(fixed, core.free)
    penalties = penalties * (spare >= 0)  # A soft element may be out of reach.
    # With at most one member to spare, a parabola is exact.
    bends = penalties * np.where(spare <= 1, np.maximum(spare, 0), _bend(members @ expected - lack))
    linear = core.problem.costs[core.free] + (bends * (1 - lack) - penalties) @ members
    square = members.T @ (members * bends[:, None])
    if isinstance(prices, GeneralPrices):
        is_free = np.isin(np.arange(len(fixed)), core.free)
        linear, pairs = core.problem.pair_costs.narrowed(fixed, is_free).as_matrix(linear)
        linear, square = linear + bends / 2 @ (members * members - members), square + pairs
    offset = float(core.problem.cost(fixed)) + (penalties + bends * (lack - 1) / 2) @ lack
    if len(duties.choices):
        more_linear, more_square, more_offset = _choice_terms(core, expected)
        linear, square, offset = linear + more_linear, square + more_square, offset + more_offset
    couplings = sparse.triu(square, 1, "coo")
    couplings.eliminate_zeros()
    return linear, couplings, offset


def _bend(surplus: np.ndarray) -> np.ndarray:
    return 1 / np.maximum(np.maximum(surplus, 0) + PENALTIES.beyond_surplus, PENALTIES.least_span)


def _choice_terms(core: Core, expected: np.ndarray) -> tuple[np.ndarray, sparse.csr_array, float]:
    duties, free = core.prices.duties, core.problem.nothing
    free[core.free] = True
    is_choice = np.diff(core.problem.blocks.element_starts) > 1
    left, elements = core.problem.blocks.residual(core.fixed, free, is_choice)
    count, members, owners = left.num_elements, left.members, left.side_element
    penalties = core.prices.penalties[len(duties.need) + np.searchsorted(duties.choices, elements)]
    lone = left.lone_sides
    singles = (grouping(owners[lone], count) @ members[lone] > 0).astype(float)

    # A side that needs two is its own mate, which counts each of its pairs twice.
    mass = members @ expected
    first = np.flatnonzero(np.diff(left.side_block) == 0)
    swap, twos = mass[first] > mass[first + 1], np.flatnonzero(left.need == 2)
    keys, mates = np.append(first + swap, twos), np.append(first + 1 - swap, twos)
    # A wide block holds many pairs at once, which together are worth one.
    shares = np.where(keys == mates, 0.5, 1) / np.maximum(mass[mates], 1)
    pairs = members[keys].T @ (members[mates] * (penalties[owners[keys]] * shares)[:, None])
    stand_ins = members[keys] * (PENALTIES.pair_in_square * shares * mass[mates])[:, None]
    options = singles + grouping(owners[keys], count) @ stand_ins
    bends = penalties * _bend(options @ expected - 1)
    square = options.T @ (options * bends[:, None]) - pairs - pairs.T
    return -penalties @ singles, square, float(penalties.sum())
