"""Value against budget."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from dwave_scp._support.io.atomic import check_writable, write_atomically
from dwave_scp._support.io.spreadsheets import spreadsheet_text
from dwave_scp._support.io.text import StrPath
from dwave_scp.plotting.canvas import COLORS, count_in_wholes, subplots
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.solvers.solve import solve


class Step(NamedTuple):
    """The most value that was found within a budget, and a bound on it if there is one."""

    budget: float
    cost: float
    value: float
    upper_bound: float | None


def budget_curve(
    instance: Instance, budgets: Iterable[float], time_limit: float, seed: int | None
) -> list[Step]:
    """Solve for each budget, in rising order."""
    steps: list[Step] = []
    for budget in sorted(budgets):
        with suppress(InfeasibleError, TimeoutError):
            found = solve(instance, budget=budget, time_limit=time_limit, seed=seed, progress=False)
            step = Step(budget, found.cost, found.covered_value, found.value_bound)
            if steps and steps[-1].value > step.value:
                step = step._replace(cost=steps[-1].cost, value=steps[-1].value)
            steps.append(step)
    return steps


def write_curve(steps: list[Step], path: StrPath) -> None:
    """Write a row for each budget."""
    write_atomically(path, spreadsheet_text([Step._fields, *steps]))


def draw_curve(instance: Instance, steps: list[Step], ax: Any) -> None:
    """Draw the values, and their bounds where those differ."""
    budgets = [step.budget for step in steps]
    values = [step.value for step in steps]
    ax.plot(budgets, values, marker="o", color=COLORS[0], label="Best found")
    if any(step.upper_bound not in (None, step.value) for step in steps):
        bounds = [step.upper_bound for step in steps]
        ax.plot(budgets, bounds, "--", color=COLORS[0], linewidth=0.8, label="Upper bound")
    whole = definition_of(instance).values.sum()
    ax.axhline(whole, color="black", linewidth=0.7, linestyle=":", label="All the value")
    if all(float(budget).is_integer() for budget in budgets):
        count_in_wholes(ax.xaxis)
    ax.set(xlabel="Budget", ylabel="Value covered", ylim=(0, None))
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.legend(loc="lower right")


def plot_budgets(
    instance: Instance,
    budgets: Iterable[float],
    ax: Any = None,
    *,
    time_limit: float = 1,
    seed: int | None = None,
    out: StrPath | None = None,
) -> Any:
    """Solve for each of some budgets, and draw the value against them; return the Matplotlib axes.

    Args:
        instance: Any instance.
        budgets: Each must pay for the required objects. Any too low for the limits is left out.
        ax: The Matplotlib axes to draw on; new ones by default.
        time_limit: In seconds, for each budget. Where that proves nothing, the bound is drawn too.
        seed: As for :func:`solve`.
        out: A CSV file for the curve's numbers.
    """
    ax = ax or subplots(6, 4)
    if out is not None:
        check_writable(out)
    steps = budget_curve(instance, budgets, time_limit, seed)
    if out is not None:
        write_curve(steps, out)
    draw_curve(instance, steps, ax)
    return ax
