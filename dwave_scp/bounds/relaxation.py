"""Lower bounds from the linear relaxation.

Any non-negative prices on the rows give a true bound, so it is always worked out here from the
prices, less the most that rounding can have added. No solver's tolerance can make it wrong.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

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
    products = len(program.products.is_opposed)
    solve &= len(form.demand) - products <= RELAXATION.most_rows
    solve &= products <= RELAXATION.most_products
    found = None
    if solve and len(problem.limits) and not len(problem.pair_costs):
        # Under equalities the quick prices are far off, and cannot tell which columns matter.
        everything = np.ones(len(objective), bool)
        share = deadline.share(RELAXATION.whole_share)
        found = _solve(form, objective, everything, share, solver="simplex", presolve="off")
        solve = False
    prices, values = found or ascend(form, objective, math.ldexp(upper, shift), deadline)
    solved = found is not None or not len(prices)
    if solve and not solved:
        core = _likely_columns(form, _price(form, objective, prices)[1], count, columns > 0)
        prices, values, solved = _solve_on_core(form, objective, core, prices, values, deadline)
    if problem.cost_share:
        # The column that stands for an object's absence is to pass all its cost on to the object.
        absences = program.absences
        prices[form.matrix[:, absences].tocsc().indices] = objective[absences]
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


def _likely_columns(
    form: LinearForm, reduced: np.ndarray, num_objects: int, of_cover: np.ndarray
) -> np.ndarray:
    """Return a mask of the columns that the LP is first solved on."""
    core = np.ones(len(reduced), dtype=bool)
    if form.matrix.nnz > RELAXATION.small_entries:
        ranked = np.argsort(reduced[:num_objects])
        core[ranked[RELAXATION.columns_per_row * len(form.demand) :]] = False
        core[: len(of_cover)] |= of_cover
    return core


def _solve_on_core(
    form: LinearForm,
    objective: np.ndarray,
    core: np.ndarray,
    prices: np.ndarray,
    values: np.ndarray,
    deadline: Deadline,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Add columns until no other would enter; return the best prices, and whether that was so."""
    method = "ipm" if form.matrix.nnz > RELAXATION.small_entries else "simplex"
    while found := _solve(form, objective, core, deadline, solver=method):
        bound, reduced = _price(form, objective, found[0])
        entering = ~core & (reduced < -1e-9)
        if not entering.any():
            return *found, True
        if bound > _price(form, objective, prices)[0]:
            prices, values = found
        core = core | entering
    return prices, values, False


def _solve(
    form: LinearForm, objective: np.ndarray, core: np.ndarray, deadline: Deadline, **options: Any
) -> tuple[np.ndarray, np.ndarray] | None:
    matrix = form.matrix[:, np.flatnonzero(core)]
    values = np.zeros(len(core))
    for report in run_highs(
        objective[core], matrix, form.demand, deadline, whole_columns=None, **options
    ):
        if report.prices is not None:
            values[core] = report.values
            return np.maximum(report.prices, 0), values
    return None
