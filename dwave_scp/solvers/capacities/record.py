"""The best choice so far that keeps the capacities, with the elements that it serves."""

import math
import threading
from dataclasses import replace
from fractions import Fraction

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.goal import Goal
from dwave_scp.search.history import Event, History


class Record(History):
    """It has no event until a cover is found. Two threads may offer to it.

    Attributes:
        problem: All the rules but the locks and the capacities, on all the objects and elements.
        served: Mask of the elements that the best cover serves.
        is_settled: Whether HiGHS has done all that its tolerances allow.
        lock: Held while the cover changes.
    """

    def __init__(self, definition: Definition, goal: Goal, deadline: Deadline) -> None:
        super().__init__([], len(definition.objects), deadline)
        self.definition = definition
        self.goal = goal
        self.network = definition.network
        self.problem = replace(goal.whole_problem(definition), blocks=definition.blocks)
        self.served = np.zeros(len(definition.elements), bool)
        self._bound = self.problem.offset + self.problem.least
        self.is_settled = False
        self.lock = threading.Lock()

    @property
    def is_done(self) -> bool:
        """Whether the best cover is proven or settled, or time is up."""
        return self.deadline.passed or self.is_settled or (bool(self.events) and self.is_optimal)

    @property
    def best_total(self) -> float:
        """That of the best cover, or infinity."""
        return float(self.cost) if self.events else math.inf

    def offer(self, chosen: np.ndarray, stage: str, wanted: np.ndarray | None = None) -> bool:
        """Keep a choice if it is the best cover; return whether it is one at all.

        If it cannot serve everyone, ``wanted`` may say whom it should.
        """
        definition = self.definition
        served = definition.served(chosen, wanted)
        if not (self.goal.is_met(definition, chosen, served) and definition.permits(chosen)):
            return False
        total = self.goal.total(definition, chosen, served)
        with self.lock:
            if not self.events or total < self.cost:
                self.served = served
                self._note(stage, np.flatnonzero(chosen), total)
        return True

    def raise_bound(self, bound: Fraction, stage: str) -> None:
        """Keep a bound if it is the best."""
        with self.lock:
            if bound > self._bound:
                self._bound = bound
                if self.events:
                    self._note(stage, self.events[-1].chosen, self.cost)

    def raise_rough_bound(self, bound: float, stage: str) -> None:
        """Do so with a float that is a true bound, rounded up to a total that can occur."""
        offset = self.problem.offset
        self.raise_bound(offset + self.problem.rounded_up(bound - float(offset)), stage)

    def _note(self, stage: str, chosen: np.ndarray, total: Fraction) -> None:
        self.events.append(Event(stage, self.deadline.elapsed, 0, chosen, total, self._bound))
