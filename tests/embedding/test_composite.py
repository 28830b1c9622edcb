import json
import unittest
from concurrent.futures import Future

import dimod
import neal
import numpy as np
import pytest
from dwave.embedding import chain_breaks
from dwave.system.testing import MockDWaveSampler

import dwave_scp as scp
from dwave_scp.embedding import composite
from tests.oracles import dense_model

CHIP = scp.read_topology("chimera:4")


def on_chip(sampler):
    tracker = dimod.TrackingComposite(sampler)
    child = dimod.StructureComposite(tracker, list(CHIP.nodes), list(CHIP.edges))
    return scp.StructuredEmbeddingComposite(child), tracker


class Pending(dimod.Sampler):
    parameters = properties = None
    closed = False

    def sample(self, bqm):
        self.bqm, self.future = bqm, Future()
        return dimod.SampleSet.from_future(self.future)

    def close(self):
        self.closed = True


@dimod.testing.load_sampler_bqm_tests(lambda: on_chip(neal.SimulatedAnnealingSampler())[0])
class TestAsDimodAsks(unittest.TestCase):
    def test_interface(self):
        sampler = scp.StructuredEmbeddingComposite(MockDWaveSampler())
        dimod.testing.assert_sampler_api(sampler)
        dimod.testing.assert_composite_api(sampler)


def test_the_whole_stack_on_physical_qubits(example):
    model = scp.encode(example, "ladder")
    sampler, tracker = on_chip(scp.ExactQASampler())
    reads = sampler.sample(model.bqm, annealing_time=30, num_reads=100, seed=1)
    assert set(tracker.input["bqm"].variables) <= set(CHIP)
    assert tracker.input["bqm"].num_variables > model.bqm.num_variables
    assert reads.info["ground_energy"] == pytest.approx(2)
    assert model.decode(reads.lowest())[0] == {"f1", "f4"}


@pytest.mark.parametrize("strength", [None, 2, dict.fromkeys([("a", 1), 1, 2, 3], 2)])
def test_tuple_labels_survive_json(strength):
    bqm = dense_model(4, 0).relabel_variables({0: ("a", 1)}, inplace=False)
    reads = on_chip(neal.SimulatedAnnealingSampler())[0].sample(
        bqm, strength, return_embedding=True
    )
    stored = dimod.SampleSet.from_serializable(json.loads(json.dumps(reads.to_serializable())))
    assert stored.first.sample == reads.first.sample
    assert dict(reads.info["embedding_context"]["embedding"]).keys() == set(bqm.variables)


@pytest.mark.parametrize("lone", ["s9", "other"])
def test_a_variable_without_couplings_gets_a_qubit(example_bqm, lone):
    example_bqm.add_linear(lone, -1)
    assert (
        on_chip(neal.SimulatedAnnealingSampler())[0].sample(example_bqm, seed=1).first.sample[lone]
        == 1
    )


def test_zero_couplings_need_no_coupler():
    bqm = dimod.BQM({}, dict.fromkeys(["ab", "bc", "ca"], 0), 0, "SPIN")
    context = on_chip(dimod.RandomSampler())[0].sample(bqm, seed=1).info["embedding_context"]
    assert context["num_qubits"] == 3
    assert context["chain_strength"] > 0


@pytest.mark.parametrize("strength", [None, 3.5, lambda bqm, _: 7 * max(bqm.quadratic.values())])
def test_chain_strength_is_in_ising_units_for_either_vartype(strength):
    bqm = dimod.BQM({}, dict.fromkeys(["ab", "bc", "ca"], 0.5), 0, "SPIN")
    found = set()
    for model in (bqm, bqm.binary):
        sampler, tracker = on_chip(dimod.RandomSampler())
        reported = sampler.sample(model, chain_strength=strength).info["embedding_context"][
            "chain_strength"
        ]
        assert min(tracker.input["bqm"].spin.quadratic.values()) == pytest.approx(-reported)
        found.add(reported)
    assert found == {3.5} if strength else len(found) == 1


