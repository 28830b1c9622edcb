"""The rules that a solver works on, which for some instances are only a part of them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.repair import Repairer


@dataclass(frozen=True, eq=False)
class Outline:
    """Rules that every cover obeys. Here they are all the rules; a subclass may list fewer.

    A bound on an outline is a bound on its instance, but a cover of it has to pass ``holds``.
    """

    problem: Problem

    def holds(self, chosen: np.ndarray) -> bool:
        """Return whether a cover of the outline is one of the instance."""
        return True

    def completed(self, chosen: np.ndarray, deadline: Deadline) -> tuple[Self, np.ndarray]:
        """Repair any choice into a cover of the instance, and list the rules that this took."""
        return self, Repairer(self.problem).cover(chosen)
