"""Costs, budgets and proofs all rest on the same exact sums."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dwave_scp as scp

amounts = st.one_of(
    st.integers(1, 99).map(lambda n: n / 10), st.integers(1, 99).map(lambda n: n / 7)
)


def one_each(weights):
    sets = {k: [k] for k in range(len(weights))}
    return scp.Instance.from_sets(sets, dict(enumerate(weights)), demand=1)


@pytest.mark.parametrize(("weights", "cost"), [((0.1, 0.7), 0.8), ((0.1, 0.2), 0.3)])
def test_decimals_add_as_written(weights, cost):
    solution = scp.solve(one_each(weights), budget=cost, seed=1)
    assert (solution.cost, solution.covered_value, solution.is_optimal) == (cost, 2, True)


@given(st.lists(amounts, min_size=1, max_size=4))
def test_a_covers_own_cost_buys_it_and_no_less_does(weights):
    cost = scp.solve_milp(instance := one_each(weights)).cost
    assert scp.solve_milp(instance, budget=cost).covered_value == len(weights)
    less = scp.solve_milp(instance, budget=math.nextafter(cost, 0))
    assert (less.covered_value, less.cost < cost) == (len(weights) - 1, True)


def test_a_sum_half_way_between_two_floats_is_not_within_the_lower():
    solution = scp.solve_milp(one_each([0.1, 0.2, 1 / 3]).restrict(forbid=[2]), budget=0.3)
    assert solution.cost <= 0.3


def test_the_budgets_plot_starts_at_the_required_objects_cost(run, tmp_path):
    (path := tmp_path / "a.csv").write_text("object,element,cost\na,x,0.1\nb,y,0.7\nc,z,1\n")
    flags = ("--demand", 1, "--require", "a", "b", "--budget", 2, "--plot", tmp_path / "a.png")
    assert run("solve", path, *flags)[::2] == (0, "")


def nearly_equal(seed, scale=1.0):
    graph = nx.random_regular_graph(3, 70, seed=seed)
    sets = {node: [tuple(sorted(edge)) for edge in graph.edges(node)] for node in sorted(graph)}
    extras = np.random.default_rng(seed).integers(0, 4, 70).tolist()
    costs = {node: float(f"{scale * (0.03 + 2e-7 * extras[node]):.12g}") for node in sets}
    whole = {node: 1000 + extras[node] for node in sets}  # The same order of covers.
    return (scp.Instance.from_sets(sets, weights, demand=1) for weights in (costs, whole))


@pytest.mark.parametrize("seed", [4, 8, 13])
def test_costs_that_differ_by_less_than_highs_prunes_give_no_false_proof(seed):
    instance, whole = nearly_equal(seed)
    solution, best = scp.solve_milp(instance), scp.solve_milp(whole)
    assert (solution.cost, solution.is_optimal) == (instance.cost(best.cover), True)


def test_the_unit_of_cost_does_not_matter_to_the_exact_annealer(example):
    def reads(unit):
        weights = dict(
            zip(example.objects, (100 * unit, 90 * unit, 120 * unit, 105 * unit), strict=True)
        )
        sets = {
            obj: [e for e in example.elements if obj in example.neighbors(e)] for obj in weights
        }
        return scp.solve(
            scp.Instance.from_sets(sets, weights), scp.ExactQASampler(), seed=1
        ).sampleset

    plain, large = reads(1), reads(10_000)
    assert large.info["num_steps"] == plain.info["num_steps"] < 1000
    assert large.info["mean_energy"] == pytest.approx(10_000 * plain.info["mean_energy"])
    assert (large.first.energy, plain.first.energy) == pytest.approx((2_050_000, 205))


def badly_scaled(seed):
    rng = np.random.default_rng(seed)

    def amount():
        return float(rng.choice([1, 2, 3, 7, 1 / 3]) * 10.0 ** rng.choice([-9, -6, 0, 0, 6, 9, 12]))

    amounts = {obj: {e: amount() for e in range(3) if rng.random() < 0.8} for obj in range(7)}
    picked = np.flatnonzero(rng.random(7) < 0.6)
    targets = {e: sum(amounts[obj].get(e, 0) for obj in picked) for e in range(3)}
    instance = scp.Instance.from_amounts(amounts, targets)
    for _ in range(rng.integers(1, 3)):
        loads = {obj: amount() * rng.choice([1, 1, -1]) for obj in range(7)}
        most = sum(load for load in loads.values() if rng.random() < 0.5)
        instance = instance.limit(
            loads, at_most=most, at_least=most if rng.random() < 0.3 else None
        )
    return instance


@pytest.mark.parametrize("seed", [75, 299, 403, 419, 431])
def test_badly_scaled_amounts_are_settled_either_way(seed):
    instance = badly_scaled(seed)
    choices = ({k for k in range(7) if bits >> k & 1} for bits in range(128))
    plans = [scp.evaluate(instance, choice) for choice in choices]
    costs = [plan.cost for plan in plans if plan.covered_value >= 2 and not plan.broken]
    if costs:
        assert scp.solve(instance, coverage=0.6, seed=1).cost == min(costs)
    else:
        with pytest.raises(scp.InfeasibleError):
            scp.solve(instance, coverage=0.6, seed=1)