def test_initial_states_of_both_kinds_reach_the_qubits(example_bqm):
    state = {v: k % 2 for k, v in enumerate(example_bqm.variables)}
    sampler = on_chip(dimod.IdentitySampler())[0]
    for given in (
        [state],
        dimod.SampleSet.from_samples_bqm(state, example_bqm).change_vartype("SPIN"),
    ):
        assert sampler.sample(example_bqm, initial_states=given).first.sample == state
    triangle, start = dense_model(3, 0), {0: 1, 1: -1, 2: 1}
    still = {"anneal_schedule": [[0, 1], [1, 1]], "initial_state": start}
    assert on_chip(scp.ExactQASampler())[0].sample(triangle, **still).first.sample == start


@pytest.mark.parametrize("child", [neal.SimulatedAnnealingSampler, dimod.RandomSampler])
@pytest.mark.parametrize("seed", [0, 2**31])
def test_any_seed_repeats(example_bqm, seed, child):
    first, second = (
        on_chip(child())[0].sample(example_bqm, num_reads=9, seed=seed) for _ in range(2)
    )
    assert np.array_equal(first.record, second.record)


def test_energies_follow_labels_not_columns():
    bqm = scp.build_bqm(
        scp.Instance.from_sets({k: [k // 3] for k in range(12)}, {k: k for k in range(12)})
    )
    reads = on_chip(neal.SimulatedAnnealingSampler())[0].sample(bqm, num_reads=30, seed=1)
    dimod.testing.assert_sampleset_energies(reads, bqm)
    assert reads.first.energy == pytest.approx(40)


def test_empty_models_and_empty_results(example_bqm):
    sampler = on_chip(dimod.NullSampler())[0]
    assert sampler.sample(dimod.BQM({}, {}, 1.5, "SPIN")).first.energy == 1.5
    nothing = sampler.sample(example_bqm)
    assert (len(nothing), set(nothing.variables)) == (0, set(example_bqm.variables))
    assert nothing.record.chain_break_fraction.shape == (0,)


def test_it_stays_lazy_passes_info_on_and_closes_its_child(example_bqm):
    child = Pending()
    with scp.StructuredEmbeddingComposite(
        dimod.StructureComposite(child, CHIP.nodes, CHIP.edges)
    ) as sampler:
        reads = sampler.sample(example_bqm)
        assert not reads.done()
        ones = dict.fromkeys(child.bqm.variables, 1)
        child.future.set_result(
            dimod.SampleSet.from_samples_bqm(ones, child.bqm, info={"timing": 7})
        )
        assert (reads.info["timing"], reads.first.energy) == (7, 1)
    assert child.closed


def test_broken_chains_are_counted_and_can_be_discarded(example_bqm):
    sampler, options = on_chip(dimod.RandomSampler())[0], {"num_reads": 300, "seed": 1}
    intact = np.sum(sampler.sample(example_bqm, **options).record.chain_break_fraction == 0)
    assert (
        len(sampler.sample(example_bqm, chain_break_method=chain_breaks.discard, **options))
        == intact
        < 300
    )
    assert (
        "chain_break_fraction"
        not in sampler.sample(example_bqm, chain_break_fraction=False).record.dtype.names
    )


def test_an_embedding_is_kept_until_either_graph_changes(example_bqm, monkeypatch):
    calls = []
    monkeypatch.setattr(
        composite, "find_embedding", lambda *a, **k: calls.append(1) or scp.find_embedding(*a, **k)
    )
    sampler = on_chip(dimod.RandomSampler())[0]
    first = sampler.sample(example_bqm, return_embedding=True).info["embedding_context"][
        "embedding"
    ]
    sampler.sample(2 * example_bqm.spin)
    assert len(calls) == 1
    dead = first["s1"][0]
    sampler.child.nodelist.remove(dead)
    sampler.child.edgelist[:] = [edge for edge in sampler.child.edgelist if dead not in edge]
    second = sampler.sample(example_bqm, return_embedding=True).info["embedding_context"][
        "embedding"
    ]
    assert dead not in {qubit for chain in second.values() for qubit in chain}
    example_bqm.add_quadratic("s1", "s2", 1)
    sampler.sample(example_bqm)
    assert len(calls) == 3


def test_an_unstructured_child_is_refused():
    with pytest.raises(ValueError, match="structured"):
        scp.StructuredEmbeddingComposite(dimod.RandomSampler())
