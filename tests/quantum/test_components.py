"""Components are annealed apart, and a model without fields on half its states."""

from itertools import pairwise

import dimod
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import dwave_scp as scp
from dwave_scp._support import resources
from tests.oracles import all_states, dense_model, qutip_state, variation


def without_fields(spins, seed):
    return dimod.BQM(dict.fromkeys(range(spins), 0), dense_model(spins, seed).quadratic, 0, "SPIN")


def side_by_side(models, seed=0):
    """Return one model of them all, with their variables shuffled together."""
    labels = [(k, v) for k, model in enumerate(models) for v in model.variables]
    order = np.random.default_rng(seed).permutation(len(labels))
    bqm = dimod.BQM({labels[k]: 0 for k in order}, {}, 1.5, "SPIN")
    for k, model in enumerate(models):
        bqm.update(model.relabel_variables({v: (k, v) for v in model.variables}, inplace=False))
    return bqm


def as_one_register(bqm):
    """Return a model that is too nearly the same to tell apart, but has no structure."""
    joined = bqm.copy()
    joined.add_quadratic_from(dict.fromkeys(pairwise(bqm.variables), 1e-14))
    joined.add_linear(bqm.variables[0], 1e-13)
    return joined


def check_all_that_can_be_read(result, bqm, expected):
    chances, spins = np.abs(expected) ** 2, all_states(bqm)
    energies, ones, names = bqm.energies((spins, bqm.variables)), spins > 0, list(bqm.variables)
    near = {"abs": 2e-6}
    assert variation(result.probabilities, expected) <= 1e-6
    assert abs(np.vdot(expected, result.state)) == pytest.approx(1, abs=1e-9)
    assert list(result.marginals().values()) == pytest.approx(chances @ ones, **near)
    assert result.ground_energy == pytest.approx(energies.min())
    assert result.mean_energy == pytest.approx(chances @ energies, abs=1e-4)
    lowest = energies < energies.min() + 1e-9
    assert result.ground_state_probability == pytest.approx(chances[lowest].sum(), **near)
    assert result.probability(lowest) == pytest.approx(chances[lowest].sum(), **near)
    either = [{names[0]: 1, names[-1]: -1}, {names[1]: -1}]
    matches = (ones[:, 0] & ~ones[:, -1]) | ~ones[:, 1]
    assert result.probability(either) == pytest.approx(chances[matches].sum(), **near)
    assert result.probability([1, either[1]]) == pytest.approx(chances[~ones[:, 1]].sum(), **near)


@given(st.lists(st.integers(1, 3), min_size=3, max_size=3), st.integers(0, 99))
def test_components_against_qutip(sizes, seed):
    bqm = side_by_side([dense_model(size, seed + k) for k, size in enumerate(sizes)], seed)
    expected = qutip_state(bqm, [0, 2], lambda t: 1 - t / 2, lambda t: t / 2)
    check_all_that_can_be_read(scp.evolve(bqm, 2), bqm, expected)


@pytest.mark.parametrize("spins", [7, 8, 9])
def test_no_fields_against_qutip(spins):
    bqm = without_fields(spins, spins)
    expected = qutip_state(bqm, [0, 2], lambda t: 1 - t / 2, lambda t: 0.2 + t / 2)
    schedule, gain = scp.Schedule.from_table([0, 1], [1, 0], [0.2, 1.2], units="dimensionless"), 3
    result = scp.evolve(bqm, 2, schedule=schedule, h_gain_schedule=[[0, gain], [1, -gain]])
    check_all_that_can_be_read(result, bqm, expected)


@pytest.mark.parametrize("spins", [10, 11, 12, 13, 14, 15, 16, 17, 20])
def test_half_a_state_against_the_whole(spins):
    bqm = without_fields(spins, 1)
    expected = scp.evolve(as_one_register(bqm), 0.5, 1e-8).state
    single = scp.evolve(bqm.copy().change_vartype("BINARY"), 0.5, precision="single")
    assert variation(single.probabilities, expected) <= 1e-4
    assert set(single.marginals().values()) == {0.5}
    check_all_that_can_be_read(scp.evolve(bqm, 0.5), bqm, expected)


@pytest.mark.parametrize("start", [None, 1])
def test_watching_components_forwards_and_in_reverse(start):
    bqm = side_by_side([without_fields(7, 0), dense_model(3, 1), without_fields(1, 2)])
    options = {"anneal_schedule": [[0, start or 0], [1, 0.5], [2, 1]], "times": 4}
    options["initial_state"] = start and {v: (-1) ** v[1] for v in bqm.variables}
    apart, whole = scp.evolve(bqm, **options), scp.evolve(as_one_register(bqm), **options)
    for name, values in whole.observables.items():
        assert apart.observables[name] == pytest.approx(values, abs=1e-4)


def test_reads_of_components_follow_their_states():
    bqm = side_by_side([without_fields(7, 0), dense_model(2, 1)])
    reads = scp.ExactQASampler().sample(bqm, annealing_time=0.5, num_reads=100_000, seed=1)
    indices = (reads.record.sample > 0) @ (1 << np.arange(9))
    counts = np.bincount(indices, reads.record.num_occurrences, 512)
    assert chisquare(counts, 100_000 * scp.evolve(bqm, 0.5).probabilities).pvalue > 1e-3


def test_only_the_whole_vector_needs_the_whole_memory():
    triples = [dense_model(3, seed) for seed in range(300)]
    bqm, alone = side_by_side(triples), [scp.evolve(triple, 50, 1e-9) for triple in triples]
    result = scp.evolve(bqm, 50)
    chance = np.prod([each.ground_state_probability for each in alone])
    assert result.ground_state_probability == pytest.approx(chance, rel=1e-4)
    assert result.error_estimate <= 1e-6
    reads = scp.ExactQASampler().sample(bqm, annealing_time=50, num_reads=400, seed=1)
    mean = np.average(reads.record.energy, weights=reads.record.num_occurrences)
    assert mean == pytest.approx(1.5 + sum(each.mean_energy for each in alone), abs=0.5)
    assert 0 < result.probability(reads.truncate(3)) < 1
    with pytest.raises(scp.NotEnoughMemoryError, match="listing every state of 900 spins"):
        _ = result.probabilities


def test_no_fields_fit_one_more_spin(monkeypatch):
    monkeypatch.setattr(resources, "available_memory", lambda: 26 << 20)
    chain = dimod.BQM({}, dict.fromkeys(pairwise(range(21)), 1), 0, "SPIN")
    assert scp.evolve(chain, 1e-3).ground_state_probability == pytest.approx(2**-20, rel=1e-3)
    chain.add_linear(0, 1)
    with pytest.raises(scp.NotEnoughMemoryError, match="enough for 20"):
        scp.evolve(chain, 1e-3)
