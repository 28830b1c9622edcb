"""Spins, integers, and quadratic and soft constraints, against dimod's exhaustive solver."""

import warnings

import dimod
import neal
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp.solvers import cover_sampler

BIASES = st.sampled_from([1, 1, -1, -1, 2, -3, 0.5, -0.1, 7, 90])


@pytest.fixture(autouse=True)
def no_time_limits(monkeypatch):
    """So that no answer depends on how busy the machine is."""
    monkeypatch.setattr(cover_sampler, "_TIME_LIMIT", None)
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
    assert sampleset.first.is_feasible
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
    assert sampleset.info["solution"].total >= sampleset.first.energy - 1e-9


def test_a_product_that_must_be_zero_needs_no_further_variable():
    x, y, z = dimod.Binaries("xyz")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-2 * x - 3 * y - 2 * z)
    cqm.add_constraint(x * y + y * z == 0)
    cqm.add_constraint(x * z + y >= 1)
    solution = scp.CoverSampler().sample_cqm(cqm).info["solution"]
    assert sorted(map(repr, solution.cover)) == ["'x'", "'x' * 'z'", "'z'"]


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
    ("variable", "message"), [(dimod.Integer("n"), "bounds.*'n'"), (dimod.Real("r"), "real.*'r'")]
)
def test_the_other_variables_are_refused_by_label(variable, message):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(variable + dimod.Binary("x"))
    with pytest.raises(ValueError, match=message):
        scp.CoverSampler().sample_cqm(cqm)


def test_an_instance_keeps_its_soft_limit_through_a_cqm(example):
    instance = example.limit(["f1", "f4"], at_most=1, penalty=0.5)
    solution = scp.solve(scp.Instance.from_cqm(scp.build_cqm(instance)))
    assert (solution.total, solution.penalty) == (2.5, 0.5)
