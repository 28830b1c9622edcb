"""Any problem as an integer program, in which every column runs from 0 to 1.

==========  =================================================================
objects     Whole
waivers     Whole; 1 if a soft element is given up
shortfalls  What a soft row lacks, as a share of the most that it may
products    1 if a pair is chosen; see ``products.py``
selectors   Whole; 1 if a block is the one that covers its element
==========  =================================================================
"""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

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


class Sum(NamedTuple):
    """``least + amounts @ columns``, within ``doubt``. No amount is negative."""

    amounts: np.ndarray
    least: float = 0.0
    doubt: float = 0.0


class Program(NamedTuple):
    """Constraints, and what to make least.

    Attributes:
        problem: Whose they are.
        form: The constraints. Any bound on the cost or the lost value is the last.
        total: The open part of the total, on all the columns but the selectors.
        ranges: What 1 stands for in each column of shortfalls.
        is_bounded: Mask of the columns in that last bound.
    """

    problem: Problem
    form: LinearForm
    total: Sum
    products: Products
    ranges: np.ndarray
    is_bounded: np.ndarray

    @property
    def shortfalls(self) -> slice:
        """Where the columns of shortfalls are."""
        first = len(self.problem.costs) + len(self.problem.soft_elements)
        return slice(first, first + len(self.ranges))

    @property
    def absences(self) -> np.ndarray:
        """The columns that are 1 if an object of negative cost is left out."""
        return self.shortfalls.stop + np.flatnonzero(self.products.ends[0] < 0)

    def columns(self, cover: np.ndarray) -> np.ndarray:
        """Return the values of a cover in all the columns but the selectors."""
        problem = self.problem
        soft = problem.soft_elements.elements
        waivers = problem.uncovered(cover)[soft] if len(soft) else np.empty(0)
        shortfalls = problem.soft_rows.shortfalls(cover) / np.maximum(self.ranges, 1)
        return np.concatenate((cover, waivers, shortfalls, self.products.values(cover)))

    def capped(self, amounts: np.ndarray, most: float) -> np.ndarray:
        """Cut down the amounts of the columns that are 0 or 1. Shortfalls can lie between."""
        capped = np.minimum(amounts, most)
        capped[self.shortfalls] = amounts[self.shortfalls]
        return capped

    def within(self, part: Sum, most: float) -> tuple[np.ndarray, float]:
        """Return a well-scaled row, and its bound, that keep a sum within a number."""
        room = most - part.least + part.doubt
        if room <= 0:
            return (part.amounts > 0) * 1.0, float(np.sign(room))
        # What cannot fit is as well ruled out at twice the room.
        return self.capped(part.amounts / room, 2), 1.0

    def cut_against(self, chosen: np.ndarray) -> np.ndarray:
        """Return a cut that rules out a choice which is no cover, though within HiGHS's tolerance.

        A *cut* has 1 and -1 for some columns, and forbids that the former are all 1 and the latter
        all 0.
        """
        rows = self.problem.hard_rows
        broken = np.flatnonzero(rows.lacks(chosen) > 0)
        if len(broken):
            return self._cut_of_rows(rows[broken[:1]], chosen)
        if (self.problem.uncovered(chosen) & ~self.problem.is_soft).any():
            return self.cut_of_just(chosen)
        return self.columns(chosen) * self.is_bounded

    def cut_of_no_better(self, chosen: np.ndarray) -> np.ndarray:
        """Return the cut that rules out each choice which pays for all that this one does."""
        cut = self.columns(chosen) * (self.total.amounts > 0)
        cut[self.shortfalls] = 0
        rows = self.problem.soft_rows.rows
        of_rows = self._cut_of_rows(rows[np.flatnonzero(rows.lacks(chosen) > 0)], chosen)
        return np.where(of_rows, of_rows, cut)

    def cut_of_just(self, chosen: np.ndarray) -> np.ndarray:
        """Return the cut that rules out one choice of objects, and no other."""
        return np.pad(2.0 * chosen - 1, (0, len(self.total.amounts) - len(chosen)))

    def _cut_of_rows(self, rows: Rows, chosen: np.ndarray) -> np.ndarray:
        """Return the cut that asks for some flip that helps one of some rows."""
        objects = rows.matrix.indices
        helpers = objects[chosen[objects] == (rows.matrix.data < 0)]
        cut = np.zeros(len(self.total.amounts))
        cut[helpers] = 2.0 * chosen[helpers] - 1
        return cut

    def cuts_for_waivers(self, found: np.ndarray) -> list[np.ndarray]:
        """Return a cut for each element that HiGHS's columns take as covered, though it is not."""
        problem = self.problem
        soft = problem.soft_elements.elements
        if not (len(soft) and problem.blocks.has_amounts):
            return []
        count = len(problem.costs)
        is_waived = found[count : count + len(soft)]
        cuts = []
        for waiver in np.flatnonzero(problem.uncovered(found[:count])[soft] & ~is_waived):
            members = row(problem.blocks.members, soft[waiver])
            cut = np.zeros(len(self.total.amounts))
            cut[members[~found[members]]] = -1
            cut[count + waiver] = -1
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
        is_whole[self.shortfalls.start : len(self.total.amounts)] = False
        arrays = (form.objective(amounts), form.matrix, form.demand)
        return run_highs(*arrays, deadline, whole_columns=is_whole, **options)


