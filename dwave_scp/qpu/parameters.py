"""A QPU's parameters: what they mean, and what a chip refuses."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from dwave_scp._support import checks

Waveform = Sequence[Sequence[float]] | np.ndarray

DEFAULT_ANNEALING_TIME = 20.0
_UNUSED_QUBIT = 3
# The least microseconds in which the gain may cross its range; D-Wave gives this as typical.
_QUICKEST_GAIN = 0.02


def _points(name: str, points: Waveform, second: str) -> np.ndarray:
    try:
        array = np.array(points, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 2 or array.shape[1] != 2 or len(array) < 2:
        raise ValueError(f"{name} must be a list of two or more [time, {second}] points")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold only finite numbers")
    if array[0, 0] != 0:
        raise ValueError(f"{name} must start at time 0, not {array[0, 0]:g}")
    if not (np.diff(array[:, 0]) > 0).all():
        raise ValueError(f"the times of {name} must increase from each point to the next")
    return array


def anneal_corners(
    annealing_time: float | None,
    anneal_schedule: Waveform | None,
    h_gain_schedule: Waveform | None,
    *,
    has_any_ends: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners of s(t), and of the factor on the fields, as rows that start with t."""
    if anneal_schedule is None:
        duration = DEFAULT_ANNEALING_TIME if annealing_time is None else annealing_time
        path = np.array([[0, 0], [checks.positive("annealing_time", duration, or_zero=True), 1]])
    elif annealing_time is not None:
        raise ValueError("give annealing_time or anneal_schedule, not both")
    else:
        path = _points("anneal_schedule", anneal_schedule, "s")
        if path[:, 1].min() < 0 or path[:, 1].max() > 1:
            raise ValueError("every s of anneal_schedule must be between 0 and 1")
        if not has_any_ends and (path[0, 1] not in (0, 1) or path[-1, 1] != 1):
            raise ValueError(
                "anneal_schedule must start at s = 0, or at 1 for a reverse anneal, and end at 1"
            )
    gain = np.array([[0.0, 1.0]])
    if h_gain_schedule is not None:
        gain = _points("h_gain_schedule", h_gain_schedule, "gain")
        if gain[-1, 0] > path[-1, 0] * (1 + 1e-9):
            raise ValueError(
                f"h_gain_schedule ends at {gain[-1, 0]:g}, after the anneal, at {path[-1, 0]:g}"
            )
    return path, gain


def check_range(name: str, value: Any, properties: Mapping[str, Any]) -> None:
    """Refuse a value outside the range that a solver's properties give for a parameter."""
    limits = properties.get(f"{name}_range")
    if limits and not (isinstance(value, Real) and limits[0] <= value <= limits[1]):
        raise ValueError(f"{name} is {value!r}, outside the solver's {name}_range {limits}")


def check_annealing_time(parameters: Mapping[str, Any], properties: Mapping[str, Any]) -> None:
    """Refuse a call whose standard anneal is too brief or too long for a solver."""
    if parameters.get("annealing_time") is not None and not parameters.get("fast_anneal"):
        check_range("annealing_time", parameters["annealing_time"], properties)


def as_played(corners: np.ndarray) -> np.ndarray:
    """Return corners with their times rounded to a chip's 0.01 microseconds."""
    times = corners[:, 0].round(2)
    if (np.diff(times) <= 0).any() and corners[-1, 0] >= 0.01:
        raise ValueError("a chip rounds times to 0.01 microseconds, and two corners then coincide")
    return np.column_stack((times, corners[:, 1])) if times[-1] else corners


def check_path(path: np.ndarray, properties: Mapping[str, Any]) -> None:
    """Refuse corners of s(t) that a chip cannot follow."""
    times, s = path.T
    check_range("annealing_time", float(times[-1]), properties)
    if len(path) > (most := properties["max_anneal_schedule_points"] + int(s[0] == 1)):
        raise ValueError(f"anneal_schedule has {len(path)} points, past the limit of {most}")
    if s[0] == 0 and (np.diff(s) < 0).any():
        raise ValueError("in a forward anneal, s must not fall")
    fastest = properties["annealing_time_range"][0]
    if (np.abs(np.diff(s)) * fastest > np.diff(times) * (1 + 1e-9)).any():
        raise ValueError(f"the slope of anneal_schedule must not pass {1 / fastest:g}")


