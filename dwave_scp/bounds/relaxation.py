"""Lower bounds from the linear relaxation.

Any non-negative prices on the rows give a true bound, so it is always worked out here from the
prices, less the most that rounding can have added. No solver's tolerance can make it wrong.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.highs import run_highs
from dwave_scp.bounds.linear import LinearForm
from dwave_scp.bounds.parameters import RELAXATION
from dwave_scp.bounds.program import program_of
from dwave_scp.bounds.volume import ascend
from dwave_scp.problem.problem import Problem

_COST_BITS = 20
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Relaxation:
    """A lower bound on the part of a problem's total that is open, and the prices that prove it.

    Attributes:
        bound: No cover costs less.
        reduced_costs: Choosing an object with a positive one, or leaving out an object with a
            negative one, raises the bound by its size.
        values: How far the LP chooses each object.
        element_prices: What the LP would pay for one more object in each element.
        is_solved: Whether the bound is the LP's optimum, rather than near it.
    """

    bound: float
    reduced_costs: np.ndarray
    values: np.ndarray
    element_prices: np.ndarray
    is_solved: bool

    @property
    def mean_price(self) -> float:
        """The mean price of the elements that have one."""
        prices = self.element_prices
        return float(prices[prices >= 1e-6 * prices.mean()].mean()) if prices.any() else 1.0

    def narrowed(self, whole: Problem, part: Problem) -> Self:
        """Return what this relaxation of ``whole`` says of a part of it."""
        objects = np.searchsorted(whole.objects, part.objects)
        return replace(
            self,
            bound=self.bound - float(part.offset - whole.offset),
            reduced_costs=self.reduced_costs[objects],
            values=self.values[objects],
            element_prices=self.element_prices[np.searchsorted(whole.elements, part.elements)],
        )


def solver_shift(upper: float) -> int:
    """Return the power of two that puts a cover's cost where HiGHS's tolerances do least harm.

    It prunes what is within an absolute 1e-6 of its best, which is then a negligible share.
    """
    return _COST_BITS - math.frexp(upper)[1]


def relax(problem: Problem, cover: np.ndarray, deadline: Deadline, *, solve: bool) -> Relaxation:
    """Price a problem's rows. ``cover`` is any cover; with ``solve``, HiGHS finishes the LP."""
    program, count = program_of(problem, deadline), len(problem.costs)
    form = program.form
    total = program.total
    columns = program.columns(cover)
    upper = float(total.amounts @ columns)
    # This bound is proven from its prices, so any scale that keeps the LP solvable will do.
    shift = 0 if 1 <= upper <= 2**_COST_BITS else solver_shift(upper)
    # An object that is dearer than a whole cover is as useless at a lower cost, and does no harm.
    objective = np.ldexp(form.objective(program.capped(total.amounts, 2 * upper)), shift)
    prices, values = ascend(form, objective, math.ldexp(upper, shift), deadline)
    core, solved = np.ones(len(objective), dtype=bool), not len(prices)
    if form.matrix.nnz > RELAXATION.small_entries:
        ranked = np.argsort(_price(form, objective, prices)[1][:count])
        core[ranked[RELAXATION.columns_per_row * len(prices) :]] = False
        core[: len(columns)] |= columns > 0
    products = len(program.products.is_opposed)
    solve &= len(prices) - products <= RELAXATION.most_rows and products <= RELAXATION.most_products
    # Few objects matter to the LP, so it is solved on the likely ones until no other would enter.
    while solve and not solved and (found := _solve(form, objective, core, deadline)):
        bound, reduced = _price(form, objective, found[0])
        entering = ~core & (reduced < -1e-9)
        solved = not entering.any()
        if solved or bound > _price(form, objective, prices)[0]:
            prices, values = found
        core |= entering
    bound, reduced = _price(form, objective, prices)
    covering = (form.demand > 0) & (form.row_element >= 0)
    shares = np.bincount(form.row_element[covering], prices[covering], len(problem.elements))
    # Among the smallest floats, scaling back rounds too.
    return Relaxation(
        math.nextafter(math.ldexp(bound, -shift) + total.least - total.doubt, -math.inf),
        np.nextafter(np.ldexp(reduced[:count], -shift), 0),
        values[:count],
        np.ldexp(shares, -shift),
        solved,
    )


def _price(form: LinearForm, objective: np.ndarray, prices: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the bound that prices prove and the reduced costs, each on the safe side."""
    reduced = objective - prices @ form.matrix
    terms = np.bincount(form.matrix.indices, minlength=len(objective)) + 4
    doubt = _EPSILON * terms * (objective + prices @ abs(form.matrix))
    payments, refunded = prices * form.demand, math.fsum(np.minimum(reduced - doubt, 0))
    bound = math.fsum(payments) + refunded - 4 * _EPSILON * (np.abs(payments).sum() - refunded)
    return bound, np.sign(reduced) * np.maximum(np.abs(reduced) - doubt, 0)


def _solve(
    form: LinearForm, objective: np.ndarray, core: np.ndarray, deadline: Deadline
) -> tuple[np.ndarray, np.ndarray] | None:
    matrix, values = form.matrix[:, np.flatnonzero(core)], np.zeros(len(core))
    method = "ipm" if form.matrix.nnz > RELAXATION.small_entries else "simplex"
    for report in run_highs(
        objective[core], matrix, form.demand, deadline, whole_columns=None, solver=method
    ):
        if report.prices is not None:
            values[core] = report.values
            return np.maximum(report.prices, 0), values
    return None
