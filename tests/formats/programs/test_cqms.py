"""CQMs, LP and MPS files and Marxan projects, against dimod's exact solver and plain sums."""

import json
from itertools import product

import dimod
import neal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp

pytestmark = pytest.mark.filterwarnings("default::UserWarning")


def random_cqm(seed):
    rng, labels = np.random.default_rng(seed), ["a", "b2", "c_3", "d", "f", "g"]
    bits, cqm = list(dimod.Binaries(labels)), dimod.ConstrainedQuadraticModel()

    def linear(choices):
        return dimod.quicksum(rng.choice(choices) * bit for bit in bits) + rng.choice([0, 0, 0.5])

    pairs = (rng.choice([-2, 1.5]) * bits[k] * bits[k + 1] for k in range(rng.integers(3)))
    cqm.set_objective(linear([-1, 1, 2, 3.5]) + dimod.quicksum(pairs))
    for number in range(rng.integers(1, 5)):
        terms = linear([[0, 1], [0, -1], [0, 0, 2, -1.5], [0, 0, 0, 1]][rng.integers(4)])
        near = terms.energy(dict(zip(labels, rng.integers(2, size=6), strict=True)))
        cqm.add_constraint(terms, rng.choice([">=", ">=", "<=", "=="]), near, label=f"r{number}")
    return cqm


def optimum(cqm):
    feasible = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
    return feasible.first.energy if len(feasible) else None


@given(st.integers(0, 9999), st.sampled_from([None, None, neal.Neal()]))
@settings(max_examples=120)
@pytest.mark.filterwarnings("ignore:the sample is not feasible")
def test_the_sampler_agrees_with_dimods_exact_one(seed, child):
    cqm, options = random_cqm(seed), {"max_calls": 3, "num_reads": 20} if child else {}
    sampleset = scp.CoverSampler(child).sample_cqm(cqm, seed=1, **options)
    first, least = sampleset.first, optimum(cqm)
    assert set(sampleset.variables) == set(cqm.variables)
    assert first.is_feasible == cqm.check_feasible(first.sample) == (least is not None)
    if least is not None:
        assert sampleset.info["lower_bound"] <= least <= first.energy
        assert first.energy == pytest.approx(sampleset.info["solution"]["cost"])
        assert child or (first.energy, sampleset.info["is_optimal"]) == (least, True)


@given(st.integers(0, 9999), st.sampled_from(["memory", "cqm", "lp"]))
def test_a_cqm_has_the_same_choices_at_the_same_costs(tmp_path_factory, seed, form):
    cqm, path = random_cqm(seed), tmp_path_factory.getbasetemp() / "model"
    path.write_bytes(dimod.lp.dumps(cqm).encode() if form == "lp" else cqm.to_file().read())
    instance = scp.Instance.from_cqm(cqm) if form == "memory" else scp.read_instance(path)
    scp.write_instance(instance, path)
    assert scp.read_instance(path) == instance
    for bits in product((0, 1), repeat=6):
        sample = dict(zip(cqm.variables, bits, strict=True))
        chosen = {label for label in instance.objects if sample[label]}
        assert instance.is_cover(chosen) == cqm.check_feasible(sample)
        assert instance.cost(chosen) == cqm.objective.energy(sample)


def test_a_constraint_holds_within_dimods_tolerance():
    (a, b), cqm = dimod.Binaries("ab"), dimod.ConstrainedQuadraticModel()
    cqm.set_objective(a + 10 * b)
    cqm.add_constraint(0.05 * a + b >= 1 - 0.95)
    assert scp.CoverSampler().sample_cqm(cqm).first.energy == 1


@given(st.integers(0, 9999), st.sampled_from([np.float32, np.float64]), st.sampled_from([1, 1e7]))
def test_rounded_constraints_allow_the_choices_that_dimod_does(seed, dtype, scale):
    rng, cqm = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    for sense in rng.choice([">=", "<=", "=="], 2):
        amounts = scale * rng.choice([0.1, 0.7, -0.3, 1 / 3, 1.0000004], 5)
        side = sum(amounts[rng.random(5) < 0.5]) + 0.1
        cqm.add_constraint(dimod.BQM(amounts, {}, 0.1, "BINARY", dtype=dtype), sense, side)
    instance = scp.Instance.from_cqm(cqm)
    for row in dimod.ExactCQMSolver().sample_cqm(cqm).data():
        assert instance.is_cover([k for k, bit in row.sample.items() if bit]) == row.is_feasible


