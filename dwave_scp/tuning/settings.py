"""The settings to try, and how long one run of each takes."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from dwave_scp._support import checks
from dwave_scp._support.stack import stack, stack_property, takes
from dwave_scp.classical.sampler import FastSASampler
from dwave_scp.qpu.parameters import DEFAULT_ANNEALING_TIME
from dwave_scp.qpu.timing import as_python

Setting = dict[str, Any]
RunTime = str | Callable[[Setting], float] | None

#: The keywords that choose an instance's model, and so never reach the sampler.
MODEL_KEYWORDS = ("encoding", "penalty_factor")

_MOST_SETTINGS = 10_000
_NEAL_SWEEPS = 1000
# How deeply lists nest in one value of each keyword that takes any.
_DEPTHS = {
    **dict.fromkeys(("anneal_schedule", "h_gain_schedule"), 2),
    **dict.fromkeys(("beta_range", "beta_schedule", "Hp_field", "Hd_field"), 1),
    **dict.fromkeys(("anneal_offsets", "flux_biases", "initial_state"), 1),
    "initial_states": math.inf,
}
_REFUSED = {
    "num_reads": "tune shares out the reads itself, so give max_reads",
    "max_answers": "it would hide the reads that fail",
    "interrupt_function": "reads that are cut short would be counted as whole ones",
}


def _depth(value: Any) -> float:
    if isinstance(value, np.ndarray):
        return value.ndim
    if isinstance(value, list | tuple | range):
        return 1 + max(map(_depth, value[:_MOST_SETTINGS]), default=0)
    return 0


def _values(name: str, given: Any) -> list[Any]:
    """Return the values to try for a keyword: those of a list, or else the one that was given."""
    if isinstance(given, Iterator | set | frozenset):
        raise ValueError(f"give the values of {name} as a list")
    own, depth = _DEPTHS.get(name, 0), _depth(given)
    # None, or a mapping, stands for a whole value even where that is usually a list.
    has_wholes = isinstance(given, list) and any(isinstance(v, Mapping | None) for v in given)
    if depth <= own and not (has_wholes and own < math.inf):
        return [given if own == math.inf else as_python(given)]
    if not len(given):
        raise ValueError(f"{name} needs at least one value")
    checks.integer(f"the number of values of {name}", len(given), 1, _MOST_SETTINGS)
    return list(map(as_python, given))


def grid_of(keywords: Mapping[str, Any]) -> tuple[list[Setting], list[str]]:
    """Return every combination of the keywords' values, and the keywords that have several."""
    for name, reason in _REFUSED.items():
        if name in keywords:
            raise ValueError(f"{name} cannot be given: {reason}")
    values = {name: _values(name, given) for name, given in keywords.items()}
    count = math.prod(map(len, values.values()))
    checks.integer("the number of settings", count, 1, _MOST_SETTINGS)
    settings = [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]
    return settings, [name for name in values if len(values[name]) > 1]


class RunTimes(NamedTuple):
    """The length of one run of each setting, or None if it is to be measured; and their unit."""

    lengths: list[float] | None
    unit: str


def run_times(sampler: Any, settings: list[Setting], run_time: RunTime) -> RunTimes:
    """Return the times that papers count, unless ``run_time`` asks for others."""
    if callable(run_time):
        return RunTimes([checks.positive("run_time", run_time(dict(s))) for s in settings], "")
    if run_time not in (None, "seconds"):
        raise ValueError(f"run_time must be 'seconds' or a function of a setting, not {run_time!r}")
    if run_time is None and takes(sampler, "annealing_time"):
        usual = stack_property(sampler, "default_annealing_time") or DEFAULT_ANNEALING_TIME
        unit = stack_property(sampler, "time_unit") or "microseconds"
        return RunTimes([_annealing_time(setting, usual) for setting in settings], unit)
    is_neal = any(
        isinstance(layer, SimulatedAnnealingSampler | FastSASampler) for layer in stack(sampler)
    )
    if run_time is None and (is_neal or all(s.get("num_sweeps") is not None for s in settings)):
        return RunTimes(list(map(_sweeps, settings)), "sweeps")
    return RunTimes(None, "seconds")


def _annealing_time(setting: Setting, usual: float) -> float:
    if (schedule := setting.get("anneal_schedule")) is not None:
        if _depth(schedule) != 2:
            raise ValueError("anneal_schedule must be a list of [time, s] points")
        return checks.positive("the end of anneal_schedule", schedule[-1][0])
    time = setting.get("annealing_time")
    return checks.positive("annealing_time", usual if time is None else time)


def _sweeps(setting: Setting) -> float:
    if (betas := setting.get("beta_schedule")) is not None:
        return float(len(betas) * setting.get("num_sweeps_per_beta", 1))
    sweeps = setting.get("num_sweeps")
    return float(checks.integer("num_sweeps", _NEAL_SWEEPS if sweeps is None else sweeps, 1))


def described(value: Any) -> Any:
    """Return a value as JSON can hold it, in the same way in every run."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): described(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(described, value))
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if hasattr(value, "func"):  # From functools.partial.
        return described([value.func, value.args, value.keywords])
    text = getattr(value, "__qualname__", None) or repr(value)
    return type(value).__name__ if " at 0x" in text else text
