"""Each walker and each price class alone, on problems too large for greedy, against HiGHS."""

from dataclasses import dataclass
from functools import cache

import dimod
import neal
import numpy as np
import pytest
from scipy import optimize

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.presolving.presolve import prepare
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import definition_of
from dwave_scp.search.team import Team

ELEMENTS, OBJECTS = 50, 70


@dataclass(frozen=True)
class Kind:
    demand: int = 2
    has_costs: bool = True
    has_amounts: bool = False
    has_conflicts: bool = False
    has_pair_costs: bool = False
    soft_elements: int = 0
    budget: int | None = None
    coverage: float | None = None

    @property
    def goal(self):
        return {"budget": self.budget, "coverage": self.coverage}


KINDS = {
    "plain": Kind(),
    "hitting set": Kind(demand=1, has_costs=False),
    "budget": Kind(budget=120),
    "share": Kind(coverage=0.8),
    "conflicts": Kind(has_conflicts=True),
    "conflicts and a budget": Kind(has_conflicts=True, budget=120),
    "amounts and pair costs": Kind(demand=5, has_amounts=True, has_pair_costs=True),
    "soft elements": Kind(demand=1, soft_elements=45),
    "soft and hard rows": Kind(soft_elements=35, has_conflicts=True),
    "minimum shortfall": Kind(demand=5, has_amounts=True, soft_elements=ELEMENTS, budget=120),
}


@cache
def made(kind):
    """Return an instance, and its least total by the textbook's program."""
    rng = np.random.default_rng(3)
    matrix = rng.permuted(np.tile(np.arange(OBJECTS) < 7, (ELEMENTS, 1)), axis=1).astype(int)
    costs = rng.integers(5, 15, OBJECTS) if kind.has_costs else np.ones(OBJECTS, int)
    prices = rng.integers(1, 7, ELEMENTS)
    pairs = np.arange(2 * 25).reshape(-1, 2)
    weights = dict(enumerate(costs.tolist()))
    if kind.has_amounts:
        matrix *= rng.integers(1, 6, matrix.shape)
        amounts = {obj: dict(enumerate(column)) for obj, column in enumerate(matrix.T.tolist())}
        instance = scp.Instance.from_amounts(amounts, kind.demand, weights)
    else:
        instance = scp.Instance.from_matrix(matrix, weights, demand=kind.demand)
    instance = instance.with_penalties(dict(enumerate(prices[: kind.soft_elements].tolist())))
    for pair in pairs.tolist() * kind.has_conflicts:
        instance = instance.limit(pair, at_most=1)
    if kind.has_pair_costs:
        instance = instance.with_pair_costs(dict.fromkeys(map(tuple, pairs.tolist()), -4))
    return instance, least_total(kind, matrix, costs, prices, pairs)


def least_total(kind, matrix, costs, prices, pairs):
    """Its columns are the objects, the units missing, the elements given up, and the pairs."""
    chosen, missing, given_up, both = np.split(
        np.eye(OBJECTS + 2 * ELEMENTS + len(pairs)), np.cumsum([OBJECTS, ELEMENTS, ELEMENTS])
    )
    cost = costs @ chosen - 4 * kind.has_pair_costs * both.sum(axis=0)
    lost = given_up.sum(axis=0)
    rows = [
        (matrix @ chosen + missing + kind.demand * given_up, kind.demand, np.inf),
        (missing[kind.soft_elements :].sum(axis=0), 0, 0),
        (2 * both - chosen[pairs].sum(axis=1), -np.inf, 0),
        (chosen[pairs].sum(axis=1), 0, 1 if kind.has_conflicts else 2),
    ]
    if kind.budget is None:
        total = cost + prices @ missing
        rows.append((lost, 0, round(ELEMENTS * (1 - (kind.coverage or 1)))))
    else:
        total = prices @ missing + lost
        rows.append((cost, 0, kind.budget))
        rows.append((given_up[: kind.soft_elements].sum(axis=0), 0, 0))
    bounds = (0, 1 + kind.demand * missing.sum(axis=0))
    options = {"mip_rel_gap": 0}
    found = optimize.milp(total, integrality=1, bounds=bounds, constraints=rows, options=options)
    return round(found.fun)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_walkers_alone_go_from_greedy_to_the_optimum(kind):
    instance, optimum = made(kind)
    problem = Goal(**kind.goal).problem(definition_of(instance))
    prepared = prepare(problem, Deadline(), solve_lp=False)
    problem = prepared.problem
    assert not problem.allows(prepared.cover) or problem.total(prepared.cover) > optimum
    with Team(prepared, 2, np.random.default_rng(1), Deadline()) as team:
        for _ in range(100):
            team.round(2)
            if problem.allows(team.best) and problem.total(team.best) <= optimum:
                break
    assert problem.allows(team.best)
    assert problem.total(team.best) == optimum


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_priced_models_lead_a_sampler_near_the_optimum(kind):
    instance, optimum = made(kind)
    annealed, random = (
        scp.solve(instance, sampler, max_calls=30, num_reads=10, seed=1, **kind.goal).info
        for sampler in (neal.Neal(), dimod.RandomSampler())
    )
    # One price stands for a whole budget, which leaves a wider gap.
    gap = 0.03 if kind.budget is None else 0.1
    assert optimum <= annealed["read_cost"] <= (1 + gap) * optimum + 1
    assert annealed["read_cost"] <= random["read_cost"]


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_milp_agrees_with_the_textbooks_program(kind):
    instance, optimum = made(kind)
    solution = scp.solve_milp(instance, **kind.goal)
    assert (solution.total, solution.is_optimal) == (optimum, True)
