"""Integrating the Schrödinger equation through an anneal."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import dimod
import numpy as np
from numpy.typing import ArrayLike

from dwave_scp._support import checks
from dwave_scp._support.jit import require_compiler
from dwave_scp._support.progress import Progress
from dwave_scp.qpu.parameters import Points, first_bits
from dwave_scp.quantum.closed.integrator import START_SHARE, Integrator, Outcome
from dwave_scp.quantum.closed.register import Start
from dwave_scp.quantum.eigen.ground import ground_state
from dwave_scp.quantum.limits import BYTES_PER_AMPLITUDE, grid, hardware_scale, require_memory
from dwave_scp.quantum.schedules.coefficients import Coefficients, coefficients_of
from dwave_scp.quantum.schedules.schedule import Schedule, checked_schedule
from dwave_scp.quantum.states.assignments import Assignment
from dwave_scp.quantum.states.components import Component, components_of, ising_of
from dwave_scp.quantum.states.part import Part
from dwave_scp.quantum.states.state import QuantumState

Precision = Literal["double", "single"]
Observables = Mapping[str, Callable[[QuantumState], Any]]

_DTYPES = {"double": np.float64, "single": np.float32}
_DEFAULT_TOLERANCE = {"double": 1e-6, "single": 1e-4}
_DEFAULT_TIMES = 51
# Beside a larger component, single precision would save nothing on one of fewer spins.
_SINGLE_FROM = 14
_STANDARD_OBSERVABLES: Observables = {
    "mean_energy": lambda state: state.mean_energy,
    "ground_state_probability": lambda state: state.ground_state_probability,
    "marginals": lambda state: list(state.marginals().values()),
}


class Evolution(QuantumState):
    """The state at the end of an anneal, with how it was reached.

    Attributes:
        error_estimate: Of the total-variation distance from the exact probabilities.
        num_steps: Steps of the run that gave the state; the most of any component.
        annealing_time: The length of the anneal.
        time_unit: ``"dimensionless"`` or ``"microseconds"``.
        scale: The factor that ``auto_scale`` put on the biases.
        times: When the observables were measured; empty if none were asked for.
        s: The anneal fraction at those times.
        observables: For each observable's name, an array of its values at those times.
    """

    def __init__(
        self,
        bqm: dimod.BinaryQuadraticModel,
        offset: float,
        coefficients: Coefficients,
        outcomes: list[Outcome],
        times: np.ndarray,
        observables: dict[str, np.ndarray],
    ) -> None:
        super().__init__(bqm, offset, [outcome.part for outcome in outcomes])
        self.error_estimate = sum(outcome.error for outcome in outcomes)
        self.num_steps = max(outcome.steps for outcome in outcomes)
        self.annealing_time, self.time_unit = coefficients.duration, coefficients.schedule.time_unit
        self.scale = coefficients.scale
        self.times, self.s = times, coefficients.fraction(times) if len(times) else times
        self.observables = observables


def checked_precision(precision: str) -> str:
    """Return ``precision`` if it names one."""
    if precision not in _DTYPES:
        raise ValueError(f"precision must be 'double' or 'single', not {precision!r}")
    return precision


def evolve(
    bqm: dimod.BinaryQuadraticModel,
    annealing_time: float | None = None,
    tolerance: float | None = None,
    *,
    schedule: Schedule | None = None,
    anneal_schedule: Points | None = None,
    h_gain_schedule: Points | None = None,
    initial_state: Assignment | None = None,
    auto_scale: bool | None = None,
    times: int | ArrayLike | None = None,
    observables: Observables | None = None,
    precision: Precision = "double",
    num_threads: int | None = None,
    progress: bool | None = None,
    interrupt_function: Callable[[], bool] | None = None,
) -> Evolution:
    """Anneal a model as a closed quantum system, and return its final state.

    By default ``H(t) = -(1 - s) sum(X) + s H_bqm`` with ``s = t / annealing_time`` and hbar = 1.
    A forward anneal starts in the ground state of ``H(0)``.

    Args:
        bqm: Any model whose connected components fit in memory, at 25 bytes for each of their
            ``2**n`` states, or half that without fields.
        annealing_time: In the schedule's unit of time; 20 by default.
        tolerance: Bound on the total-variation error of the probabilities: by default 1e-6, or
            1e-4 in single precision.
        schedule: A(s) and B(s).
        anneal_schedule: Corners ``[time, s]`` of the anneal fraction, in place of a linear ramp.
        h_gain_schedule: Corners ``[time, gain]`` of a factor on the Ising model's fields.
        initial_state: The value of every variable, for an ``anneal_schedule`` from s = 1.
        auto_scale: Scale the biases to a QPU's ranges; by default, if the schedule is in GHz.
        times: When to measure ``observables``, or a number of evenly spaced times.
        observables: Functions of a :class:`QuantumState`, by name. If only ``times`` is given:
            ``mean_energy``, ``ground_state_probability`` and ``marginals``.
        precision: ``"single"`` halves the memory.
        num_threads: All available cores by default. The result does not depend on it.
        progress: Whether to show progress; by default, on a terminal.
        interrupt_function: Called often; if it returns true, ``RuntimeError`` is raised.

    Raises:
        NotEnoughMemoryError: At once, if the state would not fit.

    Examples:
        >>> bqm = dimod.BQM({"a": 1}, {"ab": -1}, 0, "SPIN")
        >>> evolve(bqm, annealing_time=10).probabilities.round(1)
        array([1., 0., 0., 0.])
    """
    schedule, ising = checked_schedule(schedule), ising_of(bqm)
    checked_precision(precision)
    require_compiler("the exact annealer")
    tolerance = _DEFAULT_TOLERANCE[precision] if tolerance is None else tolerance
    tolerance = min(checks.positive("tolerance", tolerance), 1e-2)
    threads = None if num_threads is None else checks.integer("num_threads", num_threads, 1)
    coefficients = coefficients_of(schedule, annealing_time, anneal_schedule, h_gain_schedule)
    stops, observables = _watched(times, observables, coefficients)
    components = components_of(ising, may_mirror=not coefficients.is_reverse)
    _require_room(components, precision, len(stops), coefficients)
    coefficients = coefficients.scaled(hardware_scale(bqm, schedule, auto_scale))
    bits, spins = first_bits(coefficients.path, initial_state, bqm.variables), len(ising.h)
    if bits is None and coefficients.first_rates[0] <= 0:
        raise ValueError("a forward anneal needs A(0) above zero")
    values: dict[str, list[Any]] = {name: [None] * len(stops) for name in observables}
    seen: list[dict[int, Part]] = [{} for _ in stops]

    def watch(number: int, stop: int, part: Part) -> None:
        """Keep the states of the smaller components until the largest comes by."""
        if part.component is not components[-1]:
            seen[stop][number] = part
            return
        state = QuantumState(bqm, ising.offset, [*seen[stop].values(), part])
        for name, observable in observables.items():
            values[name][stop] = observable(state)

    outcomes = []
    with Progress(f"Annealing {spins} spins", progress) as bar:
        for number, component in enumerate(components):
            is_minor = component is not components[-1] and component.held_spins < _SINGLE_FROM
            share = tolerance * len(component.positions) / spins if spins else tolerance
            # A mirrored component's only fields are couplings to its last spin.
            own = coefficients.without_gain() if component.is_mirrored else coefficients
            start = _start(component, own, bits, share)
            dtype = np.float64 if is_minor else _DTYPES[precision]
            integrator = Integrator(
                component, own, start, stops, partial(watch, number), bar, interrupt_function
            )
            outcomes.append(integrator.converge(share, dtype, threads))
    measured = {name: np.array(series) for name, series in values.items()}
    return Evolution(bqm, ising.offset, coefficients, outcomes, stops, measured)


def _require_room(
    components: list[Component], precision: str, stops: int, coefficients: Coefficients
) -> None:
    *others, largest = components
    # A watched state is a second copy, and finding a first state takes three real vectors.
    footprint = BYTES_PER_AMPLITUDE[precision] * (2 if stops else 1)
    footprint += 12 * (precision == "single" and _starts_mixed(coefficients))
    kept = BYTES_PER_AMPLITUDE[precision] * (1 + stops) * sum(1 << c.held_spins for c in others)
    needed, spins = (footprint << largest.held_spins) + kept, len(largest.positions)
    task = f"annealing {len(components):,} components of up to" if others else "annealing"
    require_memory(spins, -(-needed >> spins), task)


def _watched(
    times: int | ArrayLike | None, observables: Observables | None, coefficients: Coefficients
) -> tuple[np.ndarray, Observables]:
    if times is None and observables is None:
        return np.empty(0), {}
    if observables is None:
        observables = _STANDARD_OBSERVABLES
    if not isinstance(observables, Mapping) or not all(map(callable, observables.values())):
        raise ValueError("observables must map names to functions of a QuantumState")
    return grid(
        "times", _DEFAULT_TIMES if times is None else times, coefficients.duration
    ), observables


def _starts_mixed(coefficients: Coefficients) -> bool:
    """Return whether the problem is already on at the start of a forward anneal."""
    return not coefficients.is_reverse and coefficients.first_rates[2] != 0


def _start(
    component: Component, coefficients: Coefficients, bits: np.ndarray | None, tolerance: float
) -> Start:
    if bits is not None:
        return int(bits[component.positions] @ (1 << np.arange(len(component.positions))))
    if _starts_mixed(coefficients):
        return ground_state(component, *coefficients.first_rates, START_SHARE * tolerance)
    return None
