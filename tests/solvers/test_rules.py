"""Locks, demands, relaxing, budgets, shares and alternatives, against exhaustive search."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations
from types import SimpleNamespace

import dimod
import neal
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp._support import clock
from dwave_scp.problem.instance import definition_of, instance_of
from dwave_scp.solvers import near_optimal
from tests.oracles import WEIGHTS, cases, hard_instance, sparse_instance, subsets

EXTREME = st.sampled_from([0.1, 0.2, 0.3, 1e-9, 1, 1 + 1e-9, 1e12, 3])


@cache
def exact(number):
    return Fraction(repr(float(number)))


@dataclass
class Question:
    """An instance and a goal, beside the same in plain lists."""

    instance: scp.Instance
    goal: dict
    options: dict
    weights: dict
    values: dict
    required: set
    forbidden: set
    missing: Callable = None  # What an element lacks, given a choice.

    def covered(self, chosen):
        return {e for e, groups in self.options.items() if any(g <= chosen for g in groups)}

    def cost(self, chosen):
        return sum(exact(self.weights[obj]) for obj in chosen)

    def value(self, chosen):
        return sum(exact(self.values[element]) for element in self.covered(chosen))

    def allows(self, chosen):
        if not self.required <= chosen or self.forbidden & chosen:
            return False
        if "budget" in self.goal:
            return float(self.cost(chosen)) <= self.goal["budget"]
        whole = sum(exact(self.values[element]) for element in self.options)
        if "coverage" in self.goal:
            return self.value(chosen) >= exact(self.goal["coverage"]) * whole
        return len(self.covered(chosen)) == len(self.options)

    def total(self, chosen):
        return -self.value(chosen) if "budget" in self.goal else self.cost(chosen)

    def within(self, gap=0):
        totals = {c: self.total(c) for c in subsets(self.weights) if self.allows(c)}
        best = min(totals.values(), default=0)
        return {c for c, total in totals.items() if total <= best + exact(gap) * abs(best)}


@st.composite
def questions(draw, goals=("cover", "budget", "coverage"), amounts=WEIGHTS, most=7):
    kind, sets, demands = draw(st.sampled_from(["sets", "sets", "blocks", "network"])), {}, {}
    if kind == "blocks":
        case = draw(cases(most, costs=amounts))
        instance, weights = case.instance, case.weights
        options = dict(zip(instance.elements, case.options, strict=True))
    elif kind == "network":
        count = draw(st.integers(3, most))
        graph = nx.gnm_random_graph(
            count, count + draw(st.integers(-1, 2)), draw(st.integers(0, 99))
        )
        weights = {node: draw(amounts) for node in graph}
        instance = scp.facility_location(
            graph, draw(st.sampled_from(["set", "path"])), costs=weights
        )
        small = [c for c in subsets(weights) if len(c) <= 2]  # Their pairs have tests of their own.
        served = {c: instance.covering_pairs(c) for c in small}
        options = {e: [c for c in small if e in served[c]] for e in graph}
    else:
        weights = {obj: draw(amounts) for obj in range(draw(st.integers(2, most)))}
        for element in "abcde"[: draw(st.integers(1, 5))]:
            sets[element] = {obj for obj in weights if draw(st.integers(0, 9)) < 7}
            demands[element] = draw(st.integers(1, 4))
        members = {obj: [e for e in sets if obj in sets[e]] for obj in weights}
        instance = scp.Instance.from_sets(members, weights, elements=sets, demand=demands)
        options = {e: list(map(frozenset, combinations(sets[e], demands[e]))) for e in sets}
    values = {element: draw(amounts) for element in options}
    states = {obj: draw(st.sampled_from("......rf")) for obj in weights}
    required, forbidden = ({obj for obj in states if states[obj] == s} for s in "rf")
    instance = instance_of(definition_of(instance).with_values(values)).restrict(
        required, forbidden
    )
    if how := draw(st.sampled_from([None, "skip", "skip" if kind == "blocks" else "cap"])):
        instance = instance.relax(how)
        for element in list(options):
            if not any(group.isdisjoint(forbidden) for group in options[element]):
                left = frozenset(sets.get(element, set()) - forbidden)
                options[element] = [left]
                if how == "skip" or not left:
                    del options[element]
    goal = {
        "cover": {},
        "budget": {"budget": float(sum(exact(w) for w in weights.values() if draw(st.booleans())))},
        "coverage": {"coverage": draw(st.sampled_from([0, 0.25, 0.5, 0.75, 1]))},
    }[draw(st.sampled_from(goals))]

    def missing(element, chosen):
        if options[element]:
            return min(len(group - chosen) for group in options[element])
        return demands.get(element, 2) - len(chosen & set(instance.neighbors(element)))

    return Question(instance, goal, options, weights, values, required, forbidden, missing)


def check(question, solution, *, optimal):
    best = question.total(next(iter(question.within())))
    assert question.allows(solution.cover)
    assert solution.covered_value == float(question.value(solution.cover))
    covered = question.covered(solution.cover)
    assert set(solution.uncovered) == set(question.values) - covered
    assert set(solution.pairs) == covered
    if "budget" in question.goal:
        assert solution.value_bound >= float(-best)
    else:
        assert solution.lower_bound <= float(best)
    assert question.total(solution.cover) == best or not (optimal or solution.is_optimal)


@given(questions())
@settings(max_examples=250)
def test_the_default_solver_and_the_milp_prove_the_optimum(question):
    for solver in (scp.solve, scp.solve_milp):
        if not question.within():
            with pytest.raises(ValueError, match=r"infeasible|past the budget"):
                solver(
                    question.instance, **question.goal, **{"seed": 1} if solver is scp.solve else {}
                )
            continue
        seed = {"seed": 1} if solver is scp.solve else {}
        solution = solver(question.instance, **question.goal, **seed)
        check(question, solution, optimal=True)
        assert solution.is_optimal


@given(questions(amounts=EXTREME))
@settings(max_examples=150)
def test_amounts_of_very_different_sizes_give_no_false_proof(question):
    assume(question.within())
    check(question, scp.solve_milp(question.instance, **question.goal), optimal=False)


@given(questions(), st.sampled_from(["auto", "priced"]))
@settings(max_examples=100)
def test_a_named_sampler_keeps_to_the_rules(question, encoding):
    assume(question.within())
    options = {"encoding": encoding, "seed": 1, "max_calls": 3, "num_reads": 5, **question.goal}
    check(question, scp.solve(question.instance, neal.Neal(), **options), optimal=False)


def choices(question, samples):
    objects = question.instance.objects
    return {frozenset(o for k, o in enumerate(objects, 1) if sample[f"s{k}"]) for sample in samples}


@given(questions(most=5))
@settings(max_examples=100)
def test_the_best_feasible_samples_of_the_cqm_are_the_optima(question):
    assume(question.within())
    cqm = scp.build_cqm(question.instance, **question.goal)
    assume(len(cqm.variables) <= 13)
    feasible = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
    assert choices(question, feasible.lowest().samples()) == question.within()


@given(questions(goals=["cover"], most=5), st.sampled_from(list(scp.ENCODINGS)))
@settings(max_examples=250)
def test_an_exact_encoding_has_the_right_ground_states_or_names_another(question, encoding):
    assume(question.within())
    try:
        bqm = scp.build_bqm(question.instance, encoding)
    except ValueError as error:
        encoding = next(e for e in scp.ENCODINGS if e != encoding and e in str(error))
        bqm = scp.build_bqm(question.instance, encoding)
    assert scp.model_size(question.instance, encoding)[0] == bqm.num_variables
    assume(bqm.num_variables <= 16)
    ground = dimod.ExactSolver().sample(bqm).lowest(rtol=0, atol=1e-9)
    assert choices(question, ground.samples()) == question.within()


@given(questions(), st.sampled_from([0, 0, 0.25, 1]), st.sampled_from([1, 3, 200]))
@settings(max_examples=200)
def test_alternatives_are_those_of_exhaustive_search(question, gap, count):
    assume(right := question.within(gap))
    found = scp.alternatives(question.instance, count, gap, seed=1, **question.goal)
    assert set(found.covers) <= right
    assert len(set(found.covers)) == len(found.covers) == min(count, len(right))
    assert found.covers[0] in question.within()
    assert found.is_complete == (len(right) <= count)
    assert (found.essential, found.unsettled) == (frozenset.intersection(*right), set())


@given(questions(), st.sampled_from([0, 0.25]))
@settings(max_examples=60)
def test_a_sampler_supplies_alternatives_and_no_false_claim(question, gap):
    assume(question.within())
    options = {"seed": 1, "max_calls": 3, "num_reads": 20, **question.goal}
    found = scp.alternatives(question.instance, 200, gap, neal.Neal(), **options)
    assume(found.covers[0] in question.within())
    right = question.within(gap)
    assert set(found.covers) <= right
    assert found.is_complete == (set(found.covers) == right)
    assert found.essential == frozenset.intersection(*right)


@given(questions())
@settings(max_examples=100)
def test_a_stored_instance_keeps_its_rules(tmp_path_factory, question):
    path, instance = tmp_path_factory.mktemp("rules") / "instance.json", question.instance
    scp.write_instance(instance, path)
    again = scp.read_instance(path)
    assert again == instance
    for chosen in subsets(question.weights):
        assert again.is_cover(chosen) == instance.is_cover(chosen)


@given(questions(goals=["cover"]))
@settings(max_examples=60)
def test_presolve_keeps_an_optimum(question):
    assume(question.within())
    result = scp.presolve(question.instance)
    cover = result.forced.union(*(scp.solve_milp(part).cover for part in result.components))
    assert cover in question.within()


def test_picked_alternatives_are_unlike_each_other():
    instance = scp.Instance.from_sets({(e, k): [e] for e in range(8) for k in range(3)}, demand=1)
    found = scp.alternatives(instance, 3, seed=1)
    assert min(len(a - b) for a, b in combinations(found.covers, 2)) >= 6
    assert (found.is_complete, found.essential, found.costs) == (False, set(), (8, 8, 8))


def test_alternatives_of_a_hard_instance_claim_nothing_unproven():
    found = scp.alternatives(instance := hard_instance(), 5, 0.05, time_limit=2, seed=1)
    assert not found.is_complete
    assert all(instance.is_cover(cover) and found.essential <= cover for cover in found.covers)


def test_a_large_budget_problem_agrees_with_scipy():
    from scipy.optimize import LinearConstraint, milp

    instance = sparse_instance(60, 200, 8, seed=3)
    rows = np.array(
        [[o in instance.neighbors(e) for o in instance.objects] for e in instance.elements]
    )
    costs = np.array([*instance.weights.values(), *[0] * 60])
    rules = [
        LinearConstraint(np.hstack((rows, -2 * np.eye(60))), 0),
        LinearConstraint(costs, ub=300),
    ]
    best = milp(-1.0 * (costs == 0), constraints=rules, integrality=1, bounds=(0, 1))
    solution = scp.solve(instance, budget=300, seed=1)
    assert (solution.covered_value, solution.is_optimal) == (round(-best.fun), True)


SMALL = scp.Instance.from_sets(
    {"mill": [1, 2], "quay": [1, 2], "fort": [1]}, {"mill": 2, "quay": 3, "fort": 1}
)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: scp.solve(SMALL, budget=-1), "budget must be"),
        (lambda: scp.solve(SMALL, coverage=90), "a share from 0 to 1"),
        (lambda: scp.solve(SMALL, budget=1, coverage=0.5), "not both"),
        (lambda: scp.solve(SMALL.restrict(["quay"]), budget=2), "required objects cost 3"),
        (lambda: SMALL.restrict(["mil"]), "'mil'.*'mill'"),
        (lambda: SMALL.restrict("mill"), "a collection"),
        (lambda: SMALL.restrict(["mill"], ["mill"]), "both required and forbidden: 'mill'"),
        (lambda: scp.solve(SMALL.restrict(forbid=["mill"])), "forbidden.*1 element: 2.*cap.*skip"),
        (lambda: scp.solve(SMALL, timelimit=5), "'timelimit'.*'time_limit'"),
        (lambda: scp.solve(SMALL, demand=1), "give it to Instance.from_sets"),
        (lambda: scp.solve(SMALL, neal.Neal(), num_read=5), "'num_reads'"),
        (lambda: scp.solve_milp(SMALL, budjet=5), "'budget'"),
        (lambda: scp.alternatives(SMALL, cont=5), "'count'"),
        (lambda: scp.alternatives(SMALL, 0), "count must be"),
        (lambda: scp.solve(SMALL, neal.Neal(), budget=3, encoding="slack"), "priced"),
    ],
)
def test_a_bad_question_gets_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_alternatives_stop_checking_at_the_time_limit(monkeypatch):
    now, check = [0.0], near_optimal.checked_total

    def slow(*arguments):
        now[0] += 10
        return check(*arguments)

    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(near_optimal, "checked_total", slow)
    instance = scp.Instance.from_sets({k: [k % 3] for k in range(9)}, demand=1)
    found = scp.alternatives(instance, 100, time_limit=145, seed=1)
    assert (len(found.covers), found.is_complete) == (15, False)
