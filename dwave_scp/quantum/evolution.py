"""``evolve``: one anneal, closed or in a bath, and its result."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from dwave_scp._support import checks
from dwave_scp._support.io.text import StrPath
from dwave_scp._support.jit import require_compiler
from dwave_scp._support.progress import Progress
from dwave_scp._support.ranks import ALONE, ranks_of
from dwave_scp.qpu.parameters import Waveform
from dwave_scp.quantum.closed import running as closed_system
from dwave_scp.quantum.closed.running import Machine
from dwave_scp.quantum.eigen.populations import levels_of
from dwave_scp.quantum.open import integrator as open_system
from dwave_scp.quantum.open.bath import OhmicBath
from dwave_scp.quantum.pace import Pace
from dwave_scp.quantum.schedules.coefficients import coefficients_of
from dwave_scp.quantum.schedules.schedule import Schedule, checked_schedule
from dwave_scp.quantum.states.anneal import Anneal, start_of
from dwave_scp.quantum.states.assignments import Assignment
from dwave_scp.quantum.states.components import Component, components_of
from dwave_scp.quantum.states.extras import ByVariable, Catalyst, extras_of
from dwave_scp.quantum.states.models import Given, hardware_scale, spin_model
from dwave_scp.quantum.states.part import Outcome
from dwave_scp.quantum.states.state import QuantumState
from dwave_scp.quantum.states.watching import Observables, Watcher, watched

Precision = Literal["double", "single"]

_DEFAULT_TOLERANCE = {"double": 1e-6, "single": 1e-4}
_TOLERANCE_IN_A_BATH, _LOOSEST_TOLERANCE = 1e-4, 1e-2
# Weak coupling fails if more than this is moved between blurred levels, or past this coupling.
_MOST_BLURRED, _MOST_COUPLING = 0.02, 0.01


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
        bath: The bath, or None for a closed system.
        is_weak_coupling: False if the bath broadens levels that matter past their spacing, so that
            the master equation, though solved, may not be the physics. That gives a warning too.
    """

    def __init__(
        self, anneal: Anneal, bath: OhmicBath | None, outcomes: list[Outcome], watcher: Watcher
    ) -> None:
        super().__init__(anneal.model, [outcome.part for outcome in outcomes])
        coefficients, times = anneal.coefficients, anneal.stops
        self.error_estimate = sum(outcome.error for outcome in outcomes)
        self.num_steps = max(outcome.steps for outcome in outcomes)
        self.annealing_time, self.time_unit = coefficients.duration, coefficients.schedule.time_unit
        self.scale = coefficients.scale
        self.times, self.s = times, coefficients.fraction(times) if len(times) else times
        self.observables = {name: np.array(series) for name, series in watcher.values.items()}
        self.bath = bath
        self._anneal = replace(anneal, observables={}) if len(times) and bath is None else None
        if bath is not None:
            self._levels = watcher.levels / coefficients.schedule._radians, watcher.populations
        is_blurred = max(outcome.blurred for outcome in outcomes) > _MOST_BLURRED
        self.is_weak_coupling = not (is_blurred or (bath and bath.coupling > _MOST_COUPLING))

    @property
    def levels(self) -> np.ndarray | None:
        """Up to 24 of the lowest levels above the ground state, of shape (times, levels).

        They are in the schedule's unit of energy. A closed anneal without ``times`` has None.
        """
        return self._levels[0]

    @property
    def populations(self) -> np.ndarray | None:
        """The probability of each of those levels. A degenerate level's states share it equally.

        A closed system works these out when they are first asked for, by annealing again.
        """
        return self._levels[1]

    @cached_property
    def _levels(self) -> tuple[Any, Any]:
        if (anneal := self._anneal) is None:
            return None, None
        if anneal.components[-1].ranks.count > 1:
            raise ValueError("a state that is spread over MPI ranks has no levels or populations")
        coefficients, machine = anneal.coefficients, Machine(ALONE, "double", None)
        closed_system.check(anneal, machine)
        watcher = _watcher(anneal, lambda part, *rest: levels_of(part, coefficients, *rest))
        closed_system.run(anneal, machine, watcher, lambda *_: None)
        return watcher.levels / coefficients.schedule._radians, watcher.populations

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_anneal": None}  # A schedule's functions may not pickle.


