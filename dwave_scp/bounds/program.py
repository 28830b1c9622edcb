"""Any problem as an integer program. A budget or a share is then one more limit."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.highs import Report, run_highs
from dwave_scp.bounds.linear import LinearForm, linear_form
from dwave_scp.bounds.products import Products, products_of
from dwave_scp.problem.blocks import row
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.rows import Rows

# A limit is widened by this share, so that neither rounding nor HiGHS can cut off what just fits.
_LEEWAY = 1e-9
# Rows of greater whole numbers than this are scaled down.
_GREATEST_ENTRY = 1000


class Program(NamedTuple):
    """Constraints, and what to make least: the open total is ``least + amounts @ columns``.

    Attributes:
        problem: Whose they are.
        form: The constraints. A partial cover's last row is its limit.
        amounts: For each object, then each waiver, then each product. None is negative.
        least: The open total if all of those were 0.
        doubt: How far rounding may have put such a total out.
    """

    problem: Problem
    form: LinearForm
    amounts: np.ndarray
    products: Products
    least: float
    doubt: float

    def columns(self, cover: np.ndarray) -> np.ndarray:
        """Return a cover as a mask of the objects, and of the waivers and products that follow."""
        waivers = self.problem.uncovered(cover) if self.problem.is_partial else cover[:0]
        return np.concatenate((cover, waivers, self.products.values(cover)))

    def cut_against(self, chosen: np.ndarray) -> np.ndarray:
        """Return a cut that rules out a choice which is no cover, though within HiGHS's tolerance.

        A *cut* has 1 and -1 for some columns, and forbids that the former are all 1 and the latter
        all 0.
        """
        rows = self.problem.hard_rows
        if not len(broken := np.flatnonzero(rows.lacks(chosen) > 0)):
            if self.problem.is_partial:
                return 1.0 * (self.columns(chosen) & (self.amounts == 0))
            return self.cut_of_just(chosen)
        entries = rows.matrix[broken[:1]].toarray()[0]
        cut = 1.0 * (chosen & (entries < 0)) - (~chosen & (entries > 0))
        return np.pad(cut, (0, len(self.amounts) - len(cut)))

    def cut_of_just(self, chosen: np.ndarray) -> np.ndarray:
        """Return the cut that rules out one choice of objects, and no other."""
        return np.pad(2.0 * chosen - 1, (0, len(self.amounts) - len(chosen)))

    def cuts_for_waivers(self, found: np.ndarray) -> list[np.ndarray]:
        """Return a cut for each element that HiGHS's columns take as covered, though it is not."""
        problem, count, cuts = self.problem, len(self.problem.costs), []
        if problem.is_partial and problem.blocks.has_amounts:
            is_waived = found[count : count + len(problem.values)]
            for element in np.flatnonzero(problem.uncovered(found[:count]) & ~is_waived).tolist():
                cut, members = np.zeros(len(self.amounts)), row(problem.blocks.members, element)
                cut[members[~found[members]]] = cut[count + element] = -1
                cuts.append(cut)
        return cuts

    def with_cuts(self, cuts: list[np.ndarray]) -> LinearForm:
        """Return the constraints with some cuts, all of one length."""
        if not cuts:
            return self.form
        return self.form.with_limits(rows := np.array(cuts, float), (rows > 0).sum(axis=1) - 1)

    def run(
        self, form: LinearForm, amounts: np.ndarray, deadline: Deadline, **options: Any
    ) -> Generator[Report, None, None]:
        """Let HiGHS make some amounts least, under these constraints or more."""
        is_whole = np.ones(form.matrix.shape[1], bool)
        is_whole[len(self.amounts) - len(self.products.is_opposed) : len(self.amounts)] = False
        arrays = (form.objective(amounts), form.matrix, form.demand)
        return run_highs(*arrays, deadline, whole_columns=is_whole, **options)


def program_of(problem: Problem, deadline: Deadline) -> Program:
    """Return a program that holds every cover. It may let one pass a limit by a hair."""
    count, products = len(problem.costs), products_of(problem)
    form, waivers = linear_form(problem.blocks, deadline), len(problem.values)
    if problem.blocks.has_amounts:
        rows = _well_scaled(Rows(form.matrix, form.demand))
        form = LinearForm(rows.matrix, rows.bounds, form.row_element)
    if problem.is_partial:
        form = form.with_waivers(count, waivers)
    if not problem.is_plain:
        form = form.with_columns(count + waivers, len(products.is_opposed))
        for rows in (_well_scaled(problem.limits), products.rows(count + waivers)):
            form = form.with_limits(-rows.matrix, -rows.bounds)
    costs = np.insert(products.costs, count, np.zeros(waivers)) if waivers else products.costs
    by_cost = Program(problem, form, costs, products, products.least, products.doubt)
    if not problem.is_partial:
        return by_cost
    values = np.pad(problem.values, (count, len(costs) - count - waivers))
    by_value = Program(problem, form, values, products, 0.0, 0.0)
    program, limited = (by_value, by_cost) if problem.has_budget else (by_cost, by_value)
    loads, most = limited_to(limited, float(problem.room))
    scale = np.sqrt(max(len(form.demand), 1))
    return program._replace(
        form=form.with_limits(scale * loads[None], scale * most * (1 + _LEEWAY))
    )


def limited_to(program: Program, total: float) -> tuple[np.ndarray, float]:
    """Return a well-scaled row, and its bound, that keep a program's open total within one."""
    if (room := total - program.least + program.doubt) <= 0:
        return (program.amounts > 0) * 1.0, float(np.sign(room))
    # What cannot fit is as well ruled out at twice the room.
    return np.minimum(program.amounts / room, 2), 1.0


def _well_scaled(rows: Rows) -> Rows:
    """Bring large entries near 1, and widen their rows by more than HiGHS could then neglect."""
    sizes = np.abs(rows.matrix.data)
    is_large = rows.sums(sizes > _GREATEST_ENTRY) > 0
    shifts = np.where(is_large, 1 - np.frexp(rows.typical)[1], 0)
    bounds = rows.bounds - _LEEWAY * is_large * rows.sums(sizes)
    bounds = np.where((rows.bounds > 0) & (rows.lowest == 0), np.maximum(bounds, 0), bounds)
    entries = np.ldexp(rows.matrix.data, shifts[rows.owners])
    return rows.with_entries(entries, np.ldexp(bounds, shifts))
