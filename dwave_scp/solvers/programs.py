"""Solving a CQM or a file's program: in bits by our solvers, or else as it stands by HiGHS."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.mixed import solve_mixed
from dwave_scp.problem.binarizing import binarized
from dwave_scp.problem.digits import without_digits
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.instance import Instance, instance_of
from dwave_scp.problem.linear_programs import definition_of_program, refuse
from dwave_scp.problem.quadratic_programs import QuadraticProgram
from dwave_scp.problem.ranges import with_narrow_ranges
from dwave_scp.search.parameters import RUNNERS_UP
from dwave_scp.search.runners_up import runners_up
from dwave_scp.solvers.solution import Solution

#: Solves an instance by a deadline.
Solver = Callable[[Instance, Deadline], Solution]


class Answer(NamedTuple):
    """What was found for a program.

    Attributes:
        values: A row of the variables for each distinct sample, from the solver's own best on.
        lower_bound: No feasible sample has less energy.
        is_optimal: Whether that proves the first.
        solution: That in bits, or None if HiGHS had the program as it stands.
    """

    values: np.ndarray
    lower_bound: float
    is_optimal: bool
    solution: Solution | None


def solve_program(
    program: QuadraticProgram,
    solver: Solver,
    deadline: Deadline,
    *,
    may_use_highs: bool,
    rng: np.random.Generator | None = None,
) -> Answer:
    """Return the best sample, and given ``rng`` some runners-up.

    Raises:
        InfeasibleError: If no sample is feasible.
        TimeoutError: If none was found in time.
    """
    program = with_narrow_ranges(program)
    faults = without_digits(program)
    if faults and may_use_highs and program.is_linear:
        return _by_highs(program, deadline)
    for fault, labels in faults.items():
        reason = "a sampler takes only bits" if program.is_linear else "the model is not linear"
        refuse(labels, "variables", f"{fault}, and {reason}")
    binary, digits = binarized(program)
    definition = definition_of_program(binary)
    solution = solver(instance_of(definition), deadline.share(1 - RUNNERS_UP.share * bool(rng)))
    best = definition.mask(solution.cover)
    covers = [best]
    is_quick = program.matrix.nnz + program.products.size < RUNNERS_UP.most_entries
    if rng and is_quick and solution.info["stopped"] != "interrupted":
        problem = definition.problem
        least = problem.total(best[problem.objects])
        others = runners_up(problem, best, deadline, rng)
        # The first sample is to stay the solver's own.
        covers += [cover for cover in others if problem.total(cover[problem.objects]) >= least]
    values = _distinct([digits.values(cover) for cover in covers])
    return Answer(values, solution.lower_bound, solution.is_optimal, solution)


def _by_highs(program: QuadraticProgram, deadline: Deadline) -> Answer:
    found, bound, is_optimal = solve_mixed(program, deadline)
    if bound == math.inf:
        raise InfeasibleError((), "HiGHS proves that no values keep all the constraints")
    if not found:
        raise TimeoutError(
            f"HiGHS found no feasible values in {deadline.elapsed:.1f} s; give a longer time limit"
        )
    values = _distinct(found[::-1][: RUNNERS_UP.tries])
    energies, is_satisfied = program.scores(values)
    is_optimal &= bool(program.are_feasible(is_satisfied)[0])
    energy = float(energies[0])
    return Answer(values, energy if is_optimal else min(float(bound), energy), is_optimal, None)


def _distinct(rows: list[np.ndarray]) -> np.ndarray:
    values = np.array(list({row.tobytes(): row for row in rows}.values()))
    # In dimod's usual int8, a script's sum(cost[k] * sample[k]) would overflow.
    is_whole = not (values % 1).any() and (np.abs(values) < 2**53).all()
    return values.astype(np.int64) if is_whole else values
