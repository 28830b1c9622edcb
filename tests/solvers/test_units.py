"""Several units of an object, against a plain count over every choice."""

import json
from itertools import product

import neal
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dwave_scp as scp

SHIFTS = """Hours,Dawn,Noon,Dusk,Staff
6-10,x,,,4
10-14,x,x,,25
14-18,,x,x,3
18-22,,,x,1
Pay,100,120,150,
"""
FLAGS = ("--objects", "columns", "--columns", "demand=Staff", "weight=Pay", "--units", 30)


@given(st.data())
def test_the_cheapest_units_are_found(data):
    def draw(*options):
        return data.draw(st.sampled_from(options))

    sets = {obj: data.draw(st.sets(st.sampled_from("xyz"))) for obj in "abc"}
    weights = {obj: draw(1, 0.1, 2.5, 7) for obj in sets}
    demands = {element: draw(1, 2, 3, 19) for element in "xyz"}
    most = {"a": draw(1, 3, 20), "b": draw(1, 2, 20), "c": draw(1, 2)}
    instance = scp.Instance.from_sets(sets, weights, elements=["x", "y", "z"], demand=demands)
    least_b, pair_cost, price = draw(0, 0, 2), draw(0, 0, 0.5, -0.05), draw(None, 3)
    required, forbidden = draw("", "", "a"), draw("", "", "c")
    instance = instance.with_units(most).restrict(list(required), list(forbidden))
    if least_b:
        instance = instance.limit(["b", "c"], at_least=least_b)
    instance = instance.with_pair_costs({("a", "b"): pair_cost})
    instance = instance.with_penalties({"z": price} if price else {})

    def total(units):
        lacks = {
            e: need - sum(units[o] for o in sets if e in sets[o]) for e, need in demands.items()
        }
        paid = price * max(lacks.pop("z"), 0) if price else 0
        is_locked_rightly = all(units[o] for o in required) and not any(units[o] for o in forbidden)
        if max(lacks.values()) > 0 or units["b"] + units["c"] < least_b or not is_locked_rightly:
            return None
        return sum(weights[o] * units[o] for o in sets) + pair_cost * units["a"] * units["b"] + paid

    choices = [
        dict(zip(sets, each, strict=True))
        for each in product(*(range(n + 1) for n in most.values()))
    ]
    plan = data.draw(st.sampled_from(choices))
    if instance.units:
        assert instance.is_cover(plan) == (total(plan) is not None)
        assert scp.evaluate(instance, plan).units == {obj: n for obj, n in plan.items() if n}
    totals = [each for each in map(total, choices) if each is not None]
    if not totals:
        with pytest.raises(scp.InfeasibleError):
            scp.solve(instance)
        return
    for solution in (scp.solve(instance, seed=1), scp.solve_milp(instance)):
        assert solution.total == pytest.approx(min(totals))
        assert total(dict.fromkeys(sets, 0) | solution.units) == pytest.approx(min(totals))
        assert solution.cover == solution.units.keys()
        assert all(set(pair) <= solution.cover for pair in solution.pairs.values())


def test_units_go_with_a_sampler_a_budget_a_cap_and_the_json(tmp_path):
    instance = scp.Instance.from_sets(
        {"a": [1, 2], "b": [2]}, {"a": 3, "b": 1}, demand={1: 2, 2: 5}
    )
    instance = instance.with_units(3)
    assert scp.solve(instance, neal.Neal(), seed=1).units == {"a": 2, "b": 3}
    assert scp.solve(instance, budget=6).units == {"a": 2}
    assert dict(instance.with_units({"b": 1}).relax("cap").capped) == {2: 5}
    assert scp.solve(instance.with_units({"b": 1}).relax("cap")).units == {"a": 3, "b": 1}
    scp.write_instance(instance, tmp_path / "units.json")
    assert scp.read_instance(tmp_path / "units.json") == instance != instance.with_units(4)


def test_a_second_unit_is_no_partner_in_a_listed_pair():
    instance = scp.Instance.from_pairs({("a", "b"): [1]}, {"a": 1, "b": 5}).with_units(40)
    assert scp.solve(instance).units == {"a": 1, "b": 1}
    assert not instance.is_cover({"a": 40})


@pytest.mark.parametrize(
    "use", [scp.build_bqm, scp.build_cqm, scp.presolve, scp.alternatives, scp.priced_model]
)
def test_nothing_passes_over_the_units(use, example):
    with pytest.raises(ValueError, match="units"):
        use(example.with_units(2))


@pytest.mark.parametrize("out", [["plan.json"], ["plan.csv"], ["plan.csv", "--by", "site"]])
def test_the_command_solves_shifts_and_checks_its_own_plan(run, tmp_path, out):
    (table := tmp_path / "shifts.csv").write_text(SHIFTS)
    output = run("solve", table, *FLAGS, "-o", tmp_path / out[0], *out[1:])[1]
    assert "{Dawn x 23, Noon x 2, Dusk x 1}" in output
    checked = json.loads(run("check", table, *FLAGS, "--plan-file", tmp_path / out[0], "--json")[1])
    assert (checked["cost"], checked["is_cover"], checked["units"]) == (2690, True, [23, 2, 1])


def test_a_column_of_units_comes_before_the_flag_and_what_exists_is_one_unit():
    rows = [
        ("site", "customer", "units", "existing"),
        ("a", 1, 2, 0),
        ("b", 1, "", 0),
        ("c", 1, "", 1),
    ]
    assert scp.read_instance(rows, units=5).units == {"a": 2, "b": 5}
