"""Lower bounds from the linear relaxation.

Any non-negative prices on the rows give a true bound, so it is always worked out here from the
prices, and no solver's tolerance can make it wrong.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.linear import LinearForm, linear_form

_ASCENT_STEPS = 300
_SMALL_LP_ENTRIES = 20_000
_COLUMNS_PER_ROW = 2


@dataclass(frozen=True)
class Relaxation:
    """A lower bound, and the prices that prove it.

    Attributes:
        bound: No cover costs less.
        reduced_costs: Choosing an object with a positive one, or leaving out an object with a
            negative one, raises the bound by its size.
        element_prices: The share of the bound that each element bears.
        is_solved: Whether the bound is the LP's optimum, rather than the best found in time.
    """

    bound: float
    reduced_costs: np.ndarray
    element_prices: np.ndarray
    is_solved: bool


def cost_unit(costs: np.ndarray) -> float:
    """Return a number that every cost is a multiple of, or 0 if there is no plain one."""
    for digits in range(7):
        scaled = costs * 10**digits
        whole = np.rint(scaled)
        if whole.max(initial=0) < 2**53 and (np.abs(scaled - whole) <= 1e-15 * scaled).all():
            return float(np.gcd.reduce(whole.astype(np.int64))) / 10**digits
    return 0.0


def rounded_up(bound: float, unit: float) -> float:
    """Return the least multiple of ``unit`` that a bound allows, sparing it rounding error."""
    return max(math.ceil(bound / unit * (1 - 1e-12) - 1e-6) * unit if unit else bound, 0.0)


def solver_scale(costs: np.ndarray) -> float:
    """Return a divisor that puts the costs where HiGHS's absolute tolerances do no harm."""
    return float(max(costs[costs > 0].min(), costs.max() / 1e12)) if costs.any() else 1.0


def relax(blocks: Blocks, costs: np.ndarray, cover: np.ndarray, deadline: Deadline) -> Relaxation:
    """Solve the LP relaxation, or get as near as time allows. ``cover`` is any cover."""
    form, scale = linear_form(blocks), solver_scale(costs)
    objective = form.objective(costs) / scale
    prices, solved = np.zeros(len(form.demand)), not blocks.num_elements
    core = np.ones(len(objective), dtype=bool)
    if form.matrix.nnz > _SMALL_LP_ENTRIES or deadline.passed:
        prices = _ascend(form, objective, costs @ cover / scale, deadline.share(0.5))
        ranked = np.argsort(_price(form, objective, prices)[1][: len(costs)])
        core[ranked[_COLUMNS_PER_ROW * len(prices) :]] = False
        core[: len(costs)] |= cover
    # Few objects matter to the LP, so it is solved on the likely ones until no other would enter.
    while not solved and (found := _solve(form, objective, core, deadline)) is not None:
        bound, reduced = _price(form, objective, found)
        entering = ~core & (reduced < -1e-9)
        solved = not entering.any()
        if solved or bound > _price(form, objective, prices)[0]:
            prices = found
        core |= entering
    bound, reduced = _price(form, objective, prices)
    shares = np.bincount(form.row_element, prices, minlength=blocks.num_elements)
    return Relaxation(bound * scale, reduced[: len(costs)] * scale, shares * scale, solved)


def _price(form: LinearForm, objective: np.ndarray, prices: np.ndarray) -> tuple[float, np.ndarray]:
    reduced = objective - prices @ form.matrix
    return float((prices * form.demand).sum() + np.minimum(reduced, 0).sum()), reduced


def _ascend(
    form: LinearForm, objective: np.ndarray, upper: float, deadline: Deadline
) -> np.ndarray:
    """Return good prices quickly, by the volume algorithm of Barahona and Anbil."""
    best = np.zeros(len(form.demand))
    bound, direction, pace = 0.0, form.demand.copy(), 0.1
    columns = sparse.csc_array(form.matrix)
    for step in range(_ASCENT_STEPS):
        if step >= 20 and deadline.passed:
            break
        moving = np.where((best > 0) | (direction > 0), direction, 0)
        length = pace * (upper - bound) / max((moving * moving).sum(), 1e-12)
        prices = np.maximum(best + length * moving, 0)
        value, reduced = _price(form, objective, prices)
        lacking = form.demand - columns[:, np.flatnonzero(reduced < 0)].sum(axis=1)
        if value > bound:
            best, bound, pace = prices, value, min(pace * 1.2, 2)
        else:
            pace *= 0.9
        direction += 0.05 * (lacking - direction)
    return best


def _solve(
    form: LinearForm, objective: np.ndarray, core: np.ndarray, deadline: Deadline
) -> np.ndarray | None:
    if deadline.passed:
        return None
    result = linprog(
        objective[core],
        A_ub=-form.matrix[:, np.flatnonzero(core)],
        b_ub=-form.demand,
        bounds=(0, 1),
        method="highs-ipm" if form.matrix.nnz > _SMALL_LP_ENTRIES else "highs",
        options={"time_limit": deadline.remaining},
    )
    return np.maximum(-result.ineqlin.marginals, 0) if result.status == 0 else None