def checked_precision(precision: str) -> str:
    """Return ``precision`` if it names one."""
    if precision not in _DEFAULT_TOLERANCE:
        raise ValueError(f"precision must be 'double' or 'single', not {precision!r}")
    return precision


def checked_bath(bath: OhmicBath | None, schedule: Schedule) -> OhmicBath | None:
    """Return ``bath`` if it is one, and goes with the schedule."""
    if bath is not None and not isinstance(bath, OhmicBath):
        raise ValueError(f"bath must be an OhmicBath, not {bath!r}")
    if bath is not None and schedule.units != "GHz":
        raise ValueError(
            "a bath needs a schedule in GHz, such as Schedule.from_chip('advantage') or one from "
            "read_schedule"
        )
    return bath


def evolve(
    bqm: Given,
    annealing_time: float | None = None,
    tolerance: float | None = None,
    *,
    schedule: Schedule | None = None,
    bath: OhmicBath | None = None,
    anneal_schedule: Waveform | None = None,
    h_gain_schedule: Waveform | None = None,
    initial_state: Assignment | ArrayLike | QuantumState | None = None,
    driver: ByVariable = None,
    catalyst: Catalyst = None,
    anneal_offsets: ByVariable = None,
    flux_biases: ByVariable = None,
    auto_scale: bool | None = None,
    times: int | ArrayLike | None = None,
    observables: Observables | None = None,
    precision: Precision = "double",
    num_threads: int | None = None,
    progress: bool | None = None,
    interrupt_function: Callable[[], bool] | None = None,
    comm: Any = None,
    checkpoint: StrPath | None = None,
    checkpoint_interval: float = 600.0,
) -> Evolution:
    """Anneal a model as a closed quantum system or in a bath, and return its final state.

    By default ``H(t) = -(1 - s) sum(X) + s H_bqm`` with ``s = t / annealing_time`` and hbar = 1.
    A forward anneal starts in the ground state of ``H(0)``.

    Args:
        bqm: Any model or ``BinaryPolynomial`` whose connected components fit in memory, at 25 bytes
            for each of their ``2**n`` states, or half that without fields.
        annealing_time: In the schedule's unit of time; 20 by default.
        tolerance: Bound on the total-variation error of the probabilities: by default 1e-6, or
            1e-4 in single precision or in a bath, where it covers the levels left out too.
        schedule: A(s) and B(s).
        bath: With one, the adiabatic master equation is solved in as many of the lowest levels as
            the tolerance needs. The schedule must be in GHz.
        anneal_schedule: Corners ``[time, s]`` of the anneal fraction, in place of a linear ramp. It
            may stop at any s.
        h_gain_schedule: Corners ``[time, gain]`` of a factor on the Ising model's fields.
        initial_state: The value of every variable, for an ``anneal_schedule`` from s = 1. Or, for
            one from any s, ``2**n`` amplitudes, which are normalised, or an earlier result.
        driver: A factor on each variable's transverse field; 1 where none is given.
        catalyst: For pairs of variables, the c of a term ``s (1 - s) c X X``, of either sign.
        anneal_offsets: By variable, or as a QPU's list. A positive one anneals a spin earlier.
        flux_biases: The same, in flux quanta.
        auto_scale: Scale the biases to a QPU's ranges; by default, if the schedule is in GHz.
        times: When to measure ``observables``, or a number of evenly spaced times.
        observables: Functions of a :class:`QuantumState`, by name. If only ``times`` is given:
            ``mean_energy``, ``ground_state_probability`` and ``marginals``.
        precision: ``"single"`` halves the memory of a closed system.
        num_threads: By default all available cores. The result does not depend on it.
        progress: Whether to show progress; by default, on a terminal. Unless it is false, a run
            that will take minutes warns of that.
        interrupt_function: Called often; if it returns true, ``RuntimeError`` is raised.
        comm: An mpi4py communicator of a power of two of ranks, over which a closed system's state
            is spread. Every rank makes the same call, and gets the same figures.
        checkpoint: A file in which a closed anneal is saved as it goes. If it exists, the anneal
            resumes from it, on any number of ranks.
        checkpoint_interval: Seconds between saves.

    Raises:
        NotEnoughMemoryError: At once, if the state would not fit.

    Examples:
        >>> import dimod
        >>> bqm = dimod.BQM({"a": 1}, {"ab": -1}, 0, "SPIN")
        >>> evolve(bqm, annealing_time=10).probabilities.round(1)
        array([1., 0., 0., 0.])
    """
    with (ranks := ranks_of(comm)).together():
        schedule, model = checked_schedule(schedule), spin_model(bqm)
        extras = extras_of(model, driver, catalyst, anneal_offsets, flux_biases)
        tolerance = _tolerance(
            tolerance, checked_precision(precision), checked_bath(bath, schedule)
        )
        interval = checks.positive("checkpoint_interval", checkpoint_interval, or_zero=True)
        threads = None if num_threads is None else checks.integer("num_threads", num_threads, 1)
        machine = Machine(ranks, precision, threads, checkpoint, interval)
        coefficients = coefficients_of(schedule, annealing_time, anneal_schedule, h_gain_schedule)
        coefficients = coefficients.scaled(hardware_scale(model, schedule, auto_scale))
        bits, vector = start_of(initial_state, model, coefficients.path)
        if bits is None and vector is None and coefficients.first_rates[0] <= 0:
            raise ValueError("a forward anneal needs A(0) above zero")
        if vector is None:
            apart = components_of(model.ising, extras, may_mirror=bits is None and bath is None)
            components = [component.spread_over(ranks) for component in apart]
        else:  # A vector may entangle them.
            components = [
                Component(np.arange(len(model.variables)), model.ising, False, extras=extras)
            ]
        watching = watched(times, observables, coefficients)
        anneal = Anneal(model, extras, components, coefficients, bits, vector, *watching, tolerance)
        result = _run(anneal, bath, machine, False if ranks.index else progress, interrupt_function)
    if not result.is_weak_coupling:
        warnings.warn(
            "weak coupling does not hold: the bath moves probability between levels that are "
            "closer than their line width, so the master equation may not describe this anneal",
            stacklevel=2,
        )
    return result


