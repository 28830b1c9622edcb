"""Spins, integers, and quadratic and soft constraints, against dimod's exhaustive solver."""

import math
import warnings
from itertools import product
from operator import mul

import dimod
import neal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp.problem.binarizing import binarized
from dwave_scp.problem.quadratic_programs import program_of_cqm
from dwave_scp.solvers import cover_sampler

BIASES = st.sampled_from([1, 1, -1, -1, 2, -3, 0.5, -0.1, 7, 90])


@pytest.fixture(autouse=True)
def no_time_limits(monkeypatch):
    """So that no answer depends on how busy the machine is."""
    monkeypatch.setattr(cover_sampler, "TIME_LIMIT", math.inf)
    monkeypatch.setattr(cover_sampler, "_SECONDS_IF_INFEASIBLE", None)


@st.composite
def expressions(draw, cqm, labels):
    labels = st.sampled_from(labels)
    terms = draw(st.lists(st.tuples(labels, BIASES), min_size=1, max_size=4))
    for first, second, bias in draw(st.lists(st.tuples(labels, labels, BIASES), max_size=2)):
        if first != second or cqm.vartype(first) is dimod.INTEGER:
            terms.append((first, second, bias))
    return terms


@st.composite
def models(draw):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("BINARY", "ab")
    for label in "cde"[: draw(st.integers(0, 3))]:
        if (vartype := draw(st.sampled_from(["BINARY", "SPIN", "INTEGER"]))) == "INTEGER":
            least = draw(st.integers(-3, 2))
            most = least + draw(st.sampled_from([0, 1, 2, 5, 20]))
            cqm.add_variable(vartype, label, lower_bound=least, upper_bound=most)
        else:
            cqm.add_variable(vartype, label)
    labels = list(cqm.variables)
    bits = [label for label in labels if cqm.vartype(label) is not dimod.INTEGER]
    cqm.set_objective(draw(expressions(cqm, labels)))
    for position in range(draw(st.integers(1, 3))):
        penalty = draw(st.sampled_from([None, None, "linear", "quadratic"]))
        cqm.add_constraint_from_iterable(
            draw(expressions(cqm, bits if penalty == "quadratic" else labels)),
            draw(st.sampled_from(["<=", ">=", "=="])),
            draw(st.sampled_from([0, 0, 1, 2, -1, 0.5])),
            label=position,
            weight=penalty and draw(st.sampled_from([0.3, 1, 5])),
            penalty=penalty or "linear",
        )
    return cqm


def exact(cqm):
    """Return dimod's feasible samples. It would hold them as int8, which overflows."""
    sampleset = dimod.ExactCQMSolver().sample_cqm(cqm)
    samples = (sampleset.record.sample.astype(float), sampleset.variables)
    return dimod.SampleSet.from_samples_cqm(samples, cqm).filter(lambda row: row.is_feasible)


@given(models())
@settings(max_examples=300)
def test_the_least_energy_is_found_and_proven(cqm):
    if not len(feasible := exact(cqm)):
        with pytest.warns(UserWarning, match="is infeasible"):
            assert not scp.CoverSampler().sample_cqm(cqm, seed=1).first.is_feasible
        return
    sampleset = scp.CoverSampler().sample_cqm(cqm, seed=1)
    as_dimod = dimod.SampleSet.from_samples_cqm(sampleset, cqm).record
    assert sampleset.record.energy == pytest.approx(as_dimod.energy)
    assert (sampleset.record.is_satisfied == as_dimod.is_satisfied).all()
    assert sampleset.record.is_feasible.all()
    assert sampleset.first.energy == pytest.approx(feasible.first.energy, abs=1e-6)
    assert sampleset.info["lower_bound"] <= feasible.first.energy + 1e-6
    if sampleset.info["is_optimal"]:
        assert sampleset.info["lower_bound"] == pytest.approx(feasible.first.energy, abs=1e-6)


@given(models())
def test_a_childs_sample_is_within_the_bounds_and_feasible_unless_it_warns(cqm):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        best = scp.CoverSampler(neal.Neal()).sample_cqm(cqm, seed=1, max_calls=2).first
    assert best.is_feasible != any("not feasible" in str(each.message) for each in caught)
    assert all(cqm.lower_bound(v) <= x <= cqm.upper_bound(v) for v, x in best.sample.items())


