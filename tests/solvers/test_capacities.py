import csv
import json
from itertools import product

import neal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import definition_of
from dwave_scp.solvers.capacities.greedy import completed
from dwave_scp.solvers.capacities.record import Record
from dwave_scp.solvers.capacities.walk import Walk


def fits(reach, loads, rooms):
    """Hall's condition: no group of elements has more load than the room in its reach."""
    groups = np.array(list(product((0, 1), repeat=len(loads))))
    return (groups @ loads <= (groups @ reach > 0) @ rooms).all()


def exhaustively(reach, costs, loads, capacities, demand, units, goal):
    """Return the least total over every choice and every set of served elements, or None."""
    totals = []
    for counts in map(np.array, product(range(units + 1), repeat=len(costs))):
        everyone = [[1] * len(loads)]
        for served in map(np.array, product((0, 1), repeat=len(loads)) if goal else everyone):
            if (reach @ counts >= demand * served).all() and fits(
                reach, loads * served, capacities * counts
            ):
                cost, lost = costs @ counts, loads @ (1 - served)
                if "budget" in goal:
                    totals += [lost] if cost <= goal["budget"] else []
                elif "coverage" in goal:
                    totals += [cost] if 2 * lost <= loads.sum() else []
                else:
                    totals.append(cost + goal.get("penalty", 0) * (1 - served).sum())
    return min(totals, default=None)


def check_assignment(instance, solution):
    taken = dict.fromkeys(solution.cover, 0)
    assert solution.assignment.keys() == solution.pairs.keys()
    for element, shares in solution.assignment.items():
        assert sum(shares.values()) == pytest.approx(1)
        for obj, share in shares.items():
            assert obj in instance.neighbors(element)
            taken[obj] += share * instance.loads[element]
    for obj, load in taken.items():
        assert load <= instance.capacities[obj] * solution.units[obj] * (1 + 1e-9)


