"""Covering only some elements: the most value for a budget, or the least cost for a share of it.

Both weigh what the chosen objects *cost* against the value that is *lost* with the uncovered
elements. One of the two has a limit, and the other is the total that a solver makes least.
"""

import math
import sys
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any, Self

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.exact_sums import common_unit
from dwave_scp.problem.problem import Problem


@dataclass(frozen=True)
class Goal:
    """What the user asks for: a ``budget``, a share as ``coverage``, or else a whole cover."""

    budget: float | None = None
    coverage: float | None = None

    @classmethod
    def checked(cls, budget: Any, coverage: Any) -> Self:
        """Return the goal of a solver's arguments, or raise ``ValueError``."""
        if budget is not None and coverage is not None:
            raise ValueError("give a budget or a coverage, not both")
        if coverage is not None and not (isinstance(coverage, Real) and 0 <= coverage <= 1):  # type: ignore[operator]
            raise ValueError(f"coverage must be a share from 0 to 1, such as 0.9, not {coverage!r}")
        return cls(
            None if budget is None else checks.positive("budget", budget, or_zero=True),
            None if coverage is None else float(coverage),
        )

    @property
    def is_partial(self) -> bool:
        """Whether elements may be left uncovered."""
        return self.budget is not None or self.coverage is not None

    def most_cost(self, unit: Fraction) -> Fraction:
        """Return the greatest multiple of a unit that, as a float, is within the budget."""
        assert self.budget is not None
        most = (Fraction(self.budget) + Fraction(math.ulp(self.budget)) / 2) // unit * unit
        is_rounded_up = self.budget < sys.float_info.max and float(most) > self.budget
        return most - unit if is_rounded_up else most

    def most_lost(self, whole_value: Fraction) -> Fraction:
        """Return the greatest loss that leaves a share which rounds to the coverage."""
        assert self.coverage is not None
        rounding = Fraction(math.ulp(self.coverage)) / 2 if 0 < self.coverage < 1 else 0
        return whole_value * (1 - Fraction(self.coverage) + rounding)


def partial_rules(definition: Definition, goal: Goal, deadline: Deadline) -> tuple[Problem, bool]:
    """Return the problem for a solver, and whether it holds only a shortlist of the objects."""
    values = definition.exact_values
    most_lost = 0 if goal.coverage is None else goal.most_lost(definition.whole_value)
    budget = math.inf if goal.budget is None else goal.budget
    blocks, is_shortlist = definition.partial_rules(
        budget, lambda covered: values.total(~covered) <= most_lost, deadline
    )
    return partial_problem(definition, goal, blocks), is_shortlist


def whole_problem(definition: Definition, goal: Goal, blocks: Blocks | None = None) -> Problem:
    """Return the problem of any goal, before even the locks are applied."""
    problem = definition.whole_problem(blocks or definition.blocks)
    if not goal.is_partial:
        return problem
    has_budget, unit = goal.budget is not None, common_unit(problem.cost_unit, problem.taken_cost)
    limit = goal.most_cost(unit) if has_budget else goal.most_lost(definition.whole_value)
    values: dict[str, Any] = {"values": definition.values, "exact_values": definition.exact_values}
    return replace(problem, **values, goal_limit=limit, has_budget=has_budget)


def partial_problem(definition: Definition, goal: Goal, blocks: Blocks | None = None) -> Problem:
    """Return the problem of a budget or a share, or raise if that is out of reach."""
    problem = whole_problem(definition, goal, blocks)
    problem = problem.narrowed(*definition.locks, definition.values > 0)
    if problem.room >= (problem.least_cost if problem.has_budget else 0):
        return problem
    if problem.has_budget:
        cost, budget = (
            repr(float(x)).removesuffix(".0") for x in (problem.taken_cost, goal.budget or 0)
        )
        raise ValueError(f"the required objects cost {cost}, past the budget of {budget}")
    reach = math.floor(10_000 * (1 - problem.given_up / definition.whole_value)) / 100
    reason = f"at most {reach:g}% of the value can be covered, since no choice covers"
    raise InfeasibleError(definition.uncoverable, reason)
