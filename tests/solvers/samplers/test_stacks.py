"""``solve`` over every composite that Ocean ships."""

import dimod
import neal
import networkx as nx
import pytest
from dwave import preprocessing, system
from dwave.system.testing import MockDWaveSampler

import dwave_scp as scp
from tests.oracles import hard_instance

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def qpu():
    return scp.SimulatedQPUSampler("advantage2", scp.read_topology("zephyr:2"))


def clique(chip):
    return scp.find_embedding(nx.complete_graph(12), chip.to_networkx_graph(), seed=1)


def polynomial():
    return dimod.HigherOrderComposite(neal.Neal())


TRANSPARENT = [
    dimod.TrackingComposite,
    lambda child: dimod.TruncateComposite(child, 5),
    lambda child: system.CutOffComposite(child, 1e-6),
    preprocessing.ClipComposite,
    preprocessing.ConnectedComponentsComposite,
    preprocessing.FixVariablesComposite,
    preprocessing.ScaleComposite,
    lambda child: preprocessing.SpinReversalTransformComposite(child, seed=1),
]
STACKS = [
    *(lambda wrap=wrap: wrap(qpu()) for wrap in TRANSPARENT),
    *(lambda wrap=wrap: wrap(neal.Neal()) for wrap in TRANSPARENT),
    lambda: system.EmbeddingComposite(qpu()),
    lambda: system.AutoEmbeddingComposite(qpu()),
    lambda: system.LazyFixedEmbeddingComposite(qpu()),
    lambda: system.LazyEmbeddingComposite(qpu()),
    lambda: system.FixedEmbeddingComposite(qpu(), clique(qpu())),
    lambda: dimod.TrackingComposite(system.FixedEmbeddingComposite(qpu(), clique(qpu()))),
    lambda: dimod.TrackingComposite(scp.StructuredEmbeddingComposite(qpu())),
    lambda: system.VirtualGraphComposite(qpu(), clique(qpu())),
    lambda: system.ParallelEmbeddingComposite(
        qpu(), embeddings=[clique(qpu())], source=nx.complete_graph(12)
    ),
    lambda: system.TilingComposite(
        MockDWaveSampler(topology_type="chimera", topology_shape=[4, 4, 4]), 2, 2
    ),
    lambda: system.LinearAncillaComposite(qpu()),
    lambda: system.ReverseAdvanceComposite(qpu()),
    polynomial,
    lambda: dimod.PolyScaleComposite(polynomial()),
    lambda: dimod.PolyTruncateComposite(polynomial(), 5),
    lambda: dimod.PolyFixedVariableComposite(polynomial()),
    lambda: system.PolyCutOffComposite(polynomial(), 1e-6),
]


@pytest.mark.parametrize("index", range(len(STACKS)))
def test_a_small_and_a_large_instance(example, index):
    small = scp.solve(example, STACKS[index](), seed=1, num_reads=10)
    assert (small.cover, small.info["calls"]) == ({"f1", "f4"}, 1)
    sampler, options = STACKS[index](), {"num_reads": 3, "max_calls": 3}
    if isinstance(sampler, system.LinearAncillaComposite):  # It needs a free qubit beside each.
        options["h_tolerance"] = 1e9
    large = scp.solve(hard_instance(), sampler, seed=1, **options)
    assert (large.info["calls"], large.info["stopped"]) == (3, "max_calls")
    assert large.info["num_reads"] > 0


@pytest.mark.parametrize("seed", range(3))
def test_fields_made_of_ancillas_keep_their_meaning(example, seed):
    solution = scp.solve(example, system.LinearAncillaComposite(qpu()), seed=seed)
    reads, bqm = solution.sampleset, scp.build_bqm(example, solution.info["encoding"])
    assert solution.raw_best_cost == 2
    assert reads.record.energy == pytest.approx(bqm.energies(reads))


def test_reverse_anneals_from_the_users_states(example):
    states = dimod.RandomSampler().sample(scp.build_bqm(example, "ladder"), num_reads=2, seed=1)
    options = {"initial_states": states, "anneal_schedule": [[0, 1], [5, 0.3], [10, 1]]}
    solution = scp.solve(example, system.ReverseBatchStatesComposite(qpu()), seed=1, **options)
    assert solution.info["num_reads"] == 2


@pytest.mark.parametrize("encoding", ["paper", "threshold"])
def test_a_fixed_embedding_of_the_instances_own_model(example, encoding):
    bqm = scp.build_bqm(example, encoding)
    embedding = scp.find_embedding(bqm, qpu().to_networkx_graph(), seed=1)
    solution = scp.solve(example, system.FixedEmbeddingComposite(qpu(), embedding), seed=1)
    assert (solution.info["method"], solution.info["num_variables"]) == ("whole", len(embedding))
