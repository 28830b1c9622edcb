import copy
import warnings

import dimod
import pytest
from dwave.cloud.solver import StructuredSolver
from dwave.cloud.testing import mocks
from dwave.system import DWaveSampler

import dwave_scp as scp

CHIP = scp.read_topology("zephyr:2")
QPU = scp.SimulatedQPUSampler("advantage2", CHIP)
ONE_QUBIT = dimod.BQM({0: 1}, {}, 0, "SPIN")


@pytest.mark.parametrize("sampler", [QPU, scp.ExactQASampler(solver="Advantage_system4")])
def test_all_of_oceans_attributes_are_there(sampler):
    real = StructuredSolver(None, mocks.qpu_pegasus_solver_data(2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        for name in (name for name in dir(real) if not name.startswith("_")):
            getattr(sampler.solver, name)
    assert {name for name in dir(DWaveSampler) if not name.startswith("_")} <= set(dir(sampler))
    solver = sampler.solver
    assert (solver.nodes, solver.undirected_edges) == (set(sampler.nodelist), set(sampler.edgelist))
    assert (solver.num_active_qubits, len(solver.edges)) == (
        len(solver.nodes),
        2 * len(sampler.edgelist),
    )
    assert (solver.qpu, solver.online, solver.has_flux_biases) == (True, True, True)
    assert solver.parameters.keys() == sampler.parameters.keys()
    assert copy.deepcopy(sampler).solver.graph_id == solver.graph_id


def test_solver_picks_the_generation():
    small = scp.read_topology("pegasus:2")
    for solver in ("Advantage_system6.4", {"topology__type": "pegasus", "qpu": True}):
        qpu = scp.SimulatedQPUSampler(graph=small, solver=solver, token="unused")
        assert qpu.properties["anneal_offset_step"] < 0
        assert qpu.solver.name == "simulated_advantage"
    with pytest.raises(ValueError, match="asks for advantage2"):
        scp.SimulatedQPUSampler("advantage", solver="Advantage2_system1")
    with pytest.raises(TypeError, match="did you mean 'calibration'"):
        scp.SimulatedQPUSampler(calibraton=1)


def test_advantage2_does_not_wait_to_decorrelate():
    options = {"num_reads": 2000, "annealing_time": 0.5}
    plain, apart = (
        QPU.sample(ONE_QUBIT, reduce_intersample_correlation=flag, **options).info["timing"]
        for flag in (False, True)
    )
    assert plain == apart


def test_times_are_rounded_and_the_gain_has_a_steepest_slope():
    timing = QPU.sample(ONE_QUBIT, annealing_time=1.2345).info["timing"]
    assert timing["qpu_anneal_time_per_sample"] == 1.23
    QPU.sample(ONE_QUBIT, h_gain_schedule=[[0, -1], [0.02, 1], [20, 1]])
    for time, message in ((0.01, "slope of h_gain_schedule must not pass 100"), (0.004, "rounds")):
        with pytest.raises(ValueError, match=message):
            QPU.sample(ONE_QUBIT, h_gain_schedule=[[0, -1], [time, 1], [20, 1]])


def test_a_list_h_loses_absent_qubits():
    qpu = scp.SimulatedQPUSampler("advantage2", CHIP.subgraph(range(1, 160)))
    assert list(qpu.sample_ising([1, 1, 0, -1], {}).variables) == [1, 3]
    with pytest.raises(dimod.exceptions.BinaryQuadraticModelStructureError):
        qpu.sample_ising([1] * 161, {})