def check_fast_anneal(
    bqm: Any, path: np.ndarray, gain: np.ndarray, properties: Mapping[str, Any]
) -> None:
    """Refuse what D-Wave's fast anneal does not allow."""
    if len(path) > 2 or path[0, 1] != 0:
        raise ValueError("a fast anneal runs straight from s = 0 to 1, with no pause or reversal")
    if len(gain) > 1:
        raise ValueError("a fast anneal takes no h_gain_schedule")
    check_range("fast_anneal_time", float(path[-1, 0]), properties)
    fields, (_, _, couplings), _ = bqm.spin.to_numpy_vectors()
    if (np.abs(fields) > 1e-12 * np.abs(couplings).max(initial=0)).any():
        raise ValueError(
            "a fast anneal needs every h of the Ising model to be zero; LinearAncillaComposite "
            "turns fields into couplings"
        )


def check_gain(gain: np.ndarray, duration: float, properties: Mapping[str, Any]) -> None:
    """Refuse corners of the factor on the fields that a chip cannot follow."""
    if len(gain) > 1 and gain[-1, 0] < duration * (1 - 1e-9):
        raise ValueError(f"h_gain_schedule must end with the anneal, at {duration:g}")
    if len(gain) > (most := properties["max_h_gain_schedule_points"]):
        raise ValueError(f"h_gain_schedule has {len(gain)} points, past the limit of {most}")
    for value in gain[:, 1].tolist():
        check_range("h_gain_schedule", value, properties)
    steepest = np.ptp(properties["h_gain_schedule_range"]) / _QUICKEST_GAIN
    if (np.abs(np.diff(gain[:, 1])) > steepest * np.diff(gain[:, 0]) * (1 + 1e-9)).any():
        raise ValueError(f"the slope of h_gain_schedule must not pass {steepest:g}")


def by_qubit(name: str, values: Any, properties: Mapping[str, Any]) -> np.ndarray:
    """Return a parameter that has a number for each of a chip's qubits, working or not."""
    count = properties["num_qubits"]
    try:
        array = np.array([] if values is None else values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a list of numbers") from None
    if not array.any():
        return np.zeros(count)
    if array.shape != (count,) or np.isinf(array).any():
        raise ValueError(f"{name} needs a finite number for each of the chip's {count:,} qubits")
    return np.nan_to_num(array)  # D-Wave writes NaN for a qubit that is not used.


def first_bits(path: np.ndarray, state: Any, variables: Sequence[Any]) -> np.ndarray | None:
    """Return the bits that a reverse anneal starts from, or None for a forward one."""
    if path[0, 1] == 1:
        return np.array(list(_initial_values(state, variables).values())) > 0
    if state is not None:
        raise ValueError("initial_state needs an anneal_schedule that starts at s = 1")
    return None


def _initial_values(state: Any, variables: Sequence[Any]) -> dict[Any, Any]:
    """Return each variable's value in an ``initial_state``.

    As on a QPU, it is a mapping or pairs, which may hold other qubits too; or a list with a value
    for each qubit, and 3 for those that are not used.
    """
    if state is None:
        raise ValueError("an anneal_schedule that starts at s = 1 needs an initial_state")
    try:
        if not isinstance(state, Mapping):
            entries = list(state)
            is_list = all(isinstance(entry, Integral) for entry in entries)
            state = dict(enumerate(entries) if is_list else entries)
    except (TypeError, ValueError):
        raise ValueError("initial_state must map each variable to its value") from None
    for variable in variables:
        if variable not in state or state[variable] == _UNUSED_QUBIT:
            raise ValueError(f"initial_state has no value for {variable!r}")
        if state[variable] not in (-1, 0, 1):
            raise ValueError(f"initial_state gives {variable!r} the value {state[variable]!r}")
    return {variable: state[variable] for variable in variables}
