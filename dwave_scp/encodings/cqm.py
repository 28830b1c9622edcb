"""The export to a constrained quadratic model."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import dimod
import numpy as np

from dwave_scp._support.keywords import suggesting_keywords
from dwave_scp.bounds.linear import LinearForm, linear_form
from dwave_scp.encodings.labels import Label, Role, object_label
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.exact_sums import ExactCosts, rounded_down
from dwave_scp.problem.goal import Goal, partial_problem
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.problem import Problem


@suggesting_keywords
def build_cqm(
    instance: Instance, *, budget: float | None = None, coverage: float | None = None
) -> dimod.ConstrainedQuadraticModel:
    """Return the instance as linear constraints on binary variables, for Leap's hybrid solver.

    ``s1, s2, ...`` stand for ``instance.objects`` in order, as in every encoding. With a budget or
    a coverage, ``u3_1`` is 1 if the third element is given up. The second limit is ``limit2_most``,
    ``limit2_least`` or both.

    Args:
        instance: Any instance. For a whole cover it must be feasible.
        budget: As for :func:`solve`. The energy is then minus the value that is covered.
        coverage: As for :func:`solve`.

    Examples:
        >>> cqm = build_cqm(Instance.from_sets({"a": [1], "b": [1], "c": [1]}))
        >>> cqm.constraints["e1_1"].to_polystring()
        's1 + s2 + s3 >= 2.0'
    """
    goal, definition = Goal.checked(budget, coverage), definition_of(instance)
    problem = partial_problem(definition, goal) if goal.is_partial else definition.problem
    form, numbers = _form_of(definition, problem), (problem.elements + 1).tolist()
    objects = [object_label(index) for index in range(len(instance.objects))]
    labels = [objects[index] for index in problem.objects]
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables(dimod.BINARY, objects)
    pairs = definition.pair_costs
    costs: list[tuple[Any, ...]] = list(zip(objects, definition.costs.tolist(), strict=True))
    costs += zip(*np.array(objects)[pairs.ends].tolist(), pairs.costs.tolist(), strict=True)
    cqm.set_objective([*costs, (definition.constant,)])
    if problem.is_partial:
        form = form.with_waivers(len(labels), len(numbers))
        labels += (waivers := [str(Label(Role.WAIVER, number, 1)) for number in numbers])
        cqm.add_variables(dimod.BINARY, waivers)
        losses = zip(waivers, problem.values.tolist(), strict=True)
        if problem.has_budget:
            cqm.set_objective([*losses, (float(problem.given_up - definition.whole_value),)])
            most = float(problem.taken_cost + problem.room) - definition.constant
            _add(cqm, "budget", costs, "<=", most)
        elif waivers:
            _add(cqm, "coverage", losses, "<=", float(problem.room))
    for name, bit, mask in zip(("require", "forbid"), (1, 0), definition.locks, strict=True):
        for index in np.flatnonzero(mask).tolist():
            _add(cqm, f"{name}_{objects[index]}", [(objects[index], 1)], "==", bit)
    for number, limit in enumerate(definition.limits, 1):
        amounts = [(objects[k], a) for k, a in zip(limit.objects, limit.amounts, strict=True)]
        for name, sense, bound in (("least", ">=", limit.at_least), ("most", "<=", limit.at_most)):
            if np.isfinite(bound):
                _add(cqm, f"limit{number}_{name}", amounts, sense, bound)
    rows: Counter[int] = Counter()
    selectors: Counter[int] = Counter()
    for index, element in enumerate(numbers[k] for k in form.row_element):
        span = slice(*form.matrix.indptr[index : index + 2])
        columns = form.matrix.indices[span].tolist()
        while len(labels) <= max(columns, default=0):
            selectors[element] += 1
            labels.append(str(Label(Role.SELECTOR, element, selectors[element])))
            cqm.add_variable(dimod.BINARY, labels[-1])
        rows[element] += 1
        terms = zip((labels[c] for c in columns), form.matrix.data[span].tolist(), strict=True)
        _add(cqm, f"e{element}_{rows[element]}", terms, ">=", form.demand[index])
    return cqm


def _form_of(definition: Definition, problem: Problem) -> LinearForm:
    """Return the elements' rows, with any amounts in the user's own units."""
    if definition.amounts is None:
        return linear_form(problem.blocks)
    rows = definition.amounts[problem.elements]
    held = rows.matrix[:, np.flatnonzero(problem.taken)]
    lacks = rows.bounds.copy()
    for row in np.flatnonzero(np.diff(held.indptr)):
        lacks[row] = _lack(float(lacks[row]), held.data[held.indptr[row] : held.indptr[row + 1]])
    return LinearForm(rows.matrix[:, problem.objects], lacks, np.arange(len(rows)))


def _lack(target: float, amounts: np.ndarray) -> float:
    """Return what some amounts leave of a target. All stand for decimals, so 1 - 0.95 is 0.05."""
    held = ExactCosts.read(amounts).total(np.ones(len(amounts), bool))
    return max(rounded_down(Fraction(repr(target)) - held), 0.0)


def _add(
    cqm: dimod.ConstrainedQuadraticModel,
    label: str,
    terms: Iterable[tuple[Any, ...]],
    sense: str,
    rhs: float,
) -> None:
    cqm.add_constraint_from_iterable(terms, sense, rhs=float(rhs), label=label)