def program_of(problem: Problem, deadline: Deadline, most: float = math.inf) -> Program:
    """Return a program that holds every cover whose open total is at most a number.

    It may let one pass a limit by a hair.
    """
    count = len(problem.costs)
    soft = problem.soft_elements
    products = products_of(problem)
    ranges = _ranges(problem, most)
    form = _constraints(problem, products, ranges, deadline)
    no_cost = np.zeros(len(soft) + len(ranges))
    cost = Sum(np.insert(products.costs, count, no_cost), products.least, products.doubt)
    prices = np.append(soft.prices, problem.soft_rows.prices * ranges)
    share = problem.cost_share
    total = Sum(
        amounts=np.insert(share * products.costs, count, prices),
        least=share * cost.least,
        doubt=share * cost.doubt,
    )
    program = Program(problem, form, total, products, ranges, np.zeros(len(cost.amounts), bool))
    lost = Sum(np.pad(soft.values, (count, len(cost.amounts) - count - len(soft))))
    for part, room in ((cost, problem.cost_room), (lost, problem.value_room)):
        if room.most < math.inf:
            loads, bound = program.within(part, room.most)
            scale = np.sqrt(max(len(form.demand), 1))
            form = form.with_limits(scale * loads[None], scale * bound * (1 + _LEEWAY))
            program = program._replace(form=form, is_bounded=part.amounts > 0)
    return program


def _ranges(problem: Problem, most: float) -> np.ndarray:
    """Return the most that each soft row can lack, in a cover of at most this open total."""
    soft = problem.soft_rows
    affordable = np.floor((most - float(problem.least)) / soft.prices * (1 + _LEEWAY))
    return np.clip(affordable, 0, soft.rows.bounds - soft.rows.lowest)


def _constraints(
    problem: Problem, products: Products, ranges: np.ndarray, deadline: Deadline
) -> LinearForm:
    count = len(problem.costs)
    soft = problem.soft_elements
    form = linear_form(problem.blocks, deadline)
    if problem.blocks.has_amounts:
        rows = _well_scaled(Rows(form.matrix, form.demand))
        form = LinearForm(rows.matrix, rows.bounds, form.row_element)
    if len(soft):
        form = form.with_waivers(count, soft.elements)
    if problem.is_monotone:
        return form
    first = count + len(soft)
    form = form.with_columns(first, len(ranges) + len(products.is_opposed))
    soft_rows = problem.soft_rows.rows
    no_waivers = sparse.csr_array((len(ranges), len(soft)))
    parts = (soft_rows.matrix, no_waivers, sparse.diags_array(ranges, shape=(len(ranges),) * 2))
    with_shortfalls = Rows(sparse.hstack(parts, "csr"), soft_rows.bounds)
    scaled = (_well_scaled(problem.limits), _well_scaled(with_shortfalls))
    for rows in (*scaled, products.rows(first + len(ranges))):
        form = form.with_limits(-rows.matrix, -rows.bounds)
    return form


def _well_scaled(rows: Rows) -> Rows:
    """Bring large entries near 1, and widen their rows by more than HiGHS could then neglect."""
    sizes = np.abs(rows.matrix.data)
    is_large = rows.sums(sizes > _GREATEST_ENTRY) > 0
    shifts = np.where(is_large, 1 - np.frexp(rows.typical)[1], 0)
    bounds = rows.bounds - _LEEWAY * is_large * rows.sums(sizes)
    bounds = np.where((rows.bounds > 0) & (rows.lowest == 0), np.maximum(bounds, 0), bounds)
    entries = np.ldexp(rows.matrix.data, shifts[rows.owners])
    return rows.with_entries(entries, np.ldexp(bounds, shifts))
