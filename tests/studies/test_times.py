import math

import numpy as np
import pytest
from dwave.samplers import PathIntegralAnnealingSampler
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

import dwave_scp as scp
from dwave_scp.studies.exponents import fit_exponents
from dwave_scp.studies.families import instance_with_spins, triples
from tests.oracles import cases


@given(st.floats(1e-3, 0.999), st.floats(0.01, 0.99))
def test_time_to_solution_is_the_fewest_runs(success, target):
    runs = scp.time_to_solution(success, 1, target)
    assert 1 - (1 - success) ** runs >= target - 1e-9
    assert 1 - (1 - success) ** (runs - 1) < target


def test_time_to_solution_at_the_ends():
    assert [scp.time_to_solution(w, 10) for w in (0, 0.25, 1)] == [math.inf, 10, 10]
    assert scp.time_to_solution(0.5, 1, target=0.875) == 3
    with pytest.raises(ValueError, match="probability"):
        scp.time_to_solution(1.1, 1)


@settings(max_examples=30)
@given(cases())
def test_a_blind_guess_against_brute_force(case):
    assert scp.guess_probability(case.instance) == len(case.optimal_covers()) / 2 ** len(
        case.weights
    )


def test_the_papers_example(example):
    assert scp.success_probability(example, 50) == pytest.approx(0.05420263, abs=1e-6)
    found = scp.optimal_annealing_time(example)
    assert (
        scp.success_probability(example, found.time - 1)
        < 0.25
        <= scp.success_probability(example, found.time)
    )
    capped = scp.optimal_annealing_time(example, max_time=20)
    assert (capped.time, capped.censored, found.censored) == (20, True, False)


def test_an_early_crossing_is_not_missed(example):
    # p(1) = 0.0706 but p(50) = 0.054, so a binary search would pass it by.
    assert scp.optimal_annealing_time(example, target=0.07, max_time=100).time == 1


def test_a_full_scan_gives_the_least_time(example):
    found = scp.optimal_annealing_time(example, "ladder", target=0.8, max_time=200, scan_to=200)
    assert list(found.probabilities) == list(range(1, found.time + 1))
    assert [p >= 0.8 for p in found.probabilities.values()] == [False] * (found.time - 1) + [True]


def test_intervals_and_the_least_time():
    curve = scp.SweepCurve(np.array([1, 2, 40]), np.array([0, 10, 100]), num_reads=100)
    expected = [binomtest(k, 100).proportion_ci() for k in (0, 10, 100)]
    assert pytest.approx(np.array(expected)) == curve.interval.T
    assert (curve.times.tolist(), curve.best_time, curve.best_sweeps) == ([math.inf, 6, 40], 6, 2)


@pytest.mark.parametrize("sampler", [None, PathIntegralAnnealingSampler()])
def test_stopping_early_keeps_the_minimum(example, sampler):
    options = {"sampler": sampler, "sweeps": [1, 2, 4, 64, 256], "num_reads": 100, "seed": 0}
    whole, short = (
        scp.sweep_curve(example, stop_early=early, **options) for early in (False, True)
    )
    assert short.best_time == whole.best_time < math.inf
    assert len(short.sweeps) < len(whole.sweeps)


@pytest.mark.parametrize("spins", [3, 4, 9, 14, 22])
def test_instances_are_drawn_by_spin_count(spins):
    assert (
        scp.build_bqm(instance_with_spins(spins, np.random.default_rng(0)), "paper").num_variables
        == spins
    )


@pytest.mark.parametrize("count", [8, 15, 30])
def test_triples_have_a_spin_for_each_object_and_no_other(count):
    instance = triples(count, np.random.default_rng(0))
    assert [len(instance.neighbors(element)) for element in instance.elements] == [3] * count
    assert scp.build_bqm(instance, "slack").num_variables == len(instance.objects) == count


def test_a_known_exponent_is_recovered_and_censoring_is_reported():
    rows = [
        {"spins": m, "instance": k, "method": "quantum", "encoding": "paper"}
        | {"time": 2 ** (0.3 * m) * spread, "censored": m == 12 and k > 0}
        for m in range(3, 13)
        for k, spread in enumerate([0.5, 1, 2])
    ]
    fit = fit_exponents(rows, seed=0)[0]
    assert (fit.exponent, fit.intercept, fit.censored_medians) == (0.3, 0, 1)
    assert 0 < fit.low < 0.3 < fit.high < 0.6
