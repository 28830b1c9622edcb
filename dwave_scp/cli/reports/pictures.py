"""Pictures of an answer: a map if there are coordinates, and the value of other budgets."""

from __future__ import annotations

from argparse import Namespace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import dwave_scp as scp
from dwave_scp.cli.flags.inputs import save_plot

if TYPE_CHECKING:
    from dwave_scp.plotting.budgets import Step

_BUDGETS = 11
_SECONDS_FOR_EACH = 1.0


class Pictures:
    """What can be drawn of one answer. The other budgets are solved for once."""

    def __init__(self, instance: scp.Instance, solution: scp.Solution, options: Namespace) -> None:
        from dwave_scp.problem.instance import definition_of

        self._instance = instance
        self.solution = solution
        self._options = options
        self.has_map = any(definition_of(instance).places[:2])

    @cached_property
    def steps(self) -> list[Step]:
        """The curve: on both sides of the user's budget, or else up to the answer's cost."""
        import numpy as np

        from dwave_scp.plotting.budgets import Step, budget_curve

        instance = self._instance
        solution = self.solution
        own = solution.cost if self._options.budget is None else self._options.budget
        least = max(instance.cost(instance.required), 0)
        budgets = np.linspace(
            least, own if self._options.budget is None else 2 * own - least, _BUDGETS
        )
        if all(weight.is_integer() for weight in instance.weights.values()):
            budgets = np.floor(budgets)
        others = {budget for budget in budgets.tolist() if budget >= 0} - {own}
        steps = budget_curve(instance, others, _SECONDS_FOR_EACH, self._options.seed)
        bound = solution.value_bound
        if bound is None and not solution.uncovered:
            bound = solution.covered_value
        return sorted([*steps, Step(own, solution.cost, solution.covered_value, bound)])

    def draw_map(self, ax: Any) -> None:
        """Draw the map."""
        scp.plot_map(self._instance, self.solution.cover, ax)

    def draw_curve(self, ax: Any) -> None:
        """Draw the curve, and mark the answer on it."""
        from dwave_scp.plotting.budgets import draw_curve
        from dwave_scp.plotting.canvas import COLORS

        draw_curve(self._instance, self.steps, ax)
        own = self.solution.cost if self._options.budget is None else self._options.budget
        mark = {"color": COLORS[1], "marker": "*", "s": 200, "zorder": 3}
        ax.scatter(own, self.solution.covered_value, label="This answer", **mark)
        ax.legend(loc="lower right")

    def save(self) -> None:
        """Write what ``--plot`` and ``--curve`` ask for."""
        if vars(self._options).get("curve"):
            from dwave_scp.plotting.budgets import write_curve

            write_curve(self.steps, self._options.curve)
        if self._options.plot:
            save_plot(self._side_by_side(), self._options)

    def _side_by_side(self) -> Any:
        from dwave_scp.plotting import canvas

        drawings = [self.draw_map] if self.has_map else []
        if self._options.budget is not None:
            drawings.append(self.draw_curve)
        if not drawings:
            return scp.plot_instance(self._instance, self.solution.cover)
        size = (6.5 * len(drawings), 6 if self.has_map else 4)
        axes = canvas.subplots(*size, ncols=len(drawings), squeeze=False)[0]
        for draw, ax in zip(drawings, axes, strict=True):
            draw(ax)
        return axes[0]
