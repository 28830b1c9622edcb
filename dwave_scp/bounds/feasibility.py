"""Asking HiGHS whether a problem has any cover, and if not, which of its rules conflict."""

import math
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.parameters import CONFLICT
from dwave_scp.bounds.program import program_of
from dwave_scp.problem.arguments import name_some
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.soft import SoftRows

_MOST_NAMED = 12


class Verdict(NamedTuple):
    """A cover; or none, and whether that is proven."""

    cover: np.ndarray | None = None
    is_proven: bool = False


def any_cover(problem: Problem, deadline: Deadline) -> Verdict:
    """Look for a cover at any cost. A choice that only HiGHS's tolerance allows is cut off."""
    for choice in (problem.nothing, ~problem.nothing):
        if problem.allows(choice):
            return Verdict(choice)
    is_hopeless = (problem.uncovered(~problem.nothing) & ~problem.is_soft).any()
    if is_hopeless or not len(problem.costs):
        return Verdict(is_proven=True)
    program, cuts = program_of(problem, deadline), list[np.ndarray]()
    while True:
        found = None
        form = program.with_cuts(cuts)
        with closing(program.run(form, 0 * program.total.amounts, deadline)) as reports:
            for report in reports:
                if report.last and report.bound == math.inf:
                    return Verdict(is_proven=True)
                if report.chosen is not None:
                    found = report.chosen
        if found is None:
            return Verdict()
        chosen = found[: len(problem.costs)]
        if problem.allows(chosen):
            return Verdict(chosen)
        # The first cut makes sure that the loop ends, and the others that it ends soon.
        cuts.append(program.cut_of_just(chosen))
        cuts.append(program.cut_against(chosen))
        cuts += program.cuts_for_waivers(found)


class _Rules(NamedTuple):
    """Masks of the rules that are kept. The one entry of ``goal`` is false for a whole cover."""

    elements: np.ndarray
    required: np.ndarray
    forbidden: np.ndarray
    goal: np.ndarray
    limits: np.ndarray


def conflict(definition: Definition, goal: Goal, deadline: Deadline) -> InfeasibleError:
    """Return the error of an instance that has no cover, with as few rules as time allows."""
    whole = replace(
        goal.whole_problem(definition), soft_rows=SoftRows.none(len(definition.objects))
    )
    deadline = deadline.share(1)
    deadline.seconds = min(deadline.seconds, CONFLICT.seconds)
    limits = np.isin(np.arange(len(definition.limits)), definition.limit_rows[1])
    parts = _Rules(~whole.is_soft, *definition.locks, np.array([not goal.is_whole]), limits)
    ends = np.cumsum(list(map(len, parts)))[:-1]
    kept = np.concatenate(parts)

    def still_conflict(mask: np.ndarray) -> bool:
        rules = _Rules(*np.split(mask, ends))
        rows = np.flatnonzero(rules.limits[definition.limit_rows[1]])
        problem = replace(whole if rules.goal[0] else whole.unbounded, limits=whole.limits[rows])
        wanted = rules.elements | (whole.is_soft & rules.goal[0])
        problem = problem.narrowed(rules.required, rules.forbidden, wanted)
        return any_cover(problem, deadline.share(CONFLICT.share_of_one)).is_proven

    # Leave out halves, then quarters, and so on down to single rules.
    size = int(kept.sum())
    while size > 1 and not deadline.passed:
        size, rules = (size + 1) // 2, np.flatnonzero(kept)
        for start in range(0, len(rules), size):
            if deadline.passed:
                break
            fewer = kept.copy()
            fewer[rules[start : start + size]] = False
            kept = fewer if still_conflict(fewer) else kept
    return _error(definition, goal, _Rules(*np.split(kept, ends)))


def _error(definition: Definition, goal: Goal, rules: _Rules) -> InfeasibleError:
    limits = [definition.limits[index].name for index in np.flatnonzero(rules.limits).tolist()]
    elements = [definition.elements[index] for index in np.flatnonzero(rules.elements)]
    named = {
        "the limit" if len(limits) == 1 else "the limits": limits,
        "covering": elements,
        "requiring": [definition.objects[index] for index in np.flatnonzero(rules.required)],
        "forbidding": [definition.objects[index] for index in np.flatnonzero(rules.forbidden)],
    }
    parts = [f"{what} {name_some(labels, _MOST_NAMED)}" for what, labels in named.items() if labels]
    if rules.goal[0]:
        parts.append(f"the {goal}")
    return InfeasibleError(elements, f"no choice keeps all of these: {'; '.join(parts)}", limits)