def test_a_quadratic_penalty_on_numbers_that_no_decimal_holds():
    x, y = dimod.Binaries("xy")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-x - 2 * y)
    cqm.add_constraint(x / 3 + y / 7 <= 0, weight=9, penalty="quadratic")
    sampleset = scp.CoverSampler().sample_cqm(cqm, time_limit=3, seed=1)
    assert sampleset.info["lower_bound"] <= 9 / 49 - 2 + 1e-12
    assert sampleset.info["solution"]["total"] >= sampleset.first.energy - 1e-9


def test_a_product_that_must_be_zero_needs_no_further_variable():
    x, y, z = dimod.Binaries("xyz")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-2 * x - 3 * y - 2 * z)
    cqm.add_constraint(x * y + y * z == 0)
    cqm.add_constraint(x * z + y >= 1)
    binary, _ = binarized(program_of_cqm(cqm))
    assert list(map(repr, binary.variables)) == ["'x'", "'y'", "'z'", "'x' * 'z'"]
    assert scp.CoverSampler().sample_cqm(cqm).first.sample == {"x": 1, "y": 0, "z": 1}


def test_an_infeasible_model_gets_a_sample_that_breaks_little():
    cqm = dimod.ConstrainedQuadraticModel()
    for node in range(4):  # Three colours for four nodes that all touch.
        cqm.add_discrete([(node, colour) for colour in range(3)], label=node)
    for colour in range(3):
        cqm.add_constraint(sum(dimod.Binary((node, colour)) for node in range(4)) <= 1)
    with pytest.warns(UserWarning, match="is infeasible"):
        best = scp.CoverSampler().sample_cqm(cqm).first
    assert (~best.is_satisfied).sum() == 1


@pytest.mark.parametrize(
    ("variable", "message"),
    [(dimod.Integer("n", lower_bound=-1e12), "bounds.*'n'"), (dimod.Real("r"), "real.*'r'")],
)
def test_the_other_variables_are_refused_by_label(variable, message):
    x, y = dimod.Binaries("xy")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(x - variable)
    with pytest.raises(ValueError, match=message):
        scp.CoverSampler(neal.Neal()).sample_cqm(cqm)
    cqm.add_constraint(x * y <= 0)
    with pytest.raises(ValueError, match=message):
        scp.CoverSampler().sample_cqm(cqm)


def test_integers_get_the_bounds_that_the_constraints_imply():
    width, height = dimod.Integers("wh")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-width * height)
    cqm.add_constraint(0.2 * width + 0.1 * height <= 4)
    assert scp.CoverSampler().sample_cqm(cqm).first.sample == {"w": 10, "h": 20}


@given(st.integers(0, 10_000))
@settings(max_examples=20)
def test_real_variables_go_to_highs(seed):
    """Given the bit and the spin, what is left is a fractional knapsack with a soft capacity."""
    rng = np.random.default_rng(seed)
    gains = rng.integers(1, 9, 4)
    amounts = [dimod.Real(k, upper_bound=1.5) for k in range(4)]
    cqm = dimod.ConstrainedQuadraticModel()
    bit, spin = dimod.Binary("bit"), dimod.Spin("spin")
    cqm.set_objective(5 * bit + 3 * spin + 1 - dimod.quicksum(map(mul, amounts, gains.tolist())))
    cqm.add_constraint(dimod.quicksum(amounts) - 2 * bit - spin <= 1.25, weight=6)
    slots = np.repeat(np.sort(gains)[::-1], 6) / 4
    least = min(
        5 * b + 3 * s + 1 - slots[:room].sum() - np.maximum(slots[room:] - 1.5, 0).sum()
        for b, s in product((0, 1), (-1, 1))
        for room in [5 + 8 * b + 4 * s]
    )
    sampleset = scp.CoverSampler().sample_cqm(cqm)
    assert (sampleset.info["solver"], sampleset.info["is_optimal"]) == ("highs", True)
    assert sampleset.first.energy == pytest.approx(least)


def test_an_unbounded_model_is_refused_and_an_infeasible_one_nearly_met():
    real = dimod.Real("r")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-real)
    with pytest.raises(ValueError, match="nothing bounds the objective"):
        scp.CoverSampler().sample_cqm(cqm)
    for constraint in (real <= 1.5, real >= 2.5, real >= 2):
        cqm.add_constraint(constraint)
    with pytest.warns(UserWarning, match="is infeasible"):
        assert 2 <= scp.CoverSampler().sample_cqm(cqm).first.sample["r"] <= 2.5


def test_an_instance_keeps_its_soft_limit_through_a_cqm(example):
    instance = example.limit(["f1", "f4"], at_most=1, penalty=0.5)
    solution = scp.solve(scp.Instance.from_cqm(scp.build_cqm(instance)))
    assert (solution.total, solution.penalty) == (2.5, 0.5)
