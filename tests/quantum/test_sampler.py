import json
import unittest

import dimod
import numpy as np
import pytest
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from dwave.system import AutoEmbeddingComposite, EmbeddingComposite, ReverseAdvanceComposite
from scipy.stats import chisquare

import dwave_scp as scp
from tests.oracles import dense_model


@dimod.testing.load_sampler_bqm_tests(scp.ExactQASampler)
class TestAsDimodAsks(unittest.TestCase):
    def test_interface(self):
        dimod.testing.assert_sampler_api(scp.ExactQASampler())


@pytest.mark.parametrize("spins", [4, 16])
def test_reads_follow_the_state(spins):
    bqm = dense_model(spins, 1).relabel_variables({0: "z", 1: ("t", 1)}, inplace=False)
    sampleset = scp.ExactQASampler().sample(
        bqm, annealing_time=0.5, num_reads=20_000, answer_mode="raw", seed=2**70
    )
    dimod.testing.assert_sampleset_energies(sampleset.truncate(20), bqm)
    columns = [sampleset.variables.index(v) for v in list(bqm.variables)[-4:]]
    counts = np.bincount((sampleset.record.sample[:, columns] > 0) @ [1, 2, 4, 8], minlength=16)
    expected = scp.evolve(bqm, 0.5).probabilities.reshape(16, -1).sum(axis=1)
    assert chisquare(counts, 20_000 * expected).pvalue > 1e-3


@pytest.mark.parametrize("seed", [0, 2**31])
def test_a_histogram_is_sorted_repeatable_and_serializable(example_bqm, seed):
    first, second = (
        scp.ExactQASampler().sample(example_bqm, num_reads=500, label="x", seed=seed) for _ in "12"
    )
    assert first == second
    assert first.record.num_occurrences.sum() == 500 > len(first)
    assert (np.diff(first.record.energy) >= 0).all()
    info = json.loads(json.dumps(first.to_serializable()))["info"]
    assert (info["problem_label"], info["time_unit"]) == ("x", "dimensionless")


def test_unknown_parameters_warn():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="num_sweeps"):
        scp.ExactQASampler().sample_ising({0: 1}, {}, num_sweeps=9)


@pytest.mark.parametrize(
    "wrap",
    [
        EmbeddingComposite,
        AutoEmbeddingComposite,
        ScaleComposite,
        SpinReversalTransformComposite,
        dimod.TrackingComposite,
    ],
)
def test_under_oceans_composites(wrap):
    bqm = dense_model(4, 2).relabel_variables(dict(enumerate("abcd")), inplace=False)
    sampleset = wrap(scp.ExactQASampler()).sample(bqm, num_reads=50, seed=1)
    assert sampleset.first.energy == pytest.approx(dimod.ExactSolver().sample(bqm).first.energy)


def test_under_oceans_reverse_annealing_composite():
    sampleset = ReverseAdvanceComposite(scp.ExactQASampler()).sample(
        dense_model(3, 0),
        anneal_schedules=[[[0, 1], [1, 0.999], [2, 1]]],
        initial_state={0: 1, 1: -1, 2: 1},
        seed=1,
    )
    assert sampleset.first.sample == {0: 1, 1: -1, 2: 1}


def test_reads_can_start_from_each_other():
    # A quarter period of a bare driver flips a spin for certain.
    sampler = scp.ExactQASampler(scp.Schedule(lambda s: 1, lambda s: 0))
    flip = {"anneal_schedule": [[0, 1], [np.pi / 2, 1]], "initial_state": {0: 1}}
    for fresh, expected in ((True, [-1] * 4), (False, [-1, 1, -1, 1])):
        sampleset = sampler.sample_ising(
            {0: 0}, {}, num_reads=4, answer_mode="raw", reinitialize_state=fresh, **flip
        )
        assert sampleset.record.sample.ravel().tolist() == expected


def test_an_interrupted_anneal_gives_no_reads(example_bqm):
    sampleset = scp.ExactQASampler().sample(example_bqm, interrupt_function=lambda: True)
    assert (len(sampleset), sampleset.info["interrupted"]) == (0, True)


@pytest.mark.parametrize(
    "bad", [{"num_reads": 0}, {"num_reads": 10**9}, {"answer_mode": "x"}, {"seed": -1}]
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        scp.ExactQASampler().sample_ising({0: 1}, {}, **bad)
