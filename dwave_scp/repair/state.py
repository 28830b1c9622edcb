"""The general state: a choice of objects for any problem, and all that follows from it.

A *rule* is an element, a limit or a soft row. It is *short* if it is not met, and then it pays its
*weight* times a measure of how far it is from being met. Weights only guide a search, which changes
them as it goes; the cost, the penalty and the lost value in ``totals`` are the true ones.

A flip's effect on the weighted sum comes from two sources:

======================  ======================================================================
Soft rules that count   *Cached.* Many stay short, so each side passes any change in what one
                        member more would gain, or one fewer would lose, on to its members
Hard rules and amounts  *Direct.* It is worked out when asked, since few hard rules are short,
                        and every flip would change the scores of a long row of amounts
======================  ======================================================================

``flipping.py`` keeps it up to date.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp.problem.problem import Problem
from dwave_scp.problem.rows import Rows, stacked
from dwave_scp.repair.flips import NONE, unsigned
from dwave_scp.repair.parameters import GENERAL_REPAIR

HARD, SOFT = 0, 1

SIDE = np.dtype(
    [
        ("lack", np.float64),  # A whole number; 0 or less if the side holds.
        ("need", np.float64),
        ("unit_price", np.float64),  # What a soft row truly pays for each unit that it lacks.
        ("step", np.float64),  # The share of its weight that a direct side pays for any lack.
        ("slope", np.float64),  # And for each unit.
        ("gain", np.float64),  # What a cached side has passed on for one member more.
        ("loss", np.float64),  # And for one fewer.
        ("rule", np.int32),
        # NONE if its rule has no other side. Otherwise its block's other side, or else itself.
        ("mate", np.int32),
    ]
)
RULE = np.dtype(
    [
        ("weight", np.float64),
        ("price", np.float64),  # What a soft element truly pays if it is short.
        ("value", np.float64),  # And what it loses.
        ("fixed_worth", np.float64),  # The part of a soft rule's first weight that is a cost.
        ("floating_worth", np.float64),  # The part that has no fixed rate against the cost.
        ("last_share", np.float64),  # Of a cached rule's weight, what its last object earns.
        ("credit", np.float64),  # What each earlier object earns, as a share of the next.
        ("num_holding", np.int32),  # How many of its blocks hold.
        ("place", np.int32),  # Where it is listed, if it is short.
        ("kind", np.int32),
        ("first_side", np.int32),
        ("end_side", np.int32),
        ("is_cached", np.bool_),
    ],
    align=True,
)
TOTALS = np.dtype(
    [
        ("cost", np.float64),
        ("penalty", np.float64),
        ("lost", np.float64),
        ("cost_share", np.float64),  # This and the next two are the problem's, and do not change.
        ("most_cost", np.float64),
        ("most_lost", np.float64),
        ("num_savings", np.int64),
        ("step", np.int64),
        ("work", np.int64),  # Entries touched: a clock that is the same in every run.
    ]
)


class State(NamedTuple):
    """Three sparse matrices, and the choice. Among an object's sides, the cached come first."""

    member_starts: np.ndarray  # For each side, its objects.
    members: np.ndarray
    member_amounts: np.ndarray
    side_starts: np.ndarray  # For each object, its sides.
    direct_starts: np.ndarray
    sides_of: np.ndarray
    side_amounts: np.ndarray
    pair_starts: np.ndarray  # For each object, those with which it has a pair cost.
    partners: np.ndarray
    pair_costs: np.ndarray
    sides: np.ndarray
    rules: np.ndarray
    short: np.ndarray  # The rules that are short, in a row for each kind.
    num_short: np.ndarray
    chosen: np.ndarray
    costs: np.ndarray  # The objects' own.
    cost_changes: np.ndarray  # What flipping each would add to the cost.
    gains: np.ndarray  # What adding each would take from the cached rules' weighted sum.
    losses: np.ndarray  # What dropping each would add to it.
    savings: np.ndarray  # The objects whose flip would lower the cost.
    saving_places: np.ndarray
    tabu_until: np.ndarray  # The step from which each may be flipped again.
    random: np.ndarray
    totals: np.ndarray
    is_all_cached: bool


