import json

import dimod
import numpy as np
import pytest
from dwave.system import ReverseAdvanceComposite
from dwave.system.coupling_groups import coupling_groups

import dwave_scp as scp
from dwave_scp.qpu.scaling import range_shares
from dwave_scp.simulated import thermal
from dwave_scp.simulated.programming import Programming
from tests.oracles import all_states, dense_model

GRAPH = scp.read_topology("zephyr:2")
QPU = scp.SimulatedQPUSampler("advantage2", GRAPH)
GLASS = dimod.generators.uniform(GRAPH, "SPIN", -1, 1, seed=1)
REVERSE = [[0, 1], [5, 0.9], [10, 1]]


def mean_energy(**options):
    return QPU.sample(
        GLASS, num_reads=128, answer_mode="raw", seed=1, **options
    ).record.energy.mean()


def test_group_moves_keep_the_boltzmann_distribution():
    bqm, rng = dense_model(5, 3).spin, np.random.default_rng(1)
    bqm.normalize(0.3)
    bath = thermal.BATHS["advantage"]._replace(fluctuation=0, barrier=0.01)
    hold = (np.array([[0, 0.5], [1, 0.5]]), np.array([[0.0, 1.0]]))
    bits = thermal.anneal(Programming(bqm, 0, None, rng), bath, hold, 20_000, rng)
    beta = bath.scales.at(0.5)[1] / 2 / (0.020837 * bath.temperature)
    weights = np.exp(-beta * bqm.energies((all_states(bqm), list(bqm.variables))))
    shares = np.bincount(bits @ (1 << np.arange(5)), minlength=32) / len(bits)
    assert np.abs(shares - weights / weights.sum()).sum() / 2 < 0.025


def test_it_is_a_structured_sampler_and_repeats_on_any_cores(monkeypatch):
    dimod.testing.assert_sampler_api(QPU)
    dimod.testing.assert_structured_api(QPU)
    first = QPU.sample(GLASS.binary, num_reads=70, seed=2**70)
    dimod.testing.assert_sampleset_energies(first, GLASS.binary)
    monkeypatch.setattr(thermal, "available_cores", lambda: 1)
    assert np.array_equal(first.record, QPU.sample(GLASS.binary, num_reads=70, seed=2**70).record)
    assert len(QPU.sample(dimod.BQM("SPIN"), num_reads=3, answer_mode="raw")) == 3


def test_time_pauses_and_quenches():
    plain = mean_energy()
    assert mean_energy(annealing_time=200) < plain < mean_energy(annealing_time=1)
    assert mean_energy(anneal_schedule=[[0, 0], [10, 0.5], [210, 0.5], [220, 1]]) < plain
    assert mean_energy(anneal_schedule=[[0, 0], [19.5, 0.05], [20, 1]]) > plain


def test_a_reverse_anneal_remembers_unless_it_goes_deep():
    start = dict.fromkeys(GRAPH, 1)
    shallow, deep = (
        QPU.sample(
            GLASS,
            anneal_schedule=[[0, 1], [1, s], [2, 1]],
            initial_state=start,
            num_reads=32,
            seed=1,
        )
        for s in (0.98, 0.1)
    )
    assert shallow.record.sample.mean() > 0.8 > 0.3 > deep.record.sample.mean()


def test_the_groups_are_oceans():
    shares = range_shares(GLASS, QPU.properties)
    sums = [sum(GLASS.quadratic[edge] for edge in group) for group in coupling_groups(GRAPH)]
    assert shares["per_group_coupling_range"] == pytest.approx(max(max(sums) / 10, min(sums) / -13))


