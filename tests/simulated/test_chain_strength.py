import dimod
import numpy as np
import pytest
from dwave.embedding import EmbeddedStructure
from dwave.embedding.chain_strength import uniform_torque_compensation
from dwave.system import FixedEmbeddingComposite
from minorminer import busclique

import dwave_scp as scp
from dwave_scp.embedding.chains.strength import local_chain_strength

CHIP = scp.read_topology("pegasus:3")
GLASS = dimod.generators.ran_r(1, 14, seed=2)


@pytest.fixture(scope="module")
def chains():
    return EmbeddedStructure(CHIP.edges, scp.find_embedding(GLASS, CHIP, seed=1))


def tuner(**options):
    return scp.ChainStrengthTuner("advantage", 1, annealing_time=1, **options)


def test_it_is_near_the_best_of_a_sweep_in_oceans_composite(chains):
    sampler = FixedEmbeddingComposite(scp.SimulatedQPUSampler("advantage", CHIP), chains)
    lowest = dimod.ExactSolver().sample(GLASS).first.energy

    def success(strength):
        options = {"num_reads": 1000, "annealing_time": 1, "answer_mode": "raw", "seed": 1}
        return (
            sampler.sample(GLASS, chain_strength=strength, **options).record.energy == lowest
        ).mean()

    swept = [success(strength) for strength in 2 ** np.arange(0, 3.5, 0.5)]
    assert success(tuner()) > 0.75 * max(swept) > swept[-1]


def test_it_follows_the_unit_and_not_the_vartype_or_a_poor_base(chains):
    strength = tuner()(GLASS, chains)
    assert tuner()(4 * GLASS.change_vartype("BINARY", inplace=False), chains) == pytest.approx(
        4 * strength
    )
    for base in (0.05, 100):
        assert tuner(base=lambda *_, base=base: base)(GLASS, chains) == pytest.approx(
            strength, rel=0.4
        )
    assert tuner(base=local_chain_strength)(GLASS, chains).keys() == set(GLASS.variables)
    assert tuner(interrupt_function=lambda: True)(GLASS, chains) == uniform_torque_compensation(
        GLASS
    )


def test_it_is_not_misled_by_a_model_that_rewards_broken_chains():
    half, qpu = dimod.generators.combinations(24, 12), scp.SimulatedQPUSampler("advantage", CHIP)
    chains = busclique.find_clique_embedding(24, CHIP, use_cache=False)
    sampler = FixedEmbeddingComposite(qpu, chains)
    options = {"num_reads": 100, "annealing_time": 1, "answer_mode": "raw", "seed": 1}
    reads = sampler.sample(half, chain_strength=tuner(), **options)
    assert reads.record.chain_break_fraction.mean() < 0.1


def test_it_sweeps_once_for_a_model_and_its_chains(chains, monkeypatch):
    first = (once := tuner())(GLASS, chains)
    monkeypatch.delattr("dwave_scp.simulated.thermal.anneal")
    assert once(GLASS.copy(), EmbeddedStructure(CHIP.edges, chains.copy())) == first
    with pytest.raises(AttributeError, match="anneal"):
        once(-GLASS, chains)


def test_plain_chains_must_be_of_the_whole_chip(chains):
    with pytest.raises(ValueError, match="EmbeddedStructure"):
        tuner()(GLASS, dict(chains))
    with pytest.raises(ValueError, match="no chain for 0"):
        tuner()(GLASS, {})
    assert tuner()(dimod.BQM({"a": 1}, {}, 0, "SPIN"), {"a": [30, 31]}) > 0


def test_solve_and_the_command_offer_it(run, example_file):
    instance = scp.random_instance(5, 6, seed=1, feasible=True)
    qpu, options = scp.SimulatedQPUSampler("advantage", CHIP), {"annealing_time": 1, "seed": 1}
    usual, tuned = (
        scp.solve(instance, qpu, chain_strength=strength, encoding="threshold", **options)
        for strength in (None, "tuned")
    )
    assert tuned.cost == scp.solve_milp(instance).cost
    assert (
        len({s.sampleset.info["embedding_context"]["chain_strength"] for s in (usual, tuned)}) == 2
    )
    flags = ["--solver", "simulated-qpu", "--topology", "pegasus:3", "--penalty-factor", 2]
    assert run("solve", example_file, *flags, "--chain-strength", "tuned")[0] == 0


def test_solve_passes_on_the_penalty_factor(example):
    tracked = dimod.TrackingComposite(dimod.ExactSolver())
    scp.solve(example, tracked, encoding="slack", penalty_factor=3)
    assert tracked.input["bqm"] == scp.build_bqm(example, "slack", penalty_factor=3)
    with pytest.raises(ValueError, match="exact encoding"):
        scp.solve(example, tracked, budget=1, penalty_factor=3)