def new_state(problem: Problem, hard_step: float = 0.0) -> State:
    """Return the arrays of the empty choice, which ``flipping.recount`` and ``rescore`` complete.

    A hard rule pays ``hard_step`` of its weight for any lack at all.
    """
    blocks = problem.blocks
    count = len(problem.costs)
    rows = stacked(Rows(blocks.members, blocks.need), problem.limits, problem.soft_rows.rows)
    rules, sides = _rules_and_sides(problem, rows, hard_step)
    order = np.argsort(~rules["is_cached"][sides["rule"]], kind="stable")
    members = rows.matrix[order] if rules["is_cached"].any() else rows.matrix
    sides = sides[order]
    _link_sides(problem, rules, sides, order)
    sides_of = members.T.tocsr()
    num_cached = int(rules["is_cached"][sides["rule"]].sum())
    cached_counts = np.bincount(members.indices[: members.indptr[num_cached]], minlength=count)
    costs, triangle = problem.pair_costs.as_matrix(problem.costs)
    pairs = sparse.csr_array(triangle + triangle.T)
    short, num_short = _list_short(rules)
    totals = np.zeros(1, TOTALS)
    totals["cost_share"] = problem.cost_share
    totals["most_cost"] = problem.cost_room.safe
    totals["most_lost"] = problem.value_room.safe
    return State(
        member_starts=unsigned(members.indptr),
        members=unsigned(members.indices),
        member_amounts=members.data,
        side_starts=unsigned(sides_of.indptr),
        direct_starts=unsigned(sides_of.indptr[:-1] + cached_counts),
        sides_of=unsigned(sides_of.indices),
        side_amounts=sides_of.data,
        pair_starts=unsigned(pairs.indptr),
        partners=unsigned(pairs.indices),
        pair_costs=pairs.data.astype(float),
        sides=sides,
        rules=rules,
        short=short,
        num_short=num_short,
        chosen=np.zeros(count, bool),
        costs=costs.astype(float),
        cost_changes=costs.astype(float),
        gains=np.zeros(count),
        losses=np.zeros(count),
        savings=np.zeros(count, np.uint32),
        saving_places=np.full(count, NONE),
        tabu_until=np.zeros(count, np.int64),
        random=np.ones(1, np.int64),
        totals=totals,
        is_all_cached=bool(rules["is_cached"].all()),
    )


def _rules_and_sides(
    problem: Problem, rows: Rows, hard_step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the elements, then the limits, then the soft rows; and their sides, in that order."""
    blocks = problem.blocks
    soft = problem.soft_elements
    rules = np.zeros(blocks.num_elements + len(problem.limits) + len(problem.soft_rows), RULE)
    sides = np.zeros(len(rows), SIDE)
    sides["rule"] = np.append(blocks.side_element, np.arange(blocks.num_elements, len(rules)))
    sides["need"] = rows.bounds
    sides["lack"] = rows.bounds
    sides["step"] = hard_step
    sides["slope"] = 1 / rows.typical
    rules["num_holding"][sides["rule"][rows.bounds <= 0]] = 1

    rules["kind"][soft.elements] = SOFT
    rules["price"][soft.elements] = soft.prices
    rules["value"][soft.elements] = soft.values
    is_of_soft = rules["kind"][sides["rule"]] == SOFT
    credit = GENERAL_REPAIR.credit
    sides["step"][is_of_soft] = 1 - 2 * credit
    sides["slope"][is_of_soft] = 2 * credit / np.maximum(rows.bounds[is_of_soft], 1)
    # Each further member must count for something, however many are needed.
    needs = blocks.need[blocks.block_starts[blocks.element_starts[soft.elements]]]
    credits = (
        credit ** (1 / np.maximum(needs - 1, 1)) / np.diff(blocks.element_starts)[soft.elements]
    )
    is_simple = (needs == 1) & (blocks.side_counts[soft.elements] == 1)
    rules["credit"][soft.elements] = credits
    rules["last_share"][soft.elements] = np.where(is_simple, 1, 1 - credits)

    row_rules = rules[len(rules) - len(problem.soft_rows) :]
    row_sides = sides[len(sides) - len(problem.soft_rows) :]
    row_rules["kind"] = SOFT
    row_rules["credit"] = 1
    row_rules["last_share"] = 1
    row_sides["step"] = 0
    row_sides["unit_price"] = problem.soft_rows.prices

    prices = rules["price"].copy()
    prices[row_sides["rule"]] = problem.soft_rows.prices * problem.soft_rows.rows.typical
    rules["fixed_worth"] = problem.cost_share * prices
    rules["floating_worth"] = (1 - problem.cost_share) * prices + rules["value"]
    rules["weight"] = np.where(rules["kind"] == SOFT, prices + rules["value"], 1)
    has_amounts = np.bincount(sides["rule"], rows.sums(rows.matrix.data != 1), len(rules)) > 0
    rules["is_cached"] = (rules["kind"] == SOFT) & ~has_amounts
    return rules, sides


def _link_sides(problem: Problem, rules: np.ndarray, sides: np.ndarray, order: np.ndarray) -> None:
    """Tell each rule where its sides now are, and each side its mate."""
    positions = np.argsort(order)
    side_counts = np.bincount(sides["rule"], minlength=len(rules))
    first_sides = np.append(positions, 0)[np.cumsum(side_counts) - side_counts]
    rules["first_side"] = first_sides
    rules["end_side"] = first_sides + side_counts
    sides["mate"] = np.where(side_counts[sides["rule"]] > 1, np.arange(len(sides)), NONE)
    paired = positions[np.flatnonzero(np.diff(problem.blocks.side_block) == 0)]
    sides["mate"][paired] = paired + 1
    sides["mate"][paired + 1] = paired


def _list_short(rules: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    short = np.zeros((2, len(rules)), np.uint32)
    num_short = np.zeros(2, np.int64)
    for kind in (HARD, SOFT):
        listed = np.flatnonzero((rules["num_holding"] == 0) & (rules["kind"] == kind))
        short[kind, : len(listed)] = listed
        num_short[kind] = len(listed)
        rules["place"][listed] = np.arange(len(listed))
    return short, num_short
