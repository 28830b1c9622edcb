"""Amounts, limits and pair costs, with every older rule and goal, against exhaustive search."""

from dataclasses import dataclass, field
from itertools import combinations

import dimod
import neal
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from tests.oracles import WEIGHTS, subsets
from tests.solvers.test_rules import Question, check, exact, questions

SIGNED = st.sampled_from([1, 1, 1, -1, 2, -2, 0.1, 0.2, -0.3, 2.5, 7])
AMOUNTS = st.sampled_from([0, 0, 1, 1, 2, 0.1, 0.2, 0.3, 2.5, 4e9])


@dataclass
class Constrained(Question):
    limits: list = field(default_factory=list)
    pair_costs: dict = field(default_factory=dict)

    def cost(self, chosen):
        paid = (exact(cost) for pair, cost in self.pair_costs.items() if set(pair) <= chosen)
        return super().cost(chosen) + sum(paid)

    def broken(self, chosen):
        totals = (
            sum(exact(a) for obj, a in own.items() if obj in chosen) for own, *_ in self.limits
        )
        return [
            f"limit {k}"
            for k, (total, (_, least, most)) in enumerate(zip(totals, self.limits, strict=True), 1)
            if (least is not None and total < exact(least))
            or (most is not None and total > exact(most))
        ]

    def allows(self, chosen):
        return super().allows(chosen) and not self.broken(chosen)


@st.composite
def in_amounts(draw, goal):
    weights = {obj: draw(WEIGHTS) for obj in range(draw(st.integers(2, 7)))}
    amounts = {obj: {e: draw(AMOUNTS) for e in "abc"} for obj in weights}

    def held(chosen, element):
        return sum(exact(amounts[obj][element]) for obj in chosen)

    targets = {e: float(held([obj for obj in weights if draw(st.booleans())], e)) for e in "abc"}
    values = {element: draw(WEIGHTS) for element in targets}
    states = {obj: draw(st.sampled_from("........rf")) for obj in weights}
    required, forbidden = ({obj for obj in states if states[obj] == s} for s in "rf")
    instance = scp.Instance.from_amounts(amounts, targets, weights, values=values)
    instance = instance.restrict(required, forbidden)
    if how := draw(st.sampled_from([None, "cap", "skip"])):
        instance = instance.relax(how)
        for element in "abc":
            if (most := held(set(weights) - forbidden, element)) < exact(targets[element]):
                targets[element] = float(most)
                if how == "skip" or not most:
                    del targets[element]
    options = {e: [c for c in subsets(weights) if held(c, e) >= exact(targets[e])] for e in targets}

    def missing(element, chosen):
        return max(exact(targets[element]) - held(chosen, element), 0)

    return Question(instance, goal, options, weights, values, required, forbidden, missing)


@st.composite
def constrained(draw, most=7, goals=("cover", "budget", "coverage")):
    plain = draw(questions(goals, most=most))
    if draw(st.integers(0, 2)) == 0:
        plain = draw(in_amounts(plain.goal))
    question, objects = Constrained(**vars(plain)), list(plain.weights)
    for _ in range(draw(st.integers(0, 3))):
        own = {obj: draw(SIGNED) for obj in objects if draw(st.booleans())}
        bound = float(sum(exact(a) for a in own.values() if draw(st.booleans())))
        bounds = draw(
            st.sampled_from([(bound, None), (None, bound), (None, bound), (bound, bound)])
        )
        question.limits.append((own, *bounds))
        question.instance = question.instance.limit(own, at_least=bounds[0], at_most=bounds[1])
    pairs = st.sampled_from(list(combinations(objects, 2)))
    question.pair_costs = draw(st.dictionaries(pairs, SIGNED, max_size=4))
    question.instance = question.instance.with_pair_costs(question.pair_costs)
    return question


@given(constrained())
@settings(max_examples=300)
def test_the_default_solver_and_the_milp_prove_the_optimum_or_that_there_is_none(question):
    for solver in (scp.solve, scp.solve_milp):
        if not question.within():
            with pytest.raises(ValueError, match=r"infeasible|past the budget"):
                solver(question.instance, **question.goal)
            continue
        solution = solver(question.instance, **question.goal)
        check(question, solution, optimal=True)
        assert solution.is_optimal
        assert solution.cost == float(question.cost(solution.cover))


@given(constrained(goals=["cover"]))
@settings(max_examples=40)
def test_the_rules_that_are_named_conflict_and_none_is_spare(question):
    assume(not (question.within() or question.instance.uncoverable))
    with pytest.raises(scp.InfeasibleError) as caught:
        scp.solve(question.instance)
    rules = {*caught.value.elements, *caught.value.limits}
    failures = [
        rules & {*question.broken(c), *(set(question.options) - question.covered(c))}
        for c in subsets(question.weights)
        if question.required <= c and not question.forbidden & c
    ]
    assert all(failures)
    if not (question.required or question.forbidden):
        assert all({rule} in failures for rule in rules)


@given(constrained(), st.sampled_from([neal.Neal(), dimod.RandomSampler()]))
@settings(max_examples=120)
def test_no_sampler_is_let_break_a_rule(question, sampler):
    assume(question.within())
    options = {"seed": 1, "max_calls": 3, "num_reads": 5}
    check(
        question, scp.solve(question.instance, sampler, **options, **question.goal), optimal=False
    )


