"""What the user asks for, and the ``Problem`` that this makes of an instance.

=============  ===========================  ==========================  ========================
Goal           Hard                         Soft                        The total
=============  ===========================  ==========================  ========================
A whole cover  Elements and limits          Those with a penalty        Cost and penalties
A budget       Limits, and the cost         Every element               Penalties. An element
                                                                        with none pays its value
A share        Limits, and the value lost   Every element               Cost and penalties
=============  ===========================  ==========================  ========================
"""

import math
import sys
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any, Self

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.exact_sums import common_unit
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.soft import SoftElements


@dataclass(frozen=True)
class Goal:
    """A ``budget``, a share as ``coverage``, or else a whole cover."""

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

    def __str__(self) -> str:
        if self.budget is not None:
            return "budget"
        return "whole cover" if self.coverage is None else "coverage"

    @property
    def is_whole(self) -> bool:
        """Whether the instance alone says which choices are covers."""
        return self.budget is None and self.coverage is None

    def whole_problem(self, definition: Definition, blocks: Blocks | None = None) -> Problem:
        """Return the problem before even the locks are applied."""
        problem = definition.whole_problem(blocks or definition.blocks)
        if self.is_whole:
            return problem
        problem = replace(problem, soft_elements=self._soft_elements(definition))
        if self.budget is None:
            return replace(problem, allowance=self._most_lost(definition))
        unit = common_unit(problem.cost_unit, problem.taken_cost)
        return replace(problem, budget=self._most_cost(unit))

    def problem(self, definition: Definition, blocks: Blocks | None = None) -> Problem:
        """Return the problem with the locks applied, or raise if the goal is out of reach."""
        if self.is_whole:
            return definition.problem
        problem = self.whole_problem(definition, blocks).narrowed(*definition.locks)
        if problem.budget is not None and problem.taken_cost + problem.least_cost > problem.budget:
            numbers = (problem.taken_cost, self.budget or 0)
            cost, budget = (repr(float(number)).removesuffix(".0") for number in numbers)
            raise ValueError(f"the required objects cost {cost}, past the budget of {budget}")
        if problem.allowance is not None and problem.given_up > problem.allowance:
            reach = math.floor(10_000 * (1 - problem.given_up / definition.whole_value)) / 100
            reason = f"at most {reach:g}% of the value can be covered, since no choice covers"
            is_lost = ~definition.covered(~definition.locks[1])
            raise InfeasibleError([definition.elements[k] for k in np.flatnonzero(is_lost)], reason)
        return problem

    def shortlisted(self, definition: Definition, deadline: Deadline) -> tuple[Problem, bool]:
        """Return the problem for a solver, and whether it holds only a shortlist of the objects."""
        if self.is_whole:
            return definition.problem, False
        most_lost = 0 if self.coverage is None else self._most_lost(definition)
        most_cost = math.inf if self.budget is None else self.budget

        def is_enough(covered: np.ndarray) -> bool:
            return definition.exact_values.total(~covered) <= most_lost

        blocks, is_shortlist = definition.shortlisted_rules(most_cost, is_enough, deadline)
        return self.problem(definition, blocks), is_shortlist

    def is_met(self, definition: Definition, chosen: np.ndarray, covered: np.ndarray) -> bool:
        """Return whether a choice that covers a mask of the elements does what is asked."""
        if self.budget is not None:
            return float(definition.cost(chosen)) <= self.budget
        if self.coverage is not None:
            return definition.exact_values.total(~covered) <= self._most_lost(definition)
        return bool((covered | definition.is_soft).all())

    def total(self, definition: Definition, chosen: np.ndarray, covered: np.ndarray) -> Fraction:
        """Return what a solver makes least, from the instance alone."""
        total = definition.soft_rows.penalty(chosen)
        if self.budget is None:
            return total + definition.cost(chosen) + definition.soft_elements.penalty(~covered)
        if not definition.is_soft.any():
            return total + definition.exact_values.total(~covered)
        return total + self._soft_elements(definition).penalty(~covered)

    def whole_value(self, definition: Definition) -> Fraction | None:
        """Return the value of all the elements, if the total is just what is lost of that."""
        is_value = self.budget is not None and not definition.has_penalties
        return definition.whole_value if is_value else None

    def _soft_elements(self, definition: Definition) -> SoftElements:
        everyone = np.arange(len(definition.elements))
        prices = np.zeros(len(everyone))
        prices[definition.soft_elements.elements] = definition.soft_elements.prices
        if self.budget is None:
            return SoftElements.of(everyone, prices, definition.values)
        prices = np.where(definition.is_soft, prices, definition.values)
        return SoftElements.of(everyone, prices, np.zeros(len(everyone)))

    def _most_cost(self, unit: Fraction) -> Fraction:
        """Return the greatest multiple of a unit that, as a float, is within the budget."""
        assert self.budget is not None
        most = (Fraction(self.budget) + Fraction(math.ulp(self.budget)) / 2) // unit * unit
        is_rounded_up = self.budget < sys.float_info.max and float(most) > self.budget
        return most - unit if is_rounded_up else most

    def _most_lost(self, definition: Definition) -> Fraction:
        """Return the greatest loss that leaves a share which rounds to the coverage."""
        assert self.coverage is not None
        rounding = Fraction(math.ulp(self.coverage)) / 2 if 0 < self.coverage < 1 else 0
        return definition.whole_value * (1 - Fraction(self.coverage) + rounding)