@pytest.mark.parametrize("goal", [{}, {"budget": 5}, {"coverage": 0.5}, {"penalty": 3}], ids=str)
@settings(max_examples=12)
@given(st.integers(0, 1000))
def test_small_cases_against_exhaustive_search(goal, seed):
    rng = np.random.default_rng(seed)
    units = int(rng.integers(1, 3))
    reach = (rng.random((4, 6 // units)) < 0.7).astype(int)
    costs, capacities = rng.integers(1, [[5], [9]], (2, reach.shape[1]))
    loads = rng.integers(1, 7, 4)
    demand = 1 if "penalty" in goal else int(rng.integers(1, 3))
    least = exhaustively(reach, costs, loads, capacities, demand, units, goal)

    instance = scp.Instance.from_matrix(reach, costs, demand=demand, values=loads)
    instance = instance.with_capacities(dict(enumerate(capacities)), instance.values)
    instance = instance.with_units(units)
    goal = dict(goal)
    if "penalty" in goal:
        instance = instance.with_penalties(goal.pop("penalty"))
    for solve in (scp.solve, scp.solve_milp):
        if least is None:
            with pytest.raises(scp.InfeasibleError):
                solve(instance, **goal)
            continue
        solution = solve(instance, **goal)
        assert (solution.total, solution.is_optimal) == (least, True)
        check_assignment(instance, solution)
    if least is not None and units == 1:
        reads = scp.CoverSampler().sample_cqm(scp.build_cqm(instance, **goal))
        origin = loads.sum() if "budget" in goal else 0
        assert reads.first.energy + origin == pytest.approx(least)


def town(seed, customers=60, sites=30):
    rng = np.random.default_rng(seed)
    places, homes = rng.random((sites, 2)), rng.random((customers, 2))
    weights = dict(enumerate(rng.integers(5, 10, sites).tolist()))
    loads = dict(enumerate(rng.integers(1, 20, customers).tolist()))
    instance = scp.Instance.from_points(places, homes, 0.35, weights, demand=1)
    return instance.with_capacities(70, loads), cdist(homes, places)


def by_scipy(instance, apart, chosen=None):
    """Return the least cost; or given the sites, the least travel."""
    rows, columns = np.nonzero(apart <= 0.35)
    count, loads = apart.shape[1], np.array(list(instance.loads.values()))
    placed = np.hstack((np.zeros_like(apart), np.eye(len(apart))[:, rows]))
    taken = np.hstack((-70 * np.eye(count), np.eye(count)[:, columns] * loads[rows]))
    costs = np.append(list(instance.weights.values()), np.zeros(len(rows)))
    most = np.ones(len(costs))
    if chosen is not None:
        costs = np.append(np.zeros(count), loads[rows] * apart[rows, columns])
        most[:count] = [site in chosen for site in range(count)]
    constraints = [LinearConstraint(placed, 1, 1), LinearConstraint(taken, ub=0)]
    is_whole = np.arange(len(costs)) < count
    return milp(costs, constraints=constraints, integrality=is_whole, bounds=Bounds(0, most)).fun


@pytest.mark.parametrize("seed", range(3))
def test_the_walk_alone_reaches_the_optimum(seed):
    instance, apart = town(seed)
    record = Record(definition_of(instance), Goal(), Deadline())
    assert record.offer(completed(record, np.zeros(30, bool)), "greedy")
    least = round(by_scipy(instance, apart))
    assert record.cost > least
    walk = Walk(record, np.random.default_rng(1))
    for _ in range(3000):
        if record.cost > least:
            walk.step()
    assert record.cost == least


def test_the_assignment_has_the_least_travel():
    instance, apart = town(4)
    solution = scp.solve(instance.restrict([0], [1]).limit([2, 3, 4], at_least=2), seed=1)
    assert solution.is_optimal
    assert 0 in solution.cover
    assert 1 not in solution.cover
    assert len(solution.cover & {2, 3, 4}) >= 2
    check_assignment(instance, solution)
    travel = sum(
        instance.loads[home] * share * apart[home, site]
        for home, shares in solution.assignment.items()
        for site, share in shares.items()
    )
    assert travel == pytest.approx(by_scipy(instance, apart, solution.cover))


def test_a_sampler_is_given_the_limits_that_it_broke():
    instance, apart = town(5)
    solution = scp.solve(instance, neal.Neal(), seed=1, max_calls=30, num_reads=10)
    assert instance.is_cover(solution.cover)
    assert solution.lower_bound <= round(by_scipy(instance, apart)) <= solution.cost
    assert solution.info["capacity_limits"] > 0
    assert solution.info["calls"] <= 30


@pytest.mark.parametrize(
    ("loads", "capacity", "is_cover"),
    [
        ([0.1, 0.2], 0.3, True),
        ([1 / 3] * 3, 1, True),
        ([10**12, 1], 10**12, False),
        ([10**12, 1], 10**12 + 1, True),
    ],
)
def test_sums_are_exact(loads, capacity, is_cover):
    sets = {"a": range(len(loads)), "b": [*range(len(loads)), "other"]}
    instance = scp.Instance.from_sets(sets, demand=1).with_penalties({"other": 1})
    instance = instance.with_capacities({"a": capacity}, {**dict(enumerate(loads)), "other": 0})
    assert instance.is_cover({"a"}) == is_cover


@pytest.mark.parametrize("others", [(2**0.5, 2**0.5 + 1e-9), (5e6 + 0.01, 5e6 + 0.02)])
def test_costs_that_differ_by_less_than_highs_can_tell(others):
    weights = dict(zip("abc", (1 / 3, *others), strict=True))
    instance = scp.Instance.from_sets(dict.fromkeys("cba", (1,)), weights, demand=1)
    for solve in (scp.solve, scp.solve_milp):
        solution = solve(instance.with_capacities(1, 2), time_limit=60)
        assert (solution.cover, solution.info["stopped"]) == ({"a", "b"}, "optimal")


SMALL = scp.Instance.from_sets({"a": ["x", "y"], "b": ["y", "z"], "c": ["z"]}, demand=1)
TIGHT = SMALL.with_capacities({"a": 5, "b": 2}, {"x": 4, "y": 4, "z": 9})


def test_the_customers_that_overload_their_sites_are_named():
    text = "the load of 'x', 'y' is 8, but the objects in their reach take 7"
    with pytest.raises(scp.InfeasibleError, match=text) as error:
        scp.solve(TIGHT)
    assert error.value.elements == ("x", "y")
    plan = scp.evaluate(TIGHT, TIGHT.objects)
    assert (plan.is_cover, plan.broken, plan.uncovered) == (False, (text,), ("y",))


@pytest.mark.parametrize("count", [2, 50])
def test_alternatives_are_the_covers_within_the_gap(count):
    reach = np.array([[1, 0, 0, 0, 0], [1, 1, 1, 0, 0], [0, 1, 1, 1, 0], [0, 0, 1, 1, 1]])
    loads = np.array([3, 4, 4, 2])
    instance = scp.Instance.from_matrix(reach, demand=1).with_capacities(5, dict(enumerate(loads)))
    choices = map(np.array, product((0, 1), repeat=5))
    covers = [each for each in choices if each.sum() <= 4 and fits(reach, loads, 5 * each)]
    covers = {frozenset(np.flatnonzero(each).tolist()) for each in covers}
    found = scp.alternatives(instance, count, gap=0.4, seed=1)
    assert len(found.covers) == min(count, len(covers)) == len(covers.intersection(found.covers))
    assert found.is_complete == (count > len(covers))
    assert (found.essential, found.unsettled) == (frozenset.intersection(*covers), set())


def test_the_json_keeps_them(tmp_path):
    scp.write_instance(TIGHT, tmp_path / "tight.json")
    assert scp.read_instance(tmp_path / "tight.json") == TIGHT != SMALL


@pytest.mark.parametrize("refuser", [scp.encode, scp.presolve, scp.priced_model])
def test_what_cannot_hold_them_says_so(refuser):
    with pytest.raises(ValueError, match="capacities"):
        refuser(TIGHT)


def test_from_a_table_to_the_loads_by_site(run, tmp_path):
    table = tmp_path / "links.csv"
    table.write_text("site,customer,capacity,load\na,x,5,4\na,y,5,4\nb,y,3,4\nb,z,3,9\nc,z,,9\n")
    out = tmp_path / "out.csv"
    answer = json.loads(run("solve", table, "--demand", 1, "--json", "-o", out, "--by", "site")[1])
    assert (answer["cost"], answer["is_optimal"]) == (3, True)
    with open(out, encoding="utf-8-sig") as file:
        assert [float(row["load"]) for row in csv.DictReader(file)] == [5, 3, 9]
    assert "--load 1" in run("solve", table, "--columns", "ignore=load")[2]
    assert "--capacity AMOUNT" in run("solve", table, "--columns", "ignore=capacity")[2]
    assert "rounds" in run("solve", table, "--demand", 1, "--solver", "sa", "--seed", 1)[1]


def test_the_report_gives_the_travel_as_assigned(run, tmp_path):
    table = tmp_path / "links.csv"
    table.write_text("site,customer,km\na,x,1\nb,x,5\n")
    flags = ("--within", 9, "--demand", 1, "--capacity", 3, "--load", 4)
    out = run("solve", table, *flags, "-o", tmp_path / "plan.html")[1]
    assert "2 km on average, 5 km at worst" in out
    assert "a: 75%; b: 25%" in (tmp_path / "plan.html").read_text()


def test_a_column_that_only_a_limit_names_is_that_limits(run, tmp_path):
    table = tmp_path / "links.csv"
    table.write_text("site,customer,capacity\na,x,5\nb,x,3\n")
    flags = ("--demand", 1, "--at-least", "capacity=6", "--json")
    assert json.loads(run("solve", table, *flags)[1])["cover"] == ["a", "b"]
