"""A linear program with real or unbounded variables, which HiGHS solves as it stands."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.highs import run_highs
from dwave_scp.problem.quadratic_programs import QuadraticProgram

# HiGHS's usual tolerances are wider than dimod's for a right side of 0.
_OPTIONS: dict[str, Any] = {
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
}


class Mixed(NamedTuple):
    """What HiGHS reached, to its own tolerances.

    Attributes:
        found: The variables of each solution, with the best last.
        bound: On the energy; infinite if nothing is feasible.
        is_optimal: Whether it proved the last one.
    """

    found: list[np.ndarray]
    bound: float
    is_optimal: bool


def solve_mixed(program: QuadraticProgram, deadline: Deadline) -> Mixed:
    """Solve a linear program, or raise ``ValueError`` if nothing bounds its objective."""
    count = len(program.variables)
    # A spin is twice a bit less one, and a soft row has a column for missing each of its bounds.
    scales = np.maximum(program.steps, 1.0)
    base = 1 - scales
    soft = np.flatnonzero(np.isfinite(program.penalties))
    misses = sparse.eye_array(len(program.lower), format="csc")[:, soft]
    parts = (program.matrix @ sparse.diags_array(scales), misses, -misses)
    costs = np.concatenate((program.objective * scales, *[program.penalties[soft]] * 2))
    is_whole = np.pad(program.steps > 0, (0, 2 * len(soft)))
    ranges = np.hstack(((program.ranges - base) / scales, np.tile([[0], [np.inf]], 2 * len(soft))))
    shifts = program.matrix @ base
    offset = program.offset + program.objective @ base
    reports = run_highs(
        costs,
        sparse.hstack(parts, format="csr"),
        program.lower - shifts,
        deadline,
        whole_columns=is_whole if is_whole.any() else None,
        ranges=ranges,
        ceiling=program.upper - shifts,
        **_OPTIONS,
    )
    found = []
    bound = -math.inf
    is_optimal = False
    with deadline.cancelled_by_ctrl_c():
        for report in reports:
            if report.is_unbounded:
                raise ValueError(
                    "nothing bounds the objective, or else nothing is feasible; "
                    "give the variables bounds"
                )
            if report.bound is not None:
                bound = report.bound + offset
            if report.values is not None:
                values = np.where(is_whole, np.rint(report.values), report.values.clip(*ranges))
                found.append(base + scales * values[:count] + 0.0)
                is_optimal = report.last
    return Mixed(found, bound, is_optimal)
