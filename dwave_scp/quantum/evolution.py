"""Integrating the Schrödinger equation through an anneal."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import dimod
import numpy as np
from numpy.typing import ArrayLike

from dwave_scp._support import checks, resources
from dwave_scp._support.jit import require_compiler
from dwave_scp._support.progress import Progress
from dwave_scp.qpu.parameters import Points, initial_values
from dwave_scp.quantum.diagonal import Diagonal, ising_vectors, spin_count
from dwave_scp.quantum.drive import Drive, make_drive
from dwave_scp.quantum.eigen.ground import ground_state
from dwave_scp.quantum.integrator import Integrator
from dwave_scp.quantum.limits import BYTES_PER_AMPLITUDE, grid, hardware_scale, require_memory
from dwave_scp.quantum.register import Register
from dwave_scp.quantum.schedule import Schedule, checked_schedule
from dwave_scp.quantum.state import Assignment, QuantumState, bits_of

Precision = Literal["double", "single"]
Observables = Mapping[str, Callable[[QuantumState], Any]]

_DTYPES = {"double": np.float64, "single": np.float32}
_DEFAULT_TOLERANCE = {"double": 1e-6, "single": 1e-4}
_DEFAULT_TIMES = 51
_STANDARD_OBSERVABLES: Observables = {
    "mean_energy": lambda state: state.mean_energy,
    "ground_state_probability": lambda state: state.ground_state_probability,
    "marginals": lambda state: list(state.marginals().values()),
}


class Evolution(QuantumState):
    """The state at the end of an anneal, with how it was reached.

    Attributes:
        error_estimate: Of the total-variation distance from the exact probabilities.
        num_steps: Steps of the run that gave the state.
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
        integrator: Integrator,
        error_estimate: float,
        num_steps: int,
        observables: dict[str, np.ndarray],
    ) -> None:
        super().__init__(bqm, integrator.diagonal, integrator.register.amplitudes(in_place=True))
        drive = integrator.drive
        self.error_estimate, self.num_steps = error_estimate, num_steps
        self.annealing_time, self.time_unit = drive.duration, drive.schedule.time_unit
        self.scale = drive.scale
        self.times, self.s = integrator.stops, drive.fraction(integrator.stops)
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
        bqm: Any model that fits in memory, at 25 bytes for each of its ``2**n`` states.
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
    schedule, spins = checked_schedule(schedule), spin_count(bqm)
    checked_precision(precision)
    require_compiler("the exact annealer")
    tolerance = _DEFAULT_TOLERANCE[precision] if tolerance is None else tolerance
    tolerance = min(checks.positive("tolerance", tolerance), 1e-2)
    threads = resources.available_cores() if num_threads is None else num_threads
    threads = checks.integer("num_threads", threads, 1)
    drive = make_drive(schedule, annealing_time, anneal_schedule, h_gain_schedule)
    stops, observables = _watched(times, observables, drive)
    # A watched state is a second copy, and finding a first state takes three real vectors.
    footprint = BYTES_PER_AMPLITUDE[precision] * (2 if len(stops) else 1)
    require_memory(
        spins, footprint + 12 * (precision == "single" and _starts_mixed(drive)), "annealing"
    )

    diagonal = Diagonal(*ising_vectors(bqm))
    drive = drive.scaled(hardware_scale(bqm, schedule, auto_scale))
    start = _start(bqm, diagonal, drive, initial_state, tolerance)
    register = Register(diagonal, _DTYPES[precision], threads)
    register.prepare()
    values: dict[str, list[Any]] = {name: [None] * len(stops) for name in observables}

    def watch(index: int) -> None:
        state = QuantumState(bqm, diagonal, register.amplitudes(in_place=False))
        for name, observable in observables.items():
            values[name][index] = observable(state)

    with Progress(f"Annealing {spins} spins", progress) as bar:
        integrator = Integrator(
            register, diagonal, drive, start, stops, watch, bar, interrupt_function
        )
        error, steps = integrator.converge(tolerance)
    return Evolution(bqm, integrator, error, steps, {k: np.array(v) for k, v in values.items()})


def _watched(
    times: int | ArrayLike | None, observables: Observables | None, drive: Drive
) -> tuple[np.ndarray, Observables]:
    if times is None and observables is None:
        return np.empty(0), {}
    if observables is None:
        observables = _STANDARD_OBSERVABLES
    if not isinstance(observables, Mapping) or not all(map(callable, observables.values())):
        raise ValueError("observables must map names to functions of a QuantumState")
    return grid("times", _DEFAULT_TIMES if times is None else times, drive.duration), observables


def _first_coefficients(drive: Drive) -> tuple[float, float, float]:
    driver, problem = drive.schedule._coefficients(np.zeros(1))[:, 0] * (1, drive.scale)
    return driver, problem * drive.gain[0, 1], problem


def _starts_mixed(drive: Drive) -> bool:
    """Return whether the problem is already on at the start of a forward anneal."""
    return not drive.is_reverse and _first_coefficients(drive)[2] != 0


def _start(
    bqm: dimod.BinaryQuadraticModel,
    diagonal: Diagonal,
    drive: Drive,
    initial_state: Assignment | None,
    tolerance: float,
) -> np.ndarray | int | None:
    if drive.is_reverse:
        return state_index(bqm, initial_state)
    if initial_state is not None:
        raise ValueError("initial_state needs an anneal_schedule that starts at s = 1")
    driver, field, coupling = _first_coefficients(drive)
    if driver <= 0:
        raise ValueError(f"a forward anneal needs A(0) above zero, but it is {driver:g}")
    if not _starts_mixed(drive):
        return None
    return ground_state(diagonal, driver, field, coupling, tolerance / 1000)


def state_index(bqm: dimod.BinaryQuadraticModel, state: Assignment | None) -> int:
    """Return the index of an ``initial_state``. As on a QPU, it may hold unused variables."""
    bits = bits_of(initial_values(state, list(bqm.variables)), tuple(bqm.variables))
    return sum(int(bit) << position for position, bit in bits.items())
