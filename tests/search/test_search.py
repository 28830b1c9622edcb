import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.presolving.presolve import prepare
from dwave_scp.problem.blocks import Blocks, any_one, any_two
from dwave_scp.problem.instance import problem_of
from dwave_scp.problem.repair import Repairer
from dwave_scp.problem.tally import move_to, new_tally
from dwave_scp.search.steps import CoverWalk
from dwave_scp.search.team import Team
from tests.oracles import cases, listed_instance, optimum_by_scipy, sparse_instance


def members(mask):
    return set(np.flatnonzero(mask).tolist())


@settings(max_examples=200)
@given(cases(max_objects=7, max_elements=5), st.integers(0, 999))
def test_the_tally_and_repair_against_the_listed_pairs(case, seed):
    problem = problem_of(case.instance)
    tally, repairer = new_tally(problem.blocks, problem.costs), Repairer(problem)
    for mask in np.random.default_rng(seed).random((6, len(problem.costs))) < 0.6:
        move_to(tally, mask)
        chosen = members(mask)
        assert (tally.totals["short"] == 0) == case.covers(chosen)
        if case.covers(chosen):
            vital = {obj for obj in chosen if not case.covers(chosen - {obj})}
            assert members(tally.objects["loss"]) == vital
        cover = members(repairer.cover(mask))
        assert case.covers(cover)
        assert not any(case.covers(cover - {obj}) for obj in cover)


@settings(max_examples=200)
@given(cases(max_objects=8, max_elements=6, costs=st.floats(0.1, 10)))
def test_the_walk_alone_finds_the_optimum(case):
    problem = problem_of(case.instance)
    walk = CoverWalk(problem, ~problem.nothing, 1e-9)
    walk.run(300_000, 1)
    assert case.covers(members(walk.best))
    assert case.cost(members(walk.best)) == pytest.approx(case.optimum())


def test_the_walk_leaves_one_dear_object_for_a_cheap_pair():
    blocks = Blocks.from_lists([[any_one([0]), any_two([1, 2])]], 3)
    problem = problem_of(scp.Instance("xab", "e", np.array([3.0, 1, 1]), blocks))
    walk = CoverWalk(problem, problem.costs == 3, 1e-9)
    walk.run(300_000, 1)
    assert problem.costs[walk.best].tolist() == [1, 1]


def searched(instance, rounds, size=2):
    prepared = prepare(problem_of(instance), Deadline(), solve_lp=False)
    with Team(prepared, size, np.random.default_rng(1), Deadline()) as team:
        for _ in range(rounds):
            team.round(size)
    return members(prepared.problem.restore(team.best))


def test_a_team_reaches_the_optimum():
    instance = sparse_instance(150, 600, 14, 3)
    cover = {instance.objects[index] for index in searched(instance, 20)}
    assert instance.is_cover(cover)
    assert instance.cost(cover) == optimum_by_scipy(instance)


@pytest.mark.parametrize(
    "instance", [sparse_instance(1500, 1500, 5, 0), listed_instance(80, 90, 30, 0)]
)
def test_threads_repeat(instance):
    cover = searched(instance, 14, 3)
    assert cover == searched(instance, 14, 3)
    assert instance.is_cover(instance.objects[index] for index in cover)
    assert instance.cost(instance.objects[k] for k in cover) < scp.solve_milp(instance, 0).cost
