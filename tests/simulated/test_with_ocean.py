"""Ocean's own tools, on the simulated QPU."""

import json

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.cloud.solver import StructuredSolver
from dwave.cloud.testing import mocks
from dwave.system import LinearAncillaComposite
from dwave.system.coupling_groups import coupling_groups
from dwave.system.temperatures import h_to_fluxbias
from minorminer import busclique
from minorminer.utils.parallel_embeddings import find_sublattice_embeddings

import dwave_scp as scp

CHIPS = {"advantage": "pegasus:3", "advantage2": "zephyr:2"}
each_generation = pytest.mark.parametrize("generation", CHIPS)


def chip(generation, **options):
    return scp.SimulatedQPUSampler(generation, scp.read_topology(CHIPS[generation]), **options)


def magnetizations(qpu, bqm, reads=500, **options):
    found = qpu.sample(bqm, num_reads=reads, auto_scale=False, answer_mode="raw", **options)
    return found.record.sample.mean(axis=0)


def by_qubit(qpu, values):
    spread = np.zeros(qpu.properties["num_qubits"])
    spread[qpu.nodelist] = values
    return spread.tolist()


@each_generation
def test_the_graph_has_its_family_and_shape(generation):
    graph = chip(generation).to_networkx_graph()
    assert len(busclique.find_clique_embedding(12, graph, use_cache=False)) == 12
    if generation == "advantage2":  # Only Zephyr has such groups.
        assert sum(map(len, coupling_groups(graph))) == 2 * graph.number_of_edges()
    assert find_sublattice_embeddings(nx.cycle_graph(4), graph, sublattice_size=2, seed=1)


@each_generation
def test_a_flux_bias_acts_as_oceans_conversion_says(generation):
    qpu = chip(generation, calibration=None)
    free, biased = (dimod.BQM(dict.fromkeys(qpu.nodelist, h), {}, 0, "SPIN") for h in (0, 0.08))
    freeze_out, inductance = {"advantage": (0.616, 1.554), "advantage2": (0.684, 0.528)}[generation]
    problem = scp.Schedule.from_chip(generation).problem(freeze_out)
    by_field = magnetizations(qpu, biased, seed=1).mean()
    fluxes = by_qubit(qpu, h_to_fluxbias(0.08, B=problem, MAFM=inductance))
    assert by_field < -0.2
    assert magnetizations(qpu, free, flux_biases=fluxes, seed=1).mean() == pytest.approx(
        by_field, rel=0.1
    )


@each_generation
def test_shimming_converges_since_errors_persist(generation):
    qpu = chip(generation)
    free, fluxes, spreads = dimod.BQM(dict.fromkeys(qpu.nodelist, 0), {}, 0, "SPIN"), 0, []
    for turn in range(14):
        options = {"flux_biases": by_qubit(qpu, fluxes), "annealing_time": 1, "seed": turn}
        means = magnetizations(qpu, free, 2000, **options)
        fluxes = fluxes + h_to_fluxbias(0.04) * means
        spreads.append(means.std())
    assert np.mean(spreads[-3:]) < 0.65 * spreads[0]


def test_another_calibration_is_another_chip():
    qpus = [chip("advantage2", calibration=number) for number in (1, 1, 2)]
    free = dimod.BQM(dict.fromkeys(qpus[0].nodelist, 0), {}, 0, "SPIN")
    same, other = np.corrcoef([magnetizations(q, free, 2000, seed=k) for k, q in enumerate(qpus)])[
        0, 1:
    ]
    assert same > 0.7 > 0.3 > abs(other)


def test_the_qubit_that_is_annealed_first_leads():
    qpu = chip("advantage", calibration=None)
    biased = dimod.BQM(dict.fromkeys(qpu.nodelist, -0.1), {}, 0, "SPIN")
    early, late = (
        magnetizations(qpu, biased, anneal_offsets=by_qubit(qpu, x), seed=1).mean()
        for x in (0.1, -0.1)
    )
    assert 0 < early < late  # The fields are still growing when the early ones freeze.
    u, v = qpu.edgelist[0]
    pair = dimod.BQM({u: 0.15, v: -0.15}, {(u, v): -0.3}, 0, "SPIN")
    offsets = np.zeros(qpu.properties["num_qubits"])
    offsets[[u, v]] = 0.2, -0.2
    assert magnetizations(qpu, pair, 4000, anneal_offsets=offsets, seed=1)[0] < -0.3
    assert magnetizations(qpu, pair, 4000, anneal_offsets=-offsets, seed=1)[0] > -0.1


def test_linear_ancillas_stand_in_for_fields():
    qpu = chip("advantage2")
    u, v = qpu.edgelist[0]
    reads = LinearAncillaComposite(qpu).sample_ising(
        {u: 0.5, v: 0}, {(u, v): 1}, num_reads=200, seed=1
    )
    assert reads.first.sample == {u: -1, v: 1}


@each_generation
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"annealing_time": 100, "readout_thermalization": 30},
        {"reduce_intersample_correlation": True},
    ],
)
def test_the_timing_is_the_clients_estimate(generation, options):
    qpu = chip(generation)
    bqm = dimod.generators.ran_r(1, qpu.to_networkx_graph(), seed=1)
    described = mocks.qpu_clique_solver_data(2)
    described["properties"] |= json.loads(json.dumps(qpu.properties)) | {"category": "qpu"}
    expected = StructuredSolver(None, described).estimate_qpu_access_time(len(bqm), 7, **options)
    timing = qpu.sample(bqm, num_reads=7, **options).info["timing"]
    assert timing["qpu_access_time"] == pytest.approx(expected)
    assert qpu.solver.estimate_qpu_access_time(len(bqm), 7, **options) == expected


def test_advantage_has_its_own_timing():
    qpu = chip("advantage")
    timing = qpu.sample_ising({qpu.nodelist[0]: 1}, {}, num_reads=10_000).info["timing"]
    assert timing["qpu_delay_time_per_sample"] == pytest.approx(20.5, abs=0.1)
    assert 14_000 < timing["qpu_programming_time"] < 15_200


def test_the_solvers_identity_follows_its_graph():
    graph = scp.read_topology("zephyr:2")
    graph.remove_node(5)
    whole, other = chip("advantage2").solver, scp.SimulatedQPUSampler("advantage2", graph).solver
    assert whole.identity.version.graph_id == whole.graph_id != other.graph_id
    assert whole.identity.name == whole.name


def test_a_reverse_schedule_has_one_more_point():
    qpu = chip("advantage")
    schedule = [[k, 0.5 if 0 < k < 12 else 1] for k in range(13)]
    qpu.validate_anneal_schedule(schedule)
    with pytest.raises(ValueError, match="limit of 13"):
        qpu.validate_anneal_schedule([*schedule, [14, 1]])
