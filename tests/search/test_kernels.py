"""What the compiled kernels keep up to date, beside a plain recomputation."""

import dimod
import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import definition_of
from dwave_scp.repair import flipping, flips
from dwave_scp.repair.covers import repairer_for
from dwave_scp.repair.state import HARD, SOFT, new_state
from dwave_scp.search.walks.annealing import Annealing
from dwave_scp.search.walks.general_steps import GeneralWalk
from tests.oracles import cases
from tests.solvers.test_limits import constrained
from tests.solvers.test_soft_rules import softened

ANY = st.one_of(constrained(), softened())
SEEDS = st.integers(0, 999)


def callable_from_python(function):
    return numba.njit(lambda state, argument: function(state, argument))


move_to = callable_from_python(flipping.move_to)
flip = callable_from_python(flipping.flip)
true_changes = callable_from_python(flipping.true_changes)
weighted_change = callable_from_python(flipping.weighted_change)
move_selection_to = callable_from_python(flips.move_to)


def problem_of(question):
    assume(question.within())
    problem = Goal(**question.goal).problem(definition_of(question.instance))
    assume(len(problem.costs))
    return problem


def close_to(number, problem):
    scale = problem.soft_rows.prices @ np.abs(problem.soft_rows.rows.matrix).sum(axis=1)
    return pytest.approx(float(number), abs=1e-9 + 1e-12 * scale)


def short_rules(problem, chosen):
    lacks = np.append(problem.limits.lacks(chosen), problem.soft_rows.rows.lacks(chosen))
    return np.append(problem.uncovered(chosen), lacks > 0)


def neighbours(chosen):
    return enumerate(chosen ^ np.eye(len(chosen), dtype=bool))


def wandering(problem, seed):
    """Yield a state after each of some random flips, none of which is followed by a recount."""
    state = new_state(problem)
    move_to(state, problem.nothing)
    for obj in np.random.default_rng(seed).integers(len(problem.costs), size=8):
        flip(state, obj)
        yield state


@given(ANY, SEEDS)
@settings(max_examples=150)
def test_the_general_states_totals_and_lists(question, seed):
    problem = problem_of(question)
    for state in wandering(problem, seed):
        chosen, totals = state.chosen, state.totals[0]
        assert totals["cost"] == close_to(problem.cost(chosen) - problem.taken_cost, problem)
        assert totals["penalty"] == close_to(problem.penalty(chosen) - problem.paid, problem)
        assert totals["lost"] == close_to(problem.lost(chosen) - problem.given_up, problem)
        is_short = short_rules(problem, chosen)
        assert ((state.rules["num_holding"] == 0) == is_short).all()
        for kind in (HARD, SOFT):
            expected = np.flatnonzero(is_short & (state.rules["kind"] == kind))
            assert sorted(state.short[kind, : state.num_short[kind]]) == list(expected)
        savings = state.savings[: totals["num_savings"]]
        assert sorted(savings) == list(np.flatnonzero(state.cost_changes < 0))


@given(ANY, SEEDS)
@settings(max_examples=150)
def test_what_the_general_state_says_of_each_flip(question, seed):
    problem = problem_of(question)
    for state in wandering(problem, seed):
        chosen = state.chosen
        is_short = short_rules(problem, chosen)
        for obj, other in neighbours(chosen):
            is_broken = short_rules(problem, other) & ~is_short & (state.rules["kind"] == HARD)
            num_broken, penalty, lost = true_changes(state, obj)
            assert num_broken == is_broken.sum()
            assert penalty == close_to(problem.penalty(other) - problem.penalty(chosen), problem)
            assert lost == close_to(problem.lost(other) - problem.lost(chosen), problem)
            cost = problem.cost(other) - problem.cost(chosen)
            assert state.cost_changes[obj] == close_to(cost, problem)


@given(ANY, SEEDS)
@settings(max_examples=150)
def test_cached_scores_do_not_depend_on_the_way_there(question, seed):
    problem = problem_of(question)
    for state in wandering(problem, seed):
        kept = state.gains.copy(), state.losses.copy()
        move_to(state, state.chosen.copy())  # It scores every rule afresh.
        assert state.gains == pytest.approx(kept[0], abs=1e-6)
        assert state.losses == pytest.approx(kept[1], abs=1e-6)


