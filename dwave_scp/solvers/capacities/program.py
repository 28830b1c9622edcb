"""HiGHS on the model with flows, which takes every rule and goal: whole, or a patch at a time."""

import math
from collections.abc import Generator
from contextlib import closing

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.highs import run_highs
from dwave_scp.bounds.program import program_of
from dwave_scp.bounds.relaxation import solver_shift
from dwave_scp.bounds.shares import share_rows
from dwave_scp.problem.rows import Rows, stacked
from dwave_scp.solvers.capacities.record import Record

# HiGHS's bounds are lowered by these shares of the dearest column and of the bound.
_MARGIN_OF_COLUMN = 1e-6
_MARGIN_OF_BOUND = 1e-7
_MOST_TIES = 10
# A patch starts with so many objects, and grows for as long as HiGHS finishes it in its time.
_FIRST_PATCH = 50
_PATCH_SECONDS = 0.8
_GROWTH = 1.2


class FlowProgram:
    """The model of a record's instance. Its covers and bounds are offered to that record."""

    def __init__(self, record: Record) -> None:
        self._record = record
        problem = record.problem
        self._count = len(problem.costs)
        self._soft = problem.soft_elements.elements
        program = program_of(problem, record.deadline)
        shares = share_rows(record.network, self._soft, program.form.matrix.shape[1])
        width = shares.matrix.shape[1]
        rules = program.form.matrix.copy()
        rules.resize(rules.shape[0], width)
        self._rows = stacked(Rows(rules, program.form.demand), shares)
        self._found = np.zeros(self._count + len(self._soft))

        amounts = program.total.amounts
        dearest = float(amounts.max(initial=0))
        self._shift = solver_shift(dearest or 1.0)
        self._costs = np.pad(np.ldexp(amounts, self._shift), (0, width - len(amounts)))
        doubt = program.total.doubt + _MARGIN_OF_COLUMN * dearest
        self._base = float(problem.offset) + program.total.least - doubt
        self._ranges = np.repeat([[0.0], [1.0]], width, axis=1)
        required, forbidden = record.definition.locks
        self._ranges[:, : self._count] = required, ~forbidden

    def prove(self, deadline: Deadline) -> bool:
        """Solve the whole model. Return False if it is proven that there is no cover.

        If totals can differ by less than HiGHS's margin, the best cover is ruled out, and is proven
        once no other comes within the margin of it.
        """
        record = self._record
        rows = self._rows
        for _ in range(_MOST_TIES):
            is_finished = False
            with closing(self._bounds(rows, self._ranges, deadline, math.inf)) as bounds:
                for bound, is_last in bounds:
                    is_finished = is_last
                    if bound == math.inf and (rows is self._rows or not record.events):
                        return bool(record.events)
                    self._raise_bound(bound)
                    if record.is_done:
                        return True
            if not (is_finished and record.events):
                return True
            # A choice that was found has been offered, so it is no better than the record's.
            signs = np.pad(1 - 2.0 * self._found, (0, len(self._costs) - len(self._found)))
            rows = stacked(rows, Rows(sparse.csr_array(signs[None]), 1 - self._found.sum()[None]))
        record.is_settled = True
        return True

    def _raise_bound(self, bound: float) -> None:
        record = self._record
        total = self._base + math.ldexp(bound, -self._shift) * (1 - _MARGIN_OF_BOUND)
        if total >= record.best_total:
            record.raise_bound(record.cost, "milp")
        elif bound > 0:
            record.raise_rough_bound(total, "milp")

    def improve(self, deadline: Deadline, rng: np.random.Generator) -> None:
        """Solve one neighbourhood of the best cover after another, while the rest is fixed."""
        size = float(_FIRST_PATCH)
        while not (self._record.is_done or deadline.passed):
            if size >= self._count:
                self.prove(deadline)
                return
            is_free = self._patch(int(size), rng)
            is_reached = self._record.network.reach @ is_free > 0
            fixed = np.flatnonzero(~np.append(is_free, is_reached[self._soft]))
            ranges = self._ranges.copy()
            ranges[:, fixed] = self._best()[fixed]
            # HiGHS keeps the patch's time itself, since ending it from here costs a new process.
            news = list(self._bounds(self._rows, ranges, deadline, _PATCH_SECONDS))
            is_finished = any(is_last for _, is_last in news)
            size = size * _GROWTH if is_finished else max(size / _GROWTH**2, 10)

    def _patch(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Return a mask of the objects that a short random walk reaches most from one or two."""
        network = self._record.network
        heat = np.zeros(self._count)
        heat[rng.integers(self._count, size=rng.integers(1, 3))] = 1
        degrees = np.maximum(np.diff(network.by_object.indptr), 1)
        for _ in range(3):
            heat = network.by_object @ (network.reach @ heat > 0) / degrees + heat
        is_free = np.zeros(self._count, bool)
        is_free[np.argsort(-heat - 0.3 * rng.random(self._count))[:size]] = True
        return is_free

    def _best(self) -> np.ndarray:
        """Return the best cover's objects and waivers."""
        record = self._record
        with record.lock:
            return np.append(record.cover, ~record.served[self._soft]).astype(float)

    def _bounds(
        self, rows: Rows, ranges: np.ndarray, deadline: Deadline, seconds: float
    ) -> Generator[tuple[float, bool], None, None]:
        """Run HiGHS, and offer its covers. Yield each bound, and whether it is the last."""
        record = self._record
        whole = self._count + len(self._soft)
        reports = run_highs(
            *(self._costs, rows.matrix, rows.bounds, deadline),
            whole_columns=np.arange(len(self._costs)) < whole,
            start=self._best() if record.events and rows is self._rows else None,
            ranges=ranges,
            mip_rel_gap=0.0,
            time_limit=seconds,
        )
        with closing(reports):
            for report in reports:
                if report.chosen is not None:
                    self._found = report.chosen[:whole] * 1.0
                    wanted = np.ones(len(record.served), bool)
                    wanted[self._soft] = ~report.chosen[self._count : whole]
                    record.offer(report.chosen[: self._count], "milp", wanted)
                if report.bound is not None:
                    yield report.bound, report.last
