"""How a solver's best cover and bound came about."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.exact_sums import rounded_down


class Event(NamedTuple):
    """The best cover and bound just after a stage improved one of them.

    Attributes:
        stage: Which did.
        seconds: When.
        work: When, by that stage's own count of its work.
        chosen: The cover's objects, by the instance's indices.
        cost: Its total.
        bound: No cover costs less.
    """

    stage: str
    seconds: float
    work: float
    chosen: np.ndarray
    cost: Fraction
    bound: Fraction


class History:
    """The improvements of one run.

    Attributes:
        events: Every improvement, in order.
        deadline: The run's.
        is_turned: Mask of the objects that stand for their absence in every cover here.
    """

    def __init__(self, events: list[Event], num_objects: int, deadline: Deadline) -> None:
        self.events = events
        self.deadline = deadline
        self.is_turned = np.zeros(num_objects, dtype=bool)

    @property
    def cover(self) -> np.ndarray:
        """The best cover, as a mask of the instance's objects."""
        mask = np.zeros_like(self.is_turned)
        mask[self.events[-1].chosen] = True
        return mask

    @property
    def cost(self) -> Fraction:
        """Its cost."""
        return self.events[-1].cost

    @property
    def bound(self) -> Fraction:
        """No cover costs less."""
        return self.events[-1].bound

    @property
    def is_optimal(self) -> bool:
        """Whether the bound proves the cover."""
        return self.cost <= self.bound

    def stages(self, read_cost: float | None) -> list[dict[str, Any]]:
        """Say what each stage added: its cheapest cover and best bound, if the best yet."""
        names = ("greedy", "presolve", "sampler", "search", "milp")
        stages: dict[str, dict[str, Any]] = {
            name: {"name": name, "cost": None, "lower_bound": None} for name in names
        }
        for before, event in zip([None, *self.events], self.events, strict=False):
            if before is None or event.cost < before.cost:
                stages[event.stage]["cost"] = float(event.cost)
            if event.bound > (before.bound if before else 0):
                stages[event.stage]["lower_bound"] = rounded_down(event.bound)
        stages["sampler"]["cost"] = read_cost
        return list(stages.values())