@given(constrained(most=6), st.sampled_from([0, 0.5]))
@settings(max_examples=80)
def test_alternatives_are_all_the_covers_within_the_gap(question, gap):
    assume(expected := question.within(gap))
    found = scp.alternatives(question.instance, 200, gap, seed=1, **question.goal)
    assert (set(found.covers), found.is_complete) == (expected, True)
    assert found.essential == frozenset.intersection(*expected)


@given(constrained(most=5))
def test_the_cqm_has_the_same_optimum(question):
    assume(expected := question.within())
    cqm = scp.build_cqm(question.instance, **question.goal)
    assume(len(cqm.variables) <= 12)
    sampleset = dimod.ExactCQMSolver().sample_cqm(cqm, rtol=1e-15, atol=1e-6)
    least = sampleset.filter(lambda row: row.is_feasible).first.energy
    assert least == pytest.approx(float(question.total(next(iter(expected)))), abs=1e-6)


@given(constrained(), st.integers(0, 127))
def test_a_plan_is_scored_and_an_instance_is_stored(tmp_path_factory, question, bits):
    chosen = {obj for obj in question.weights if bits >> obj & 1}
    plan = scp.evaluate(question.instance, chosen)
    assert plan.cost == float(question.cost(chosen))
    assert set(plan.uncovered) == set(question.options) - question.covered(chosen)
    assert [text[1:8] for text in plan.broken if "comes to" in text] == question.broken(chosen)
    scp.write_instance(question.instance, path := tmp_path_factory.getbasetemp() / "limits.json")
    assert scp.read_instance(path) == question.instance


@given(st.integers(0, 999), st.integers(1, 2), st.integers(2, 4), st.booleans())
@settings(max_examples=25)
def test_the_smallest_radius_is_that_of_every_choice(seed, demand, count, globe):
    sites, customers = np.random.default_rng(seed).uniform(0, 50, (2, 9, 2))
    found = scp.smallest_radius(sites, customers, count, demand=demand, globe=globe, seed=1)
    assert found.is_optimal
    for radius, is_enough in ((found.radius, True), (found.radius * (1 - 1e-9), False)):
        instance = scp.Instance.from_points(sites, customers, radius, demand=demand, globe=globe)
        assert any(map(instance.is_cover, combinations(range(9), count))) == is_enough
        assert instance.is_cover(found.solution.cover) == is_enough
    assert len(found.solution.cover) <= count


def test_numbers_that_no_decimal_holds_are_rounded_towards_holding():
    thirds = scp.Instance.from_amounts({k: {"e": 1 / 3} for k in range(4)}, 1)
    assert scp.solve(thirds).cost == 3
    amounts = {k: {"e": a} for k, a in enumerate(np.random.default_rng(1).random(30))}
    assert scp.solve(scp.Instance.from_amounts(amounts, share=1)).cost == 30
    wide = scp.Instance.from_sets({"a": [1], "b": [1]}, demand=1)
    wide = wide.limit({"a": 1e15, "b": np.pi / 1000}, at_most=1e-4)
    assert not wide.is_cover({"b"})


def test_running_out_of_time_is_not_called_infeasible():
    rng = np.random.default_rng(1)
    instance = scp.Instance.from_sets({k: [0] for k in range(40)}, demand=1)
    for row in rng.integers(1, 100, (5, 40)).tolist():  # A market split, which is hard either way.
        instance = instance.limit(
            dict(enumerate(row)), at_least=sum(row) // 2, at_most=sum(row) // 2
        )
    with pytest.raises(TimeoutError, match="not proven"):
        scp.solve(instance, time_limit=0.3)


def test_a_curve_leaves_out_the_budgets_that_cannot_keep_a_limit(example):
    axes = scp.plot_budgets(example.limit(example.objects, at_least=2), [1, 2, 3], seed=1)
    assert axes.lines[0].get_xydata().tolist() == [[2, 2], [3, 2]]


@pytest.mark.parametrize(
    "refusing", [scp.encode, scp.presolve, scp.model_size, scp.guess_probability]
)
def test_what_cannot_hold_a_rule_names_it(example, refusing):
    instance = example.limit(["f1"], at_most=0).with_pair_costs({("f1", "f2"): 1})
    with pytest.raises(ValueError, match="cannot hold limits or pair costs"):
        refusing(instance)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda i: i.limit(["f1"]), "needs at_most"),
        (lambda i: i.limit(["f9"], at_most=1), "not objects.*'f9'"),
        (lambda i: i.limit({"f1": "two"}, at_most=1), "amount of 'f1'"),
        (lambda i: i.limit(["f1"], at_most=1, at_least=2), "at_least is 2"),
        (lambda i: i.with_pair_costs({("f1", "f1"): 1}), "two different"),
        (lambda i: i.with_pair_costs({("f1", "f2"): np.nan}), "is nan"),
        (lambda i: i.from_amounts({"a": {"e": -1}}, 1), "non-negative"),
        (lambda i: i.from_amounts({"a": {"e": 1}}, share=30), "from 0 to 1"),
        (lambda i: i.from_amounts({"a": {"e": 1}}, {"f": 1}), "no target is given.*'e'"),
    ],
)
def test_bad_arguments_name_their_cause(example, make, message):
    with pytest.raises(ValueError, match=message):
        make(example)
