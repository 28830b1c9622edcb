"""What the compiled kernels keep up to date, beside a plain recomputation."""

import dimod
import numba
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp.problem.goal import Goal, partial_problem
from dwave_scp.problem.instance import definition_of
from dwave_scp.repair import general_flips, partial_flips
from dwave_scp.repair.covers import repairer_for
from dwave_scp.search.walks.annealing import Annealing
from dwave_scp.search.walks.partial_steps import PartialWalk
from tests.oracles import cases
from tests.solvers.test_limits import constrained

GOALS = st.sampled_from([Goal(budget=2), Goal(budget=5), Goal(coverage=0.5)])
SMALL = st.integers(1, 3)


def callable_from_python(function):
    return numba.njit(lambda state, argument: function(state, argument))


move_to, worth = map(callable_from_python, (partial_flips.move_to, partial_flips.worth))


@given(cases(costs=SMALL), st.integers(0, 999))
def test_a_partial_covers_totals_and_scores(case, seed):
    problem = partial_problem(definition_of(case.instance), Goal(budget=3))
    scores, rng = partial_flips.new_scores(problem), np.random.default_rng(seed)
    for chosen in rng.random((5, len(problem.costs))) < 0.5:
        move_to(scores, chosen)
        assert scores.totals["cost"][0] == problem.cost(chosen)
        assert scores.totals["lost"][0] == problem.lost(chosen)
        for obj, other in enumerate(chosen ^ np.eye(len(chosen), dtype=bool)):
            assert worth(scores, obj) == abs(problem.lost(other) - problem.lost(chosen))
    move_to(fresh := partial_flips.new_scores(problem), chosen)
    assert scores.gains == pytest.approx(fresh.gains, abs=1e-9)
    assert scores.losses == pytest.approx(fresh.losses, abs=1e-9)


@given(cases(costs=SMALL), GOALS)
def test_the_partial_walk_keeps_to_its_limit_and_never_loses(case, goal):
    problem = partial_problem(definition_of(case.instance), goal)
    assume(len(problem.values))
    start = repairer_for(problem).cover(~problem.nothing)
    walk = PartialWalk(problem, start, 0.5)
    has_gained = walk.run(20_000, 1)
    assert problem.allows(walk.best)
    assert problem.total(walk.best) <= problem.total(start) - has_gained


general_move_to, penalty_change = map(
    callable_from_python, (general_flips.move_to, general_flips.penalty_change)
)


@given(constrained(), st.integers(0, 999))
def test_any_problems_totals_and_changes(question, seed):
    assume(question.within())
    definition, goal = definition_of(question.instance), Goal(**question.goal)
    problem = partial_problem(definition, goal) if goal.is_partial else definition.problem
    state, rng = general_flips.new_state(problem), np.random.default_rng(seed)
    for chosen in rng.random((4, len(problem.costs))) < 0.5:
        general_move_to(state, chosen)
        assert state.totals["cost"][0] == pytest.approx(problem.cost(chosen) - problem.taken_cost)
        is_short = np.append(problem.uncovered(chosen), problem.limits.lacks(chosen) > 0)
        assert ((state.rules["held"] == 0) == is_short).all()
        assert state.short_counts.sum() == is_short.sum()
        assert set(state.savers[: state.totals["savers"][0]]) == {
            *np.flatnonzero(state.changes < 0)
        }
        for obj, other in enumerate(chosen ^ np.eye(len(chosen), dtype=bool)):
            assert state.changes[obj] == pytest.approx(problem.cost(other) - problem.cost(chosen))
            if not (is_short.any() or problem.is_partial):
                assert (penalty_change(state, obj) <= 0) == problem.allows(other)


def test_an_anneal_with_nothing_left_open(example):
    problem = definition_of(example).problem
    problem = problem.narrowed(~problem.nothing, problem.nothing)
    annealing = Annealing(problem, problem.nothing, 0.5)
    assert not annealing.run(1000, 1)
    assert annealing.is_done


@given(constrained(), st.integers(0, 999))
def test_a_priced_model_has_the_pair_costs_as_couplers(question, seed):
    free = scp.Instance.from_sets({obj: [] for obj in question.weights}, question.weights)
    model = scp.priced_model(free.with_pair_costs(question.pair_costs | {(0, 1): -9}), 4, seed=seed)
    sampleset = dimod.ExactSolver().sample(model.bqm)
    costs = list(map(model.instance.cost, model.decode(sampleset)))
    assert sampleset.record.energy == pytest.approx(costs)