def _tolerance(given: float | None, precision: str, bath: OhmicBath | None) -> float:
    if given is None:
        return _DEFAULT_TOLERANCE[precision] if bath is None else _TOLERANCE_IN_A_BATH
    return min(checks.positive("tolerance", given), _LOOSEST_TOLERANCE)


def _watcher(anneal: Anneal, levels: Callable[..., Any] | None = None) -> Watcher:
    return Watcher(anneal.model, anneal.components, anneal.stops, anneal.observables, levels)


def _run(
    anneal: Anneal,
    bath: OhmicBath | None,
    machine: Machine,
    progress: bool | None,
    interrupt_function: Callable[[], bool] | None,
) -> Evolution:
    require_compiler("the exact annealer")
    with Progress(f"Annealing {len(anneal.model.variables)} spins", progress) as bar:
        pace = Pace(bar, progress is not False, interrupt_function)
        if bath is None:
            closed_system.check(anneal, machine)
            outcomes = closed_system.run(anneal, machine, watcher := _watcher(anneal), pace)
        else:
            if machine.ranks.count > 1 or machine.checkpoint is not None:
                raise ValueError("an anneal in a bath runs in one process, and has no checkpoint")
            open_system.check(anneal)
            watcher = _watcher(anneal, lambda part, *_: part.levels)
            outcomes = open_system.run(anneal, bath._density, machine.num_threads, watcher, pace)
    return Evolution(anneal, bath, outcomes, watcher)
