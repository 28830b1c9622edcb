"""The properties of two generations of chip, as D-Wave publishes them."""

import copy
from typing import Any

_SHARED = {
    "j_range": [-1.0, 1.0],
    "extended_j_range": [-2.0, 1.0],
    "annealing_time_range": [0.5, 2000.0],
    "fast_anneal_time_range": [0.005, 2000.0],
    "default_annealing_time": 20.0,
    "max_anneal_schedule_points": 12,
    "max_h_gain_schedule_points": 20,
    "num_reads_range": [1, 10_000],
    "problem_run_duration_range": [0.0, 1_000_000.0],
    "programming_thermalization_range": [0.0, 10_000.0],
    "readout_thermalization_range": [0.0, 10_000.0],
    "default_programming_thermalization": 1000.0,
    "default_readout_thermalization": 0.0,
    "tags": [],
    "quota_conversion_rate": 1,
    "supported_problem_types": ["ising", "qubo"],
}
_SHARED_TIMING = {
    "version": "1.0.0",
    "default_programming_thermalization": 1000.0,
    "default_annealing_time": 20.0,
    "default_readout_thermalization": 0.0,
    "readout_time_model": "pwl_log_log",
    "reverse_annealing_with_reinit_prog_time_delta": 0.0,
    "decorrelation_max_nominal_anneal_time": 2000.0,
}
# The timings are those of Advantage_system4.1 and Advantage2_system1.5, in microseconds.
# Advantage2 no longer waits to decorrelate its reads.
_GENERATIONS = {
    "advantage": {
        "topology": {"type": "pegasus", "shape": [16]},
        "h_range": [-4.0, 4.0],
        "h_gain_schedule_range": [-4.0, 4.0],
        "anneal_offset_step": -1.5002e-4,
        "anneal_offset_step_phi0": 1.4304e-5,
        "per_qubit_coupling_range": [-18.0, 15.0],
        "problem_timing_data": _SHARED_TIMING
        | {
            "typical_programming_time": 14_072.88,
            "decorrelation_time_range": [500.0, 10_000.0],
            "qpu_delay_time_per_sample": 20.54,
            "readout_time_model_parameters": [
                *(0.0, 0.76997, 1.72428, 2.71198, 3.16391, 3.75028),
                *(1.53913, 1.87266, 2.12563, 2.33267, 2.37161, 2.37162),
            ],
            "reverse_annealing_without_reinit_prog_time_delta": 5.55,
            "reverse_annealing_with_reinit_delay_time_delta": -4.5,
            "reverse_annealing_without_reinit_delay_time_delta": -1.5,
        },
    },
    "advantage2": {
        "topology": {"type": "zephyr", "shape": [12, 4]},
        "h_range": [-6.0, 6.0],
        "h_gain_schedule_range": [-1.0, 1.0],
        "anneal_offset_step": -8.03e-5,
        "anneal_offset_step_phi0": 5.2424e-6,
        "per_group_coupling_range": [-13.0, 10.0],
        "problem_timing_data": _SHARED_TIMING
        | {
            "typical_programming_time": 33_636.7,
            "decorrelation_time_range": [0.0, 0.0],
            "qpu_delay_time_per_sample": 60.57,
            "readout_time_model_parameters": [
                *(0.0, 0.8591, 1.636, 2.52862, 3.66238),
                *(1.36706, 1.6499, 1.78568, 1.99055, 1.99056),
            ],
            "reverse_annealing_without_reinit_prog_time_delta": 28.18,
            "reverse_annealing_with_reinit_delay_time_delta": -44.5,
            "reverse_annealing_without_reinit_delay_time_delta": -41.5,
        },
    },
}


def properties_of(generation: str) -> dict[str, Any]:
    """Return the limits of ``"advantage"`` or ``"advantage2"``."""
    if not isinstance(generation, str) or generation not in _GENERATIONS:
        raise ValueError(f"the generation must be advantage or advantage2, not {generation!r}")
    return copy.deepcopy(_SHARED | _GENERATIONS[generation])
