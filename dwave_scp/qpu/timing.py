"""The times that a chip would report, by D-Wave's published model."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

_TIMED_PARAMETERS = (
    "annealing_time",
    "anneal_schedule",
    "initial_state",
    "reinitialize_state",
    "programming_thermalization",
    "readout_thermalization",
    "reduce_intersample_correlation",
)


class Charge(NamedTuple):
    """The microseconds of a solver's time that a call takes, and that each of its reads adds."""

    call: float
    read: float


def as_python(value: Any) -> Any:
    """Return NumPy's numbers and arrays as Python's, which the cloud client expects."""
    if type(value) in (list, tuple):
        return type(value)(map(as_python, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def estimated_charge(qpu: Any, parameters: Mapping[str, Any]) -> Charge | None:
    """Return a solver's own estimate for all its qubits, or None if it cannot give one."""
    timed = {key: as_python(parameters[key]) for key in _TIMED_PARAMETERS if key in parameters}
    try:
        estimate, qubits = qpu.solver.estimate_qpu_access_time, qpu.properties["num_qubits"]
        one, two = (estimate(qubits, count, **timed) for count in (1, 2))
    except Exception:  # A newer timing model, or a parameter that a composite supplies.
        return None
    return Charge(2 * one - two, two - one)


def most_reads(qpu: Any, parameters: Mapping[str, Any]) -> float:
    """Return the most reads that one problem may have, or infinity if none can tell."""
    properties, charge = getattr(qpu, "properties", {}), estimated_charge(qpu, parameters)
    most = properties.get("num_reads_range", (1, math.inf))[1]
    if charge is not None and "problem_run_duration_range" in properties:
        most = min(most, (properties["problem_run_duration_range"][1] - charge.call) // charge.read)
    if most < 1:
        raise ValueError("even one read would pass the solver's problem_run_duration_range")
    return most


class Waits(NamedTuple):
    """The parameters, other than the anneal's length, that take time."""

    programming: float = 1000.0
    readout: float = 0.0
    decorrelates: bool = False
    #: For a reverse anneal, whether each read starts afresh; otherwise None.
    reinitializes: bool | None = None


def modelled_timing(
    properties: Mapping[str, Any], qubits: int, reads: int, anneal: float, waits: Waits
) -> dict[str, float]:
    """Return microseconds, under ``DWaveSampler``'s keys."""
    model = properties["problem_timing_data"]
    curve = np.reshape(model["readout_time_model_parameters"], (2, -1))
    readout = float(10 ** np.interp(np.log10(max(qubits, 1)), *curve))
    share = anneal / model["decorrelation_max_nominal_anneal_time"]
    shortest, longest = model["decorrelation_time_range"]
    delay = max(waits.readout, waits.decorrelates * (shortest + share * (longest - shortest)))
    delay += model["qpu_delay_time_per_sample"]
    programming = model["typical_programming_time"] + waits.programming
    if waits.reinitializes is not None:
        kind = f"reverse_annealing_{'with' if waits.reinitializes else 'without'}_reinit"
        programming += model[f"{kind}_prog_time_delta"]
        delay += model[f"{kind}_delay_time_delta"]
    sampling = reads * (anneal + readout + delay)
    return {
        "qpu_sampling_time": sampling,
        "qpu_anneal_time_per_sample": anneal,
        "qpu_readout_time_per_sample": readout,
        "qpu_delay_time_per_sample": delay,
        "qpu_programming_time": programming,
        "qpu_access_time": programming + sampling,
        "qpu_access_overhead_time": 0.0,
        "total_post_processing_time": 0.0,
        "post_processing_overhead_time": 0.0,
    }
