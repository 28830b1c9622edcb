"""The export to a constrained quadratic model."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import dimod
import numpy as np

from dwave_scp._support.keywords import suggesting_keywords
from dwave_scp.bounds.linear import LinearForm, linear_form
from dwave_scp.bounds.shares import loaded_links, share_rows
from dwave_scp.encodings.labels import Label, Role, object_label
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.exact_sums import ExactCosts, rounded_down
from dwave_scp.problem.flows import Network
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.problem import Problem


@suggesting_keywords
def build_cqm(
    instance: Instance, *, budget: float | None = None, coverage: float | None = None
) -> dimod.ConstrainedQuadraticModel:
    """Return the instance as linear constraints on binary variables, for Leap's hybrid solver.

    ``s1, s2, ...`` stand for ``instance.objects`` in order, as in every encoding. If it may be,
    ``u3_1`` is 1 when the third element is given up. The second limit is ``limit2_most``,
    ``limit2_least`` or both. A penalty for each missing unit makes a soft, linear constraint.
    With capacities, ``share3_2`` is real: what the second object takes of the third load.

    Args:
        instance: Any instance. For a whole cover it must be feasible.
        budget: As for :func:`solve`. The energy is then minus the value that is covered; or with
            penalties, the ``total``.
        coverage: As for :func:`solve`.

    Examples:
        >>> cqm = build_cqm(Instance.from_sets({"a": [1], "b": [1], "c": [1]}))
        >>> cqm.constraints["e1_1"].to_polystring()
        's1 + s2 + s3 >= 2.0'
    """
    goal = Goal.checked(budget, coverage)
    definition = definition_of(instance)
    problem = goal.problem(definition)
    if definition.capacities:  # An element that the required objects reach may yet go unserved.
        problem = replace(goal.whole_problem(definition), blocks=definition.blocks)
    objects = [object_label(index) for index in range(len(instance.objects))]
    numbers = (problem.elements + 1).tolist()
    soft = problem.soft_elements.elements
    waivers = [str(Label(Role.WAIVER, numbers[element], 1)) for element in soft]
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables(dimod.BINARY, [*objects, *waivers])
    _add_goal(cqm, definition, problem, waivers, goal.whole_value(definition) or 0)
    _add_locks_and_limits(cqm, definition, objects)
    if definition.penalties:
        _add_soft_rows(cqm, definition, objects)
    form = _form_of(definition, problem)
    if waivers:
        form = form.with_waivers(len(problem.objects), soft)
    labels = [*(objects[index] for index in problem.objects), *waivers]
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
    if definition.capacities:
        _add_capacities(cqm, definition.network, soft, [*objects, *waivers])
    return cqm


def _add_capacities(
    cqm: dimod.ConstrainedQuadraticModel, network: Network, soft: np.ndarray, labels: list[str]
) -> None:
    links = zip(*(np.add(each, 1).tolist() for each in loaded_links(network)), strict=True)
    shares = [f"share{element}_{obj}" for element, obj in links]
    cqm.add_variables(dimod.REAL, shares, lower_bound=0, upper_bound=1)
    rows = share_rows(network, soft, len(labels), are_tight=False)
    labels = [*labels, *shares]
    names = [f"load{element + 1}" for element in np.flatnonzero(network.loads)]
    names += [f"capacity{obj + 1}" for obj in range(len(network.capacities))]
    for index, name in enumerate(names):
        span = slice(*rows.matrix.indptr[index : index + 2])
        members = (labels[column] for column in rows.matrix.indices[span])
        terms = zip(members, rows.matrix.data[span].tolist(), strict=True)
        _add(cqm, name, terms, ">=", rows.bounds[index])


def _add_goal(
    cqm: dimod.ConstrainedQuadraticModel,
    definition: Definition,
    problem: Problem,
    waivers: list[str],
    origin: Fraction | int,
) -> None:
    """Set the objective, which is the total less an origin, and bound the cost or the loss."""
    objects = np.array(cqm.variables[: len(definition.objects)])
    pairs = definition.pair_costs
    soft = problem.soft_elements
    costs: list[tuple[Any, ...]] = list(
        zip(objects.tolist(), definition.costs.tolist(), strict=True)
    )
    costs += zip(*objects[pairs.ends].tolist(), pairs.costs.tolist(), strict=True)
    prices = list(zip(waivers, soft.prices.tolist(), strict=True))
    # The soft constraints are on all the objects, and so pay their own settled part.
    is_open = np.isin(np.arange(len(objects)), problem.objects)
    rows_paid = definition.soft_rows.narrowed(problem.taken, is_open)[1]
    if definition.capacities:  # Its problem is not narrowed, and so has paid nothing.
        rows_paid = Fraction(0)
    settled = float(problem.paid - rows_paid - origin)
    if problem.budget is None:
        cqm.set_objective([*costs, *prices, (definition.constant + settled,)])
    else:
        cqm.set_objective([*prices, (settled,)])
        _add(cqm, "budget", costs, "<=", float(problem.budget) - definition.constant)
    if problem.allowance is not None and waivers:
        losses = zip(waivers, soft.values.tolist(), strict=True)
        _add(cqm, "coverage", losses, "<=", problem.value_room.most)


def _add_locks_and_limits(
    cqm: dimod.ConstrainedQuadraticModel, definition: Definition, objects: list[str]
) -> None:
    for name, bit, mask in zip(("require", "forbid"), (1, 0), definition.locks, strict=True):
        for index in np.flatnonzero(mask).tolist():
            _add(cqm, f"{name}_{objects[index]}", [(objects[index], 1)], "==", bit)
    for number, limit in enumerate(definition.limits, 1):
        amounts = [(objects[k], a) for k, a in zip(limit.objects, limit.amounts, strict=True)]
        for name, sense, bound in (("least", ">=", limit.at_least), ("most", "<=", limit.at_most)):
            if np.isfinite(bound):
                _add(cqm, f"limit{number}_{name}", amounts, sense, bound, limit.penalty)


def _add_soft_rows(
    cqm: dimod.ConstrainedQuadraticModel, definition: Definition, objects: list[str]
) -> None:
    """Add the rows of the elements that pay for each missing unit."""
    rules = definition.soft_rules
    matrix = rules.rows.matrix
    for row in np.flatnonzero(rules.owners < len(definition.elements)):
        element = rules.owners[row]
        scale = float(rules.scales[row])
        span = slice(*matrix.indptr[row : row + 2])
        members = (objects[index] for index in matrix.indices[span])
        terms = zip(members, (matrix.data[span] / scale).tolist(), strict=True)
        bound = rules.rows.bounds[row] / scale
        _add(cqm, f"e{element + 1}_soft", terms, ">=", bound, rules.prices[element])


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
    penalty: float = np.inf,
) -> None:
    """Add a constraint, which is soft if its penalty is finite, and left out if that is 0."""
    if penalty:
        weight = float(penalty) if penalty < np.inf else None
        cqm.add_constraint_from_iterable(terms, sense, rhs=float(rhs), label=label, weight=weight)
