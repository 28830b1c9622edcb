"""Penalties, with every other rule and goal, against exhaustive search."""

from dataclasses import dataclass, field
from fractions import Fraction

import dimod
import neal
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from tests.solvers.test_limits import SIGNED, Constrained, constrained
from tests.solvers.test_rules import exact

PRICES = st.sampled_from([0, 1, 1, 2, 0.3, 2.5, 40])


@dataclass
class Softened(Constrained):
    penalties: dict = field(default_factory=dict)
    soft_limits: dict = field(default_factory=dict)

    def shortfalls(self, chosen):
        """Return what each soft rule that is short lacks, and what that costs."""
        lacks = {e: (self.missing(e, chosen), price) for e, price in self.penalties.items()}
        for name, (own, least, most, price) in self.soft_limits.items():
            total = sum(exact(amount) for obj, amount in own.items() if obj in chosen)
            under = 0 if least is None else exact(least) - total
            over = 0 if most is None else total - exact(most)
            lacks[name] = (max(under, over), price)
        return {name: (n, n * exact(price)) for name, (n, price) in lacks.items() if n > 0}

    def penalty(self, chosen):
        return sum((paid for _, paid in self.shortfalls(chosen).values()), Fraction(0))

    def allows(self, chosen):
        if self.goal:
            return super().allows(chosen)
        keeps_locks = self.required <= chosen and not self.forbidden & chosen
        left = set(self.options) - self.covered(chosen)
        return keeps_locks and left <= set(self.penalties) and not self.broken(chosen)

    def total(self, chosen):
        if "budget" not in self.goal:
            return self.cost(chosen) + self.penalty(chosen)
        left = set(self.options) - self.covered(chosen) - set(self.penalties)
        return self.penalty(chosen) + sum(exact(self.values[element]) for element in left)


@st.composite
def softened(draw, most=7):
    question = Softened(**vars(draw(constrained(most))))
    share = draw(st.sampled_from([0, 5, 10, 10]))
    question.penalties = {
        e: draw(PRICES) for e in question.options if draw(st.integers(0, 9)) < share
    }
    question.instance = question.instance.with_penalties(question.penalties)
    for name in ("soft 1", "soft 2")[: draw(st.integers(0 if question.penalties else 1, 2))]:
        own = {obj: draw(SIGNED) for obj in question.weights if draw(st.booleans())}
        bound = draw(st.sampled_from([-1, 0, 0.3, 1, 2, 9]))
        least, most = draw(st.sampled_from([(bound, None), (None, bound), (bound, bound + 1)]))
        price = draw(PRICES)
        question.soft_limits[name] = (own, least, most, price)
        question.instance = question.instance.limit(
            own, at_least=least, at_most=most, name=name, penalty=price
        )
    return question


def check_shortfalls(question, chosen, result):
    expected = {name: tuple(map(float, pair)) for name, pair in question.shortfalls(chosen).items()}
    assert {short.name: (short.amount, short.penalty) for short in result.shortfalls} == expected
    assert all(
        short.is_limit == (short.name in question.soft_limits) for short in result.shortfalls
    )
    assert result.penalty == float(question.penalty(chosen))


def check(question, solution):
    best = question.total(next(iter(question.within())))
    assert question.allows(solution.cover)
    assert solution.cost == float(question.cost(solution.cover))
    assert solution.total == float(question.total(solution.cover))
    assert solution.lower_bound <= float(best)
    assert solution.total == float(best) or not solution.is_optimal
    check_shortfalls(question, solution.cover, solution)


@given(softened())
@settings(max_examples=300)
def test_the_default_solver_and_the_milp_prove_the_optimum_or_that_there_is_none(question):
    for solver in (scp.solve, scp.solve_milp):
        if not question.within():
            with pytest.raises(ValueError, match=r"infeasible|past the budget"):
                solver(question.instance, **question.goal)
            continue
        solution = solver(question.instance, **question.goal)
        check(question, solution)
        assert solution.total == float(question.total(next(iter(question.within()))))
        # A price times a target of billions may hide the costs within HiGHS's tolerance.
        assert solution.is_optimal or max(question.instance.targets.values(), default=0) > 1e9


@given(softened(), st.sampled_from([neal.Neal(), dimod.RandomSampler()]))
@settings(max_examples=120)
def test_a_samplers_answer_is_scored_truly(question, sampler):
    assume(question.within())
    options = {"seed": 1, "max_calls": 3, "num_reads": 5}
    check(question, scp.solve(question.instance, sampler, **options, **question.goal))


@given(softened(most=6), st.sampled_from([0, 0.5]))
@settings(max_examples=80)
def test_alternatives_are_all_the_covers_within_the_gap(question, gap):
    assume(expected := question.within(gap))
    found = scp.alternatives(question.instance, 200, gap, seed=1, **question.goal)
    assert (set(found.covers), found.is_complete) == (expected, True)


@given(softened(most=5))
@settings(max_examples=120)
def test_the_cqm_has_the_same_optimum(question):
    assume(expected := question.within())
    cqm = scp.build_cqm(question.instance, **question.goal)
    assume(0 < len(cqm.variables) <= 12)
    sampleset = dimod.ExactCQMSolver().sample_cqm(cqm, rtol=1e-15, atol=1e-6)
    least = sampleset.filter(lambda row: row.is_feasible).first.energy
    best = float(question.total(next(iter(expected))))
    assert least == pytest.approx(best, rel=1e-9, abs=1e-5)


@given(softened(), st.integers(0, 127))
@settings(max_examples=150)
def test_a_plan_is_scored_and_an_instance_is_stored(tmp_path_factory, question, bits):
    chosen = frozenset(obj for obj in question.weights if bits >> obj & 1)
    question.goal = {}
    plan = scp.evaluate(question.instance, chosen)
    assert plan.is_cover == question.instance.is_cover(chosen) == question.allows(chosen)
    check_shortfalls(question, chosen, plan)
    scp.write_instance(question.instance, path := tmp_path_factory.getbasetemp() / "soft.json")
    assert scp.read_instance(path) == question.instance


def test_a_penalty_column_makes_its_elements_soft():
    links = pd.DataFrame(
        {"site": ["a", "b", "a"], "customer": ["x", "x", "y"], "penalty": [None, None, 4]}
    )
    instance = scp.read_instance(links)
    assert dict(instance.penalties) == {"y": 4}
    solution = scp.solve(instance)
    assert (solution.total, solution.shortfalls) == (6, (scp.Shortfall("y", 1, 4),))


@pytest.mark.parametrize("price", [-1, float("nan"), "dear"])
def test_a_penalty_is_a_number_that_is_not_negative(example, price):
    with pytest.raises((ValueError, TypeError), match="penalt"):
        example.with_penalties({"c1": price})
    with pytest.raises((ValueError, TypeError), match="penalt"):
        example.limit(["f1"], at_most=0, penalty=price)


def test_a_penalty_is_for_an_element(example):
    with pytest.raises(ValueError, match="nobody"):
        example.with_penalties({"nobody": 1})
