"""The properties of two generations of chip, as D-Wave publishes them."""

import copy
from typing import Any

import numpy as np

_SHARED = {
    "j_range": [-1.0, 1.0],
    "extended_j_range": [-2.0, 1.0],
    "annealing_time_range": [0.5, 2000.0],
    "default_annealing_time": 20.0,
    "max_anneal_schedule_points": 12,
    "max_h_gain_schedule_points": 20,
    "num_reads_range": [1, 10_000],
    "problem_run_duration_range": [0.0, 1_000_000.0],
    "programming_thermalization_range": [0.0, 10_000.0],
    "readout_thermalization_range": [0.0, 10_000.0],
    "default_programming_thermalization": 1000.0,
    "default_readout_thermalization": 0.0,
    "supported_problem_types": ["ising", "qubo"],
}
_GENERATIONS = {
    "advantage": {
        "topology": {"type": "pegasus", "shape": [16]},
        "h_range": [-4.0, 4.0],
        "h_gain_schedule_range": [-4.0, 4.0],
        "per_qubit_coupling_range": [-18.0, 15.0],
    },
    "advantage2": {
        "topology": {"type": "zephyr", "shape": [12, 4]},
        "h_range": [-6.0, 6.0],
        "h_gain_schedule_range": [-1.0, 1.0],
        "per_group_coupling_range": [-13.0, 10.0],
    },
}
# Microseconds, from Advantage2_system1.5: programming, the delay after a read, and readout.
_PROGRAMMING, _DELAY = 33_636.7, 60.57
_READOUT_QUBITS, _READOUT = (1, 7.2, 43, 338), (23.3, 44.7, 61.0, 97.8)


def properties_of(generation: str) -> dict[str, Any]:
    """Return the limits of ``"advantage"`` or ``"advantage2"``."""
    if not isinstance(generation, str) or generation not in _GENERATIONS:
        raise ValueError(f"the generation must be advantage or advantage2, not {generation!r}")
    return copy.deepcopy(_SHARED | _GENERATIONS[generation])


def modelled_timing(
    qubits: int, reads: int, anneal: float, programming: float = 1000.0, settling: float = 0.0
) -> dict[str, float]:
    """Return the microseconds that a chip would report, under ``DWaveSampler``'s keys."""
    readout = float(np.interp(np.log(max(qubits, 1)), np.log(_READOUT_QUBITS), _READOUT))
    sampling = reads * (anneal + readout + _DELAY + settling)
    return {
        "qpu_sampling_time": sampling,
        "qpu_anneal_time_per_sample": anneal,
        "qpu_readout_time_per_sample": readout,
        "qpu_delay_time_per_sample": _DELAY + settling,
        "qpu_programming_time": _PROGRAMMING + programming,
        "qpu_access_time": _PROGRAMMING + programming + sampling,
        "qpu_access_overhead_time": 0.0,
        "total_post_processing_time": 0.0,
        "post_processing_overhead_time": 0.0,
    }