@pytest.mark.parametrize(
    ("generation", "h", "total"), [("advantage", 4, 15), ("advantage2", 6, 10)]
)
def test_auto_scale_by_generation(generation, h, total):
    sampler = scp.ExactQASampler(scp.Schedule(lambda s: 1 - s, lambda s: s, generation=generation))
    options = {"auto_scale": True, "annealing_time": 0}
    assert sampler.sample_ising({0: 1}, {}, **options).info["scale"] == pytest.approx(h)
    star = {(0, k): 1 for k in range(1, 17)}
    assert sampler.sample_ising({}, star, **options).info["scale"] == pytest.approx(total / 16)
    qpu = scp.SimulatedQPUSampler(generation)
    assert qpu.sample_ising({qpu.nodelist[0]: 1}, {}).info["scale"] == pytest.approx(h)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"num_reads": 10_001}, "num_reads_range"),
        ({"num_reads": 10_000, "annealing_time": 100}, "problem_run_duration"),
        ({"annealing_time": 0.1}, "annealing_time_range"),
        ({"anneal_schedule": [[0, 0], [0.1, 0.9], [5, 1]]}, "slope"),
        ({"anneal_schedule": [[0, 0], [2, 0.6], [3, 0.5], [5, 1]]}, "must not fall"),
        ({"anneal_schedule": [[k, k / 12] for k in range(13)]}, "limit of 12"),
        ({"anneal_schedule": REVERSE}, "needs an initial_state"),
        ({"h_gain_schedule": [[0, 0], [20, 2]]}, "h_gain_schedule_range"),
        ({"auto_scale": False}, "h_range"),
        ({"h_gain_schedule": [[0, 0], [10, 1]]}, "must end with the anneal"),
        ({"flux_biases": [1e-4]}, "each of the chip's 160 qubits"),
        ({"anneal_offsets": [2] * 160}, "anneal_offset_ranges"),
        ({"num_sweeps": 3}, "not a parameter"),
    ],
)
def test_it_refuses_what_a_chip_refuses(options, message):
    with pytest.raises(ValueError, match=message):
        QPU.sample(dimod.BQM(dict.fromkeys(GRAPH, 7), {}, 0, "SPIN"), **options)


def test_graphs_that_do_not_fit():
    with pytest.raises(dimod.exceptions.BinaryQuadraticModelStructureError):
        QPU.sample_ising({"a": 1}, {})
    with pytest.raises(ValueError, match="pegasus chip"):
        scp.SimulatedQPUSampler("advantage", GRAPH)


@pytest.mark.parametrize("sampler", [QPU, scp.ExactQASampler()], ids=["simulated", "exact"])
def test_both_samplers_stand_in_for_dwave_sampler(sampler):
    names = {"annealing_time_range", "max_anneal_schedule_points", "h_gain_schedule_range"}
    assert names | {"topology", "qubits", "couplers"} <= sampler.properties.keys()
    assert sampler.solver.name == sampler.properties["chip_id"]
    sampler.validate_anneal_schedule(REVERSE)
    with pytest.raises(ValueError, match="slope"):
        sampler.validate_anneal_schedule([[0, 0], [0.01, 0.9], [5, 1]])
    options = {"anneal_schedule": REVERSE, "initial_state": [3, -1, 3], "num_reads": 4, "seed": 1}
    reads = sampler.sample_ising([0, 1, 0], {}, **options)
    assert (list(reads.variables), len(reads)) == ([1], 4)
    assert reads.info["timing"]["qpu_anneal_time_per_sample"] == 10
    assert reads.info["timing_is_modelled"]
    assert reads.info["problem_id"]
    assert json.dumps(reads.to_serializable())


def test_reverse_advance_goes_on_from_the_last_read():
    tracker = dimod.TrackingComposite(QPU)
    options = {
        "initial_state": dict.fromkeys(GRAPH, 1),
        "reinitialize_state": False,
        "num_reads": 3,
    }
    schedules = [[[0, 1], [2, 0.4], [4, 1]]] * 2
    ReverseAdvanceComposite(tracker).sample(GLASS, anneal_schedules=schedules, seed=1, **options)
    last = tracker.outputs[0]
    assert tracker.inputs[1]["initial_state"] == dict(
        zip(last.variables, last.record.sample[-1], strict=True)
    )


def test_the_recorded_chips_limits_are_ours(data):
    path = data / "hardware/Advantage2_system1.5.json"
    recorded = json.loads(path.read_text())["properties"]
    ours = scp.SimulatedQPUSampler("advantage2", scp.read_topology(path)).properties
    same = [name for name in ours if name.endswith("_range")] + ["topology", "qubits", "num_qubits"]
    assert {name: ours[name] for name in same} == {name: recorded[name] for name in same}
