"""Alternatives under capacities: the best cover, then the best of the others, and so on."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.instance import Instance
from dwave_scp.solvers.solution import Solution

_LEEWAY = 1e-12


class Listed(NamedTuple):
    """Solutions within a gap, the best first; whether they are all; and the objects in all."""

    solutions: list[Solution]
    is_complete: bool
    essential: frozenset[Any]
    common: frozenset[Any]


def listed_in_turn(
    instance: Instance,
    count: int,
    gap: float,
    solver: Callable[[Instance, Deadline], Solution],
    deadline: Deadline,
) -> Listed:
    """Solve again and again, each time with a limit that rules out the last cover."""
    found = [solver(instance, deadline.share(0.4))]
    if found[0].info["stopped"] == "interrupted":
        deadline.cancel()

    def is_within(total: float) -> bool:
        best = min(found, key=lambda solution: solution.total)
        size = abs(best.total) if best.value_bound is None else best.covered_value
        return total <= best.total + (gap + _LEEWAY) * size

    def attempt(other: Instance, share: float) -> tuple[Solution | None, bool]:
        """Return a solution within the gap; or None, and whether it is proven that none is."""
        try:
            solution = solver(other, deadline.share(share))
        except InfeasibleError:
            return None, True
        except TimeoutError:
            return None, False
        if solution.info["stopped"] == "interrupted":
            deadline.cancel()
        if is_within(solution.total):
            return solution, False
        return None, not is_within(_least_total(solution))

    others = instance
    is_complete = False
    while len(found) <= count and not deadline.passed:
        cover = found[-1].cover
        signs = {obj: 1 if obj in cover else -1 for obj in instance.objects}
        others = others.limit(signs, at_most=len(cover) - 1)
        solution, is_complete = attempt(others, 1 / (count + 3 - len(found)))
        if solution is None:
            break
        found.append(solution)

    kept = sorted((each for each in found if is_within(each.total)), key=lambda each: each.total)
    common = frozenset.intersection(*(each.cover for each in kept))
    essential = common if is_complete else instance.required
    for obj in instance.objects:
        if obj in common - essential and not deadline.passed:
            share = 1 / len(common - essential)
            solution, is_essential = attempt(instance.restrict(forbid=[obj]), share)
            essential |= {obj} if is_essential else set()
            common &= solution.cover if solution else common
    # A later solve may beat the first, whose bound alone holds for the whole instance.
    bounds = {
        name: getattr(found[0], name) for name in ("lower_bound", "value_bound", "is_optimal")
    }
    kept[0] = replace(kept[0], **bounds)
    return Listed(kept[:count], is_complete, essential, common)


def _least_total(solution: Solution) -> float:
    if solution.value_bound is None:
        return solution.lower_bound
    return solution.total - (solution.value_bound - solution.covered_value)
