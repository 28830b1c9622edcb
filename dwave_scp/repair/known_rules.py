"""The rules that a solver works on, which for some instances are only a part of them."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Self

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import repairer_for


@dataclass(frozen=True, eq=False)
class KnownRules:
    """Rules that every cover obeys. Here they are all the rules; a subclass may list fewer.

    A bound under them is a bound on the instance, but a cover under them has to pass ``holds``.
    The masks here are over all the instance's objects, the locked ones included.

    Attributes:
        problem: The rules.
        is_shortlist: Whether they leave out objects that could help, and so prove nothing.
    """

    problem: Problem
    is_shortlist: bool = field(default=False, kw_only=True)

    def holds(self, chosen: np.ndarray) -> bool:
        """Return whether a cover under these rules is one of the instance."""
        return True

    def completed(self, chosen: np.ndarray, deadline: Deadline) -> tuple[Self, np.ndarray]:
        """Repair any choice into a cover of the instance, and list the rules that this took."""
        return self, self.repaired(chosen)

    def repaired(self, chosen: np.ndarray) -> np.ndarray:
        """Repair any choice into a cover under these rules, unless limits defeat that."""
        return self.problem.restore(repairer_for(self.problem).cover(chosen[self.problem.objects]))

    def total(self, chosen: np.ndarray) -> Fraction:
        """Return the total of a choice that keeps to the locks."""
        return self.problem.total(chosen[self.problem.objects])
