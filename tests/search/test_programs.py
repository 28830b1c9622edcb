"""The parts of the default solver that are for packing, equalities and implications."""

from itertools import permutations, product

import dimod
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.relaxation import relax
from dwave_scp.presolving.complement import as_cover
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import definition_of
from dwave_scp.search.record import first_record
from dwave_scp.search.walks.chains import Chains
from dwave_scp.solvers.kernels import has_kernels, search_kernels


def instance_of(costs, rows, sense, bounds, pairs=()):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("BINARY", range(len(costs)))
    cqm.set_objective([*enumerate(map(float, costs)), *pairs])
    for row, bound in zip(rows, np.broadcast_to(bounds, len(rows)), strict=True):
        cqm.add_constraint_from_iterable(enumerate(map(float, row)), sense, float(bound))
    return scp.Instance.from_cqm(cqm)


@given(st.integers(0, 10_000))
@settings(max_examples=25)
def test_a_packing_problem_is_solved_as_a_cover(seed):
    rng = np.random.default_rng(seed)
    rows = rng.random((9, 14)) < 0.4
    costs = rng.integers(-30, 4, 14) / 10
    bounds = rng.integers(1, 3, 9)
    instance = instance_of(costs, rows, "<=", bounds).restrict([0], [1])
    assert as_cover(definition_of(instance).problem)[0].is_plain
    ranges = Bounds(np.arange(14) == 0, np.arange(14) != 1)
    best = milp(costs, constraints=LinearConstraint(rows, ub=bounds), integrality=1, bounds=ranges)
    solution = scp.solve(instance, seed=1)
    assert solution.is_optimal
    assert solution.cost == pytest.approx(best.fun)
    assert instance.is_cover(solution.cover)


def test_an_independent_set_is_as_large_as_networkx_finds():
    graph = nx.gnp_random_graph(40, 0.3, seed=1)
    rows = nx.incidence_matrix(graph).T.toarray()
    solution = scp.solve(instance_of(-np.ones(40), rows, "<=", 1), seed=1)
    assert len(solution.cover) == nx.max_weight_clique(nx.complement(graph), None)[1]


@pytest.mark.parametrize("seed", range(3))
def test_chains_solve_a_quadratic_assignment(seed):
    rng = np.random.default_rng(seed)
    flows, distances = rng.integers(9, size=(2, 6, 6)) * (1 - np.eye(6))
    pairs = [
        (6 * i + k, 6 * j + m, flows[i, j] * distances[k, m])
        for i, j, k, m in product(range(6), repeat=4)
        if i != j and k != m
    ]
    rows = np.vstack((np.kron(np.eye(6), np.ones(6)), np.kron(np.ones(6), np.eye(6))))
    problem = definition_of(instance_of(np.zeros(36), rows, "==", 1, pairs)).problem
    chains = Chains(problem, np.eye(6, dtype=bool).ravel(), 0.5, 3)
    chains.run(100_000, 1)
    chains.heat(1, 0.05, 20_000_000)
    chains.run(20_000_000, 2)
    least = min((flows * distances[np.ix_(to, to)]).sum() for to in permutations(range(6)))
    assert problem.allows(chains.best)
    assert problem.total(chains.best) == least


@pytest.mark.parametrize("seed", range(3))
def test_kernels_and_the_lp_on_a_partitioning_problem(seed):
    rng = np.random.default_rng(seed)
    rows = np.hstack((np.eye(10), rng.random((10, 600)) < 0.3))
    costs = np.append(np.full(10, 500), rng.integers(-20, 100, 600))
    instance = instance_of(costs, rows, "==", 1)
    record = first_record(instance, Goal(), Deadline())
    problem = record.known_rules.problem
    relaxed = linprog(costs, A_eq=rows, b_eq=np.ones(10), bounds=(0, 1))
    bound = relax(problem, record.cover, Deadline(), solve=True).bound
    assert bound == pytest.approx(relaxed.fun)
    assert has_kernels(problem)
    search_kernels(record, rng)
    best = milp(costs, constraints=LinearConstraint(rows, 1, 1), integrality=1, bounds=(0, 1))
    assert record.bound <= record.cost == round(best.fun)