def test_a_script_can_multiply_by_a_sample():
    cqm, costs = dimod.ConstrainedQuadraticModel(), {"a": 100, "b": 90, "c": 70_000}
    cqm.add_constraint(sum(dimod.Binaries(costs)) >= 3)
    sample = scp.CoverSampler().sample_cqm(cqm).first.sample
    assert sum(costs[k] * sample[k] for k in costs) == 70_190


@pytest.mark.parametrize(("held", "target"), [(0.95, 1), (123456789012.25, 123456789012.3)])
def test_a_required_amount_is_subtracted_exactly(held, target):
    instance = scp.Instance.from_amounts({"a": {1: held}, "b": {1: 0.05}, "c": {1: 1}}, target)
    assert scp.build_cqm(instance.restrict(["a"])).constraints["e1_1"].rhs == 0.05


def test_a_plain_cover_stays_plain(example):
    instance = scp.Instance.from_cqm(scp.build_cqm(example.restrict(["f1"], ["f2"])))
    assert (instance.limits, instance.targets, instance.forbidden) == ((), {}, {"s2"})
    assert scp.solve(instance, neal.Neal(), encoding="slack", seed=1).cover == {"s1", "s4"}


def test_what_an_instance_cannot_hold_is_refused_by_its_label():
    squared = {"weight": 2, "penalty": "quadratic"}
    x, y = dimod.Binaries("xy")
    for change, message in [
        (lambda cqm: cqm.add_variable("INTEGER", "crew"), "not binary.*'crew'"),
        (lambda cqm: cqm.add_variable("SPIN", "up"), "not binary.*'up'"),
        (lambda cqm: cqm.add_variable("REAL", "flow", upper_bound=1), "not binary.*'flow'"),
        (lambda cqm: cqm.add_constraint(x * y <= 0, label="both"), "quadratic.*'both'"),
        (lambda cqm: cqm.add_constraint(x <= 0, label="wish", **squared), "quadratic.*'wish'"),
        (lambda cqm: cqm.add_constraint(np.inf * x <= 1, label="vast"), "not finite.*'vast'"),
    ]:
        change(cqm := dimod.ConstrainedQuadraticModel())
        with pytest.raises(ValueError, match=message):
            scp.Instance.from_cqm(cqm)


def test_an_infeasible_cqm_gives_an_infeasible_sample_and_says_why():
    (x, y), cqm = dimod.Binaries("xy"), dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(x + y >= 2, label="both")
    cqm.add_constraint(x + y <= 1, label="few")
    with pytest.warns(UserWarning, match="the limit 'few'; covering 'both'"):
        assert not scp.CoverSampler().sample_cqm(cqm).first.is_feasible


KNAPSACK_LP = """\\ A knapsack
Maximize
 worth: 5 tent + 4 stove + 3 map
Subject To
 load: 4 tent + 3 stove + 2 map <= 5
Binary
 tent stove map
End
"""
KNAPSACK_MPS = """NAME pack
OBJSENSE
    MAX
ROWS
 N worth
 L load
COLUMNS
    MARKER 'MARKER' 'INTORG'
    tent worth 5 load 4
    stove worth 4 load 3
    map worth 3 load 2
    MARKER 'MARKER' 'INTEND'
RHS
    rhs load 5
BOUNDS
 UP b tent 1
 BV b stove
 BV b map
ENDATA
"""
AS_BY_PULP = "*SENSE:Maximize\n" + KNAPSACK_MPS.replace("OBJSENSE\n    MAX\n", "")


@pytest.mark.parametrize("text", [KNAPSACK_LP, KNAPSACK_MPS, AS_BY_PULP])
def test_a_greatest_objective_is_a_negative_cost(write, run, text):
    answer = json.loads(run("solve", write(text), "--json")[1])
    assert (answer["cover"], answer["cost"], answer["is_optimal"]) == (["stove", "map"], -7, True)
    assert "made greatest" in run("info", "table")[1]
    assert "truncated" in run("solve", write(text[:-9]))[2]
    wider = text.replace("UP b tent 1", "UP b tent 2").replace(" tent stove map", " stove map")
    with pytest.raises(scp.FormatError, match=r"not binary, so no instance holds.*'tent'"):
        scp.read_instance(write(wider))


def test_the_pair_costs_of_an_mps_file(write):
    text = KNAPSACK_MPS.replace("ENDATA", "QUADOBJ\n stove map -3\n tent tent 2\nENDATA")
    instance = scp.read_instance(write(text))
    assert (instance.cost({"stove", "map"}), instance.cost({"tent"})) == (-4, -6)
