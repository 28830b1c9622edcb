import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.presolving.folding import Folding
from dwave_scp.presolving.presolve import prepare
from dwave_scp.problem.blocks import Blocks, any_one, any_two
from dwave_scp.problem.instance import definition_of
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import Repairer
from dwave_scp.repair.flips import move_to, new_selection
from dwave_scp.search.crossing import crossed
from dwave_scp.search.team import Team
from dwave_scp.search.walks.steps import CoverWalk
from dwave_scp.search.walks.swaps import SwapWalk, is_hitting_set
from tests.oracles import cases, listed_instance, optimum_by_scipy, sparse_instance


def members(mask):
    return set(np.flatnonzero(mask).tolist())


@settings(max_examples=200)
@given(cases(max_objects=7, max_elements=5), st.integers(0, 999))
def test_the_selection_and_repair_against_the_listed_pairs(case, seed):
    problem = definition_of(case.instance).problem
    selection, repairer = new_selection(problem.blocks, problem.costs), Repairer(problem)
    for mask in np.random.default_rng(seed).random((6, len(problem.costs))) < 0.6:
        move_to(selection, mask)
        chosen = members(mask)
        assert (selection.totals["short"] == 0) == case.covers(chosen)
        if case.covers(chosen):
            vital = {obj for obj in chosen if not case.covers(chosen - {obj})}
            assert members(selection.objects["loss"]) == vital
        cover = members(repairer.cover(mask))
        assert case.covers(cover)
        assert not any(case.covers(cover - {obj}) for obj in cover)


@settings(max_examples=200)
@given(cases(max_objects=8, max_elements=6, costs=st.floats(0.1, 10)))
def test_the_walk_alone_finds_the_optimum(case):
    problem = definition_of(case.instance).problem
    walk = CoverWalk(problem, ~problem.nothing, 1e-9)
    walk.run(300_000, 1)
    assert case.covers(members(walk.best))
    assert case.cost(members(walk.best)) == pytest.approx(case.optimum())


def test_the_walk_leaves_one_dear_object_for_a_cheap_pair():
    blocks = Blocks.from_lists([[any_one([0]), any_two([1, 2])]], 3)
    problem = definition_of(scp.Instance("xab", "e", np.array([3.0, 1, 1]), blocks)).problem
    walk = CoverWalk(problem, problem.costs == 3, 1e-9)
    walk.run(300_000, 1)
    assert problem.costs[walk.best].tolist() == [1, 1]


def searched(instance, rounds, size=2):
    prepared = prepare(definition_of(instance).problem, Deadline(), solve_lp=False)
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


@st.composite
def hitting_sets(draw):
    """Mostly rows of two, so that there is much to fold."""
    count = draw(st.integers(3, 11))
    row = st.sets(st.integers(0, count - 1), min_size=2, max_size=draw(st.integers(2, 4)))
    rows = draw(st.lists(row, min_size=2, max_size=count + 4))
    blocks = Blocks.from_lists([[any_one(sorted(each))] for each in rows], count)
    return Problem.whole(blocks, np.ones(count))


def all_covers(problem):
    count = len(problem.costs)
    masks = (np.arange(1 << count)[:, None] >> np.arange(count) & 1).astype(bool)
    return masks[problem.are_covers(masks)] if problem.blocks.num_elements else masks


@settings(max_examples=300)
@given(hitting_sets())
def test_folding_keeps_the_optimum_and_unfolds_every_cover(problem):
    folding, covers = Folding(problem, Deadline()), all_covers(problem)
    unfolded = np.array([folding.unfolded(cover) for cover in all_covers(folding.problem)])
    assert problem.are_covers(unfolded).all()
    assert unfolded.sum(axis=1).min() == covers.sum(axis=1).min()
    assert folding.problem.allows(folding.folded(covers[len(covers) // 2]))


def test_an_odd_ring_folds_away():
    ring = Blocks.from_lists([[any_one([k, (k + 1) % 31])] for k in range(31)], 31)
    folding = Folding(Problem.whole(ring, np.ones(31)), Deadline())
    assert len(folding.problem.costs) <= 3
    assert min(folding.unfolded(cover).sum() for cover in all_covers(folding.problem)) == 16


@settings(max_examples=200)
@given(hitting_sets(), st.sampled_from([1, 20]), st.booleans())
def test_the_swap_walk_finds_the_optimum_and_keeps_its_scores(problem, tenure, from_all):
    walk = SwapWalk(problem, np.arange(len(problem.costs) * from_all), 3, tenure)
    walk.run(200_000, 1)
    assert problem.allows(walk.best)
    assert walk.best.sum() == all_covers(problem).sum(axis=1).min()
    state, matrix = walk._swaps, problem.blocks.members.toarray()
    at_stake = (matrix @ state.chosen)[:, None] == state.chosen
    assert (state.rows["weight"] @ (matrix * at_stake) == state.objects["score"]).all()


@settings(max_examples=200)
@given(cases(max_objects=8, max_elements=6), st.integers(0, 999))
def test_a_crossed_cover_is_no_dearer_than_either_parent(case, seed):
    problem, rng = definition_of(case.instance).problem, np.random.default_rng(seed)
    parents = [Repairer(problem).cover(rng.random(len(problem.costs)) < 0.5) for _ in range(2)]
    child = members(crossed(problem, *parents))
    assert case.covers(child)
    assert case.cost(child) <= min(case.cost(members(p)) for p in parents) + 1e-9


def test_crossing_adds_up_gains_in_different_places():
    sets = {"a": [1], "b": [1], "c": [2], "d": [2]}
    problem = definition_of(
        scp.Instance.from_sets(sets, {"a": 1, "b": 2, "c": 2, "d": 1}, demand=1)
    ).problem
    first = np.array([True, False, True, False])
    assert members(crossed(problem, first, ~first)) == {0, 3}


def test_only_a_hitting_set_is_folded():
    sets = {k: [k, (k + 1) % 9, (k + 3) % 9] for k in range(9)}
    assert is_hitting_set(definition_of(scp.Instance.from_sets(sets, demand=1)).problem)
    assert not is_hitting_set(definition_of(scp.Instance.from_sets(sets)).problem)
    assert not is_hitting_set(
        definition_of(scp.Instance.from_sets(sets, {k: k + 1 for k in sets}, demand=1)).problem
    )


def test_a_team_reaches_the_optimum_of_a_hitting_set():
    rng = np.random.default_rng(5)
    sets = {k: rng.choice(150, 3, replace=False).tolist() for k in range(200)}
    instance = scp.Instance.from_sets(sets, demand=1)
    cover = searched(instance, 20)
    assert cover == searched(instance, 20)
    assert instance.is_cover(cover)
    assert len(cover) == scp.solve_milp(instance).cost
