import dimod
import dimod.testing
import neal
import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare, fisher_exact

import dwave_scp as scp
from dwave_scp.classical import sampler as module
from tests.oracles import dense_model

SAMPLER = scp.FastSASampler()
GLASS = dimod.generators.ran_r(3, nx.random_regular_graph(5, 60, seed=1), seed=1)


@pytest.mark.parametrize(
    ("vartype", "rule", "shuffled"),
    [("SPIN", "Metropolis", False), ("BINARY", "Gibbs", False), ("SPIN", "Metropolis", True)],
)
def test_one_temperature_gives_boltzmanns_distribution(vartype, rule, shuffled):
    bqm = dense_model(5, 3).change_vartype(vartype, inplace=False)
    reads = SAMPLER.sample(
        bqm,
        num_reads=40_000,
        beta_schedule_type="custom",
        beta_schedule=[0.4] * 60,
        proposal_acceptance_criteria=rule,
        randomize_order=shuffled,
        seed=1,
    )
    energies = np.sort(dimod.ExactSolver().sample(bqm).record.energy)
    counts = [np.isclose(reads.record.energy, energy).sum() for energy in energies]
    weights = np.exp(-0.4 * energies)
    assert chisquare(counts, 40_000 * weights / weights.sum()).pvalue > 0.001


@pytest.mark.parametrize("schedule", ["geometric", "linear"])
def test_it_succeeds_as_often_as_neal(schedule):
    options = {"num_reads": 3000, "num_sweeps": 30, "beta_schedule_type": schedule, "seed": 1}
    ours = SAMPLER.sample(GLASS, **options)
    theirs = neal.Neal().sample(GLASS, **options)
    assert ours.info["beta_range"] == pytest.approx(theirs.info["beta_range"])
    good = np.quantile(theirs.record.energy, 0.3)
    hits = [(reads.record.energy <= good).sum() for reads in (ours, theirs)]
    assert fisher_exact([[hit, 3000 - hit] for hit in hits]).pvalue > 0.001


def test_it_has_neals_parameters_and_dimods_form():
    dimod.testing.assert_sampler_api(SAMPLER)
    assert set(neal.Neal().parameters) <= set(SAMPLER.parameters)
    mixed = dimod.BQM({"a": 1, ("b", 1): -2, 3: 0}, {("a", 3): 0.5}, 7, "BINARY")
    for bqm in (mixed, dimod.BQM("SPIN"), dimod.BQM({"a": 0}, {}, 0, "SPIN")):
        reads = SAMPLER.sample(bqm, num_reads=37, seed=1)
        dimod.testing.assert_sampleset_energies(reads, bqm)
        assert len(reads) == 37
    assert SAMPLER.sample(mixed, seed=1).first.energy == 5


def test_a_seed_repeats_on_any_number_of_cores(monkeypatch):
    found = []
    for cores in (1, 3):
        monkeypatch.setattr(module, "available_cores", lambda cores=cores: cores)
        found.append(SAMPLER.sample(GLASS, num_reads=100, num_sweeps=400, seed=5).record.sample)
    np.testing.assert_array_equal(*found)
    other = SAMPLER.sample(GLASS, num_reads=100, num_sweeps=400, seed=6).record.sample
    assert (other != found[0]).any()


def test_a_bias_that_single_precision_would_lose_still_counts():
    # Once "a" and "b" are down their couplings to "c" cancel, and its own small field decides.
    fields = {"a": 1e10, "b": 1e10, "c": -1.0}
    bqm = dimod.BQM(fields, {"ac": 1e9, "bc": -1e9}, 0, "SPIN")
    reads = SAMPLER.sample(bqm, num_reads=64, beta_range=(1e-11, 30), seed=1)
    assert all(read == {"a": -1, "b": -1, "c": 1} for read in reads.samples())


def test_reads_start_where_they_are_told():
    magnet = dimod.BQM({}, {"ba": -1, "bc": 1}, 0, "SPIN")
    states = [{"c": -1, "a": 1, "b": 1}, {"c": 1, "a": -1, "b": -1}]
    reads = SAMPLER.sample(
        magnet,
        beta_range=(50, 50),
        num_reads=4,
        initial_states=states,
        initial_states_generator="tile",
    )
    assert [dict(read) for read in reads.samples(sorted_by=None)] == states * 2


def test_an_interrupt_keeps_the_reads_so_far():
    assert len(SAMPLER.sample(GLASS, num_reads=1000, interrupt_function=lambda: True)) == 32


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"num_reads": 0}, "num_reads"),
        ({"beta_schedule": [1.0]}, "custom"),
        ({"beta_schedule_type": "cubic"}, "beta_schedule_type"),
        ({"proposal_acceptance_criteria": "Glauber"}, "Metropolis"),
        ({"beta_range": (-1, 1)}, "beta_range"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        SAMPLER.sample(GLASS, **options)