@given(SEEDS, st.integers(1, 3))
def test_cached_scores_are_the_true_ones_for_single_covers_and_for_soft_rows(seed, demand):
    rng = np.random.default_rng(seed)
    instance = scp.Instance.from_matrix(rng.random((9, 9)) < 0.5, demand=demand)
    instance = instance.with_penalties(dict(zip(instance.elements, range(1, 10), strict=True)))
    problem = definition_of(instance).problem
    for state in wandering(problem, seed):
        for obj, other in neighbours(state.chosen):
            expected = problem.penalty(other) - problem.penalty(state.chosen)
            assert weighted_change(state, obj) == pytest.approx(float(expected))


@given(cases(), SEEDS)
def test_a_plain_selections_counts(case, seed):
    assume(not case.instance.uncoverable)
    problem = definition_of(case.instance).problem
    selection = flips.new_selection(problem.blocks, problem.costs)
    for chosen in np.random.default_rng(seed).random((5, len(problem.costs))) < 0.7:
        move_selection_to(selection, chosen)
        totals = selection.totals[0]
        assert totals["cost"] == pytest.approx(float(problem.cost(chosen)))
        assert (totals["short"] == 0) == problem.allows(chosen)
        for obj, other in neighbours(chosen):
            if chosen[obj] and problem.allows(chosen):
                assert (selection.objects["loss"][obj] == 0) == problem.allows(other)


@given(ANY, SEEDS)
@settings(max_examples=150)
def test_repair_reports_true_totals_and_makes_no_cover_worse(question, seed):
    problem = problem_of(question)
    repairer = repairer_for(problem)
    everyone = np.arange(len(problem.costs))
    for read in np.random.default_rng(seed).random((4, 1, len(everyone))) < 0.5:
        repaired = repairer.reads(problem.nothing, everyone, read, Deadline())
        assert repaired.costs[0] < np.inf or not problem.is_monotone
        if repaired.costs[0] < np.inf:
            assert problem.allows(repaired.best)
            total = problem.total(repaired.best) - problem.offset
            assert repaired.costs[0] == close_to(total, problem)
        if repaired.raw_costs[0] < np.inf:
            assert problem.allows(read[0])
            raw_total = problem.total(read[0]) - problem.offset
            assert repaired.raw_costs[0] == close_to(raw_total, problem)
            assert problem.total(repaired.best) <= problem.total(read[0])


@given(ANY)
@settings(max_examples=150)
def test_the_general_walk_alone_finds_the_optimum(question):
    problem = problem_of(question)
    masks = np.indices([2] * len(problem.costs), bool).reshape(len(problem.costs), -1).T
    best = min(problem.total(mask) for mask in masks if problem.allows(mask))
    walk = GeneralWalk(problem, problem.nothing, 1e-7)
    walk.run(10_000_000, 1)
    assert problem.allows(walk.best)
    assert float(problem.total(walk.best)) == close_to(best, problem)


@given(ANY)
def test_an_anneal_ends_and_keeps_only_a_better_cover(question):
    problem = problem_of(question)
    start = repairer_for(problem).cover(problem.nothing)
    assume(problem.allows(start))
    annealing = Annealing(problem, start, 1e-7)
    annealing.begin(start, 3, 0.01, 50)
    has_gained = annealing.run(10**9, 1)
    assert annealing.is_done
    assert problem.allows(annealing.best)
    assert (problem.total(annealing.best) < problem.total(start)) == has_gained


def test_an_anneal_with_nothing_left_open(example):
    problem = definition_of(example).problem
    problem = problem.narrowed(~problem.nothing, problem.nothing)
    annealing = Annealing(problem, problem.nothing, 0.5)
    assert not annealing.run(1000, 1)
    assert annealing.is_done


@given(constrained(), SEEDS)
def test_a_priced_model_has_the_pair_costs_as_couplers(question, seed):
    free = scp.Instance.from_sets({obj: [] for obj in question.weights}, question.weights)
    model = scp.priced_model(free.with_pair_costs(question.pair_costs | {(0, 1): -9}), 4, seed=seed)
    sampleset = dimod.ExactSolver().sample(model.bqm)
    costs = list(map(model.instance.cost, model.decode(sampleset)))
    assert sampleset.record.energy == pytest.approx(costs)
