"""HiGHS on the few objects that the LP is unsure of, with all the others as the LP has them.

That is the kernel search of Angelelli et al. 2010 (doi:10.1016/j.cor.2010.02.002). It finds good
covers under equalities and knapsacks, where a walk is weak and HiGHS on the whole is slow.
"""

import math
from contextlib import closing

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.highs import BRANCHING_ONLY
from dwave_scp.bounds.program import program_of
from dwave_scp.bounds.relaxation import Relaxation, relax, solver_shift
from dwave_scp.problem.problem import Problem
from dwave_scp.search.record import Record
from dwave_scp.solvers.parameters import KERNELS

# A kernel is to be searched quickly, and not proven with few nodes.
_QUICK = {
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
}


def has_kernels(problem: Problem) -> bool:
    """Return whether a problem is of the kind that gains by this."""
    is_large = len(problem.costs) > 2 * KERNELS.least
    rows = len(problem.limits) + len(problem.blocks.need) + len(problem.soft_rows)
    is_linear = not len(problem.pair_costs)
    return is_large and is_linear and len(problem.limits) > 0 and rows <= KERNELS.most_rows


def search_kernels(record: Record, rng: np.random.Generator) -> None:
    """Offer the record the covers of many kernels, which grow while they are easy.

    After one that is too hard, more of the LP's objects are taken at random before the next is cut.
    """
    prepared = record.prepared(solve_lp=False)
    problem = prepared.problem
    relaxation = relax(problem, prepared.cover, record.deadline.share(KERNELS.lp_share), solve=True)
    bound = problem.offset + problem.rounded_up(relaxation.bound)
    record.raise_bound(min(bound, record.cost), "milp")
    values = relaxation.values
    per_fraction = KERNELS.with_elements if problem.blocks.num_elements else KERNELS.per_fraction
    is_fractional = (values > 1e-6) & (values < 1 - 1e-6)
    size = max(KERNELS.least, per_fraction * int(is_fractional.sum()))
    deadline = record.deadline.share(KERNELS.share)
    boldness = 0.0
    misses = 0
    while misses < KERNELS.most_misses and 2 * size < len(values):
        if record.is_optimal or deadline.passed:
            return
        before = record.cost
        kernel = _kernel(
            problem, relaxation, rng.random(len(values)) < boldness * values, size, rng
        )
        is_easy = kernel is None or _solve(record, kernel, deadline)
        misses = 0 if record.cost < before else misses + (KERNELS.hard_miss if not is_easy else 1)
        if is_easy:
            boldness /= KERNELS.growth**0.5
            size = math.ceil(size * KERNELS.growth ** (0.2 if boldness else 1))
        else:
            boldness = min(max(boldness * KERNELS.growth, KERNELS.first_boldness), 1)
            size = math.ceil(size / KERNELS.growth**0.5)


def _kernel(
    problem: Problem, relaxation: Relaxation, take: np.ndarray, size: int, rng: np.random.Generator
) -> Problem | None:
    """Take some objects, and keep so many others open. Return None if that plainly fails."""
    rows = problem.hard_rows
    drop = problem.nothing
    drop[~take] = rows.narrowed(take, ~take).forced()[1]
    doubts = np.abs(relaxation.reduced_costs) * rng.uniform(1, KERNELS.noise, len(take))
    is_fixed = ~(take | drop)
    candidates = np.flatnonzero(is_fixed)
    order = np.lexsort((-relaxation.values[candidates], doubts[candidates]))
    is_fixed[candidates[order[:size]]] = False
    take = take | (is_fixed & (relaxation.values > 0.5))
    drop |= is_fixed & ~take
    if (problem.uncovered(~drop) & ~problem.is_soft).any():
        return None
    return problem.narrowed(take, drop)


def _solve(record: Record, kernel: Problem, deadline: Deadline) -> bool:
    """Offer the kernel's covers that beat the record's; return whether HiGHS came to its end."""
    program = program_of(kernel, deadline)
    room = float(record.cost - kernel.offset) - program.total.least
    if room <= 0:
        return True
    shift = solver_shift(room)
    amounts = np.ldexp(program.capped(program.total.amounts, 2 * room), shift)
    options = {
        "objective_bound": math.ldexp(room - float(kernel.unit) / 2, shift),
        "time_limit": deadline.seconds * KERNELS.share_of_one,
        "mip_max_nodes": KERNELS.most_nodes,
        **(BRANCHING_ONLY if len(kernel.costs) > KERNELS.most_for_heuristics else {}),
        **_QUICK,
    }
    work = record.work
    with closing(program.run(program.form, amounts, deadline, **options)) as reports:
        for report in reports:
            spent = report.beats * program.form.matrix.nnz
            record.work = work + spent
            chosen = report.chosen
            if chosen is not None and kernel.allows(chosen[: len(kernel.costs)]):
                record.offer(kernel.restore(chosen[: len(kernel.costs)]), "milp")
            if report.last:
                return report.bound is not None
    return False
