"""The composite and ``EmbeddingComposite``, given the same calls."""

import json
from collections import defaultdict

import dimod
import minorminer
import neal
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import chain_breaks, chain_strength, verify_embedding
from dwave.preprocessing import ScaleComposite
from dwave.system import EmbeddingComposite
from dwave.system.testing import MockDWaveSampler
from dwave.system.warnings import WarningAction

import dwave_scp as scp
from tests.oracles import dense_model

CHIP = scp.read_topology("chimera:2")
TRIANGLE = {"a": [0, 4], "b": [1], "c": [5]}
BQM = dimod.BQM({"a": 0.5}, {"ab": 1, "bc": 2, "ac": -1}, 0, "SPIN")
BOTH = [EmbeddingComposite, scp.StructuredEmbeddingComposite]


def child(sampler):
    return dimod.StructureComposite(sampler, list(CHIP.nodes), list(CHIP.edges))


def fixed(*_, **__):
    return TRIANGLE


def through_json(reads):
    return dimod.SampleSet.from_serializable(json.loads(json.dumps(reads.to_serializable())))


@pytest.mark.parametrize(
    "options",
    [
        {"chain_strength": 3},
        {"chain_strength": defaultdict(lambda: 2.5, b=1)},
        {"chain_strength": chain_strength.scaled},
        {
            "chain_strength": 0.1,
            "chain_break_method": [chain_breaks.discard, chain_breaks.majority_vote],
        },
        {"chain_strength": 0.1, "chain_break_method": chain_breaks.MinimizeEnergy(BQM, TRIANGLE)},
    ],
)
def test_the_same_embedding_gives_the_same_reads(options):
    theirs, ours = (kind(child(dimod.ExactSolver()), fixed).sample(BQM, **options) for kind in BOTH)
    assert sorted(ours.record.energy) == sorted(theirs.record.energy)
    assert ours.record.dtype.names == theirs.record.dtype.names


def test_the_same_warnings_are_saved_and_survive_json():
    broken = dimod.BQM({"a": 0}, {"ab": 9, "bc": 9, "ac": 9}, 0, "SPIN")
    theirs, ours = (
        kind(child(dimod.TruncateComposite(dimod.ExactSolver(), 1)), fixed).sample(
            broken, 0.1, warnings="save"
        )
        for kind in BOTH
    )
    assert ours.info["warnings"] == theirs.info["warnings"]
    kinds = [warning["type"] for warning in through_json(ours).info["warnings"]]
    assert kinds == ["ChainStrengthWarning", "ChainBreakWarning", "UserWarning"]


def test_the_inspectors_switches(monkeypatch):
    monkeypatch.setattr(EmbeddingComposite, "return_embedding_default", True)
    monkeypatch.setattr(EmbeddingComposite, "warnings_default", WarningAction.SAVE)
    info = scp.StructuredEmbeddingComposite(MockDWaveSampler()).sample(BQM).info
    assert info["embedding_context"]["embedding"].keys() == set("abc")
    assert isinstance(info["warnings"], list)


def test_scale_aware_spares_the_chains():
    sent = []
    for kind in BOTH:
        tracker = dimod.TrackingComposite(dimod.ExactSolver())
        kind(ScaleComposite(child(tracker)), fixed, scale_aware=True).sample(BQM, 5)
        sent.append(tracker.input["bqm"])
    assert sent[0].quadratic == sent[1].quadratic
    assert sent[1].quadratic[0, 4] == -5


@pytest.mark.parametrize("label", [np.int64, lambda k: (k, "x"), lambda k: frozenset({k})])
def test_the_embedding_is_a_dictionary_under_any_labels(label):
    bqm = dense_model(4, 0).relabel_variables({k: label(k + 9) for k in range(4)}, inplace=False)
    reads = scp.StructuredEmbeddingComposite(child(neal.Neal())).sample(
        bqm, return_embedding=True, seed=1
    )
    assert reads.info["embedding_context"]["embedding"].keys() == set(bqm.variables)
    assert json.dumps(
        reads.aggregate()
        .relabel_variables(dict(zip(bqm.variables, "abcd", strict=True)))
        .to_serializable()
    )


@pytest.mark.parametrize("kind", BOTH)
def test_minorminers_options(kind):
    sampler = kind(
        child(neal.Neal()), embedding_parameters={"tries": 2, "fixed_chains": {"a": [7]}}
    )
    assert (
        sampler.sample(BQM, return_embedding=True).info["embedding_context"]["embedding"]["a"][0]
        == 7
    )
    own = kind(child(neal.Neal()), find_embedding=minorminer.find_embedding)
    reads = own.sample(BQM, embedding_parameters={"random_seed": 1}, num_reads=20, seed=1)
    assert reads.first.energy == -4.5


@pytest.mark.parametrize("kind", BOTH)
def test_oceans_documented_examples(kind):
    sampler = kind(MockDWaveSampler())
    assert (
        sampler.sample_ising({"a": -1.0, "b": 2}, {("a", "b"): 1.5}, num_reads=50).first.energy
        == -4.5
    )
    reads = sampler.sample_qubo(
        {(1, 1): -1, (1, 2): 2, (2, 2): -1}, return_embedding=True, label="x"
    )
    names = {"embedding", "chain_break_method", "embedding_parameters", "chain_strength", "timing"}
    assert reads.info["embedding_context"].keys() >= names
    assert "num_reads" in sampler.parameters
    assert sampler.properties["child_properties"]["topology"]
    assert len(sampler.target_structure.nodelist) == len(sampler.child.nodelist)


def test_overlapping_chains_are_refused():
    chains = TRIANGLE | {"b": [1, 4]}
    with pytest.raises(ValueError, match="overlap at qubit 4"):
        scp.StructuredEmbeddingComposite(child(neal.Neal()), lambda *_: chains).sample(BQM)
    with pytest.raises(ValueError, match="overlap at qubit 4"):
        scp.plot_embedding(chains, CHIP)


@pytest.mark.parametrize(
    "graph",
    [
        nx.random_regular_graph(3, 60, seed=1),
        nx.complete_graph(20),
        nx.complete_bipartite_graph(14, 12),
        nx.disjoint_union_all([nx.petersen_graph()] * 6 + [nx.empty_graph(3)]),
    ],
    ids=["regular", "clique", "biclique", "pieces"],
)
@pytest.mark.parametrize("name", ["pegasus:6", "zephyr:4", "chimera:8"])
def test_the_router_serves_any_graph(graph, name):
    chip = scp.read_topology(name)
    embedding = scp.find_embedding(graph, chip, seed=1, effort=0.2)
    assert embedding.layout == "structured"
    assert verify_embedding(embedding, graph, chip)
