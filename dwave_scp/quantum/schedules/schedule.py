"""The energy scales A(s) and B(s) of an anneal."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from dwave_scp.qpu.energy_scales import SCALES
from dwave_scp.qpu.properties import properties_of
from dwave_scp.quantum.schedules.smoothness import smooth_pieces

Units = Literal["dimensionless", "GHz"]
_FAST_ROWS = 401
#: In a fast anneal, the control bias is s itself.
EVEN_CONTROL = np.array([[0.0, 1.0], [0.0, 1.0]])


class Schedule:
    """How the driver's and the problem's energies depend on the anneal fraction s.

    With ``units="dimensionless"``, ``H(s) = -A(s) sum(X) + B(s) H_problem`` and hbar is 1. With
    ``units="GHz"``, as on a QPU, ``H(s) = -A(s)/2 sum(X) + B(s)/2 H_problem`` and times are in
    microseconds.

    Args:
        driver: A(s), for s from 0 to 1. Corners, jumps and pulses are found and stepped to, if
            they are at least 1e-5 wide in s.
        problem: B(s).
        units: ``"dimensionless"`` or ``"GHz"``.
        generation: The chip whose ranges ``auto_scale`` fills: ``"advantage"`` or ``"advantage2"``.
        features: A value of s inside each narrower pulse, which would otherwise go unseen.

    Examples:
        >>> schedule = Schedule(lambda s: (1 - s) ** 2, lambda s: s)
        >>> schedule.driver(0.5), schedule.time_unit
        (0.25, 'dimensionless')
    """

    def __init__(
        self,
        driver: Callable[[Any], Any],
        problem: Callable[[Any], Any],
        *,
        units: Units = "dimensionless",
        generation: str = "advantage",
        features: ArrayLike = (),
    ) -> None:
        properties_of(generation)
        if not (callable(driver) and callable(problem)):
            raise ValueError("A(s) and B(s) must be functions; for a table use Schedule.from_table")
        if units not in ("dimensionless", "GHz"):
            raise ValueError(f"units must be 'dimensionless' or 'GHz', not {units!r}")
        self.driver, self.problem, self.units = driver, problem, units
        self.generation = generation
        self._is_standard = False
        # A chip's control bias c at some values of s, as two rows, if its table says so.
        self._control: np.ndarray | None = None
        try:
            self._features = np.array(features, dtype=float).ravel()
        except (TypeError, ValueError):
            self._features = np.array([np.nan])
        if not ((self._features >= 0) & (self._features <= 1)).all():
            raise ValueError("features must be values of s, from 0 to 1")
        self._coefficients(np.linspace(0, 1, 5))

    @classmethod
    def from_table(
        cls,
        s: ArrayLike,
        driver: ArrayLike,
        problem: ArrayLike,
        *,
        units: Units = "GHz",
        generation: str = "advantage",
    ) -> Self:
        """Join the values of A and B at increasing s, from 0 to 1, by straight lines."""
        try:
            knots, a, b = np.array([s, driver, problem], dtype=float)
        except (TypeError, ValueError):
            raise ValueError("s, A and B must be lists of numbers of one length") from None
        if knots.ndim != 1 or len(knots) < 2 or knots[0] != 0 or knots[-1] != 1:
            raise ValueError("a schedule's table must run from s = 0 to s = 1")
        if not (np.diff(knots) > 0).all():
            raise ValueError("s must increase from each row of a schedule's table to the next")
        if not np.isfinite([a, b]).all():
            raise ValueError("a schedule's table must hold finite values of A and B")
        schedule = cls(_Polyline(knots, a), _Polyline(knots, b), units=units, generation=generation)
        schedule._knots = knots
        return schedule

    @classmethod
    def from_chip(cls, generation: str = "advantage", *, fast: bool = False) -> "Schedule":
        """Return our smooth fit to a generation's schedule, in GHz.

        Wherever A is above 1 MHz it is within 6% of D-Wave's table for Advantage_system6 or
        Advantage2_system1, and B is within 1.3%. For a given chip, use :func:`read_schedule`.

        Args:
            generation: ``"advantage"`` or ``"advantage2"``.
            fast: Whether it is that of the fast anneal, in which the control bias rises evenly.

        Examples:
            >>> round(float(Schedule.from_chip("advantage2").problem(1)), 1)
            14.7
        """
        properties_of(generation)
        scales = SCALES[generation]
        schedule = cls(scales.driver, scales.problem, units="GHz", generation=generation)
        schedule._is_standard = True
        return schedule._fast if fast else schedule

    @cached_property
    def _fast(self) -> "Schedule":
        """The schedule under ``fast_anneal``: a chip's is retimed, and the user's own is kept."""
        if self is LINEAR:
            return Schedule.from_chip(self.generation, fast=True)
        if not self._is_standard:
            return self
        biases = np.linspace(0, 1, _FAST_ROWS)
        if self._control is None:
            s = SCALES[self.generation].shifted(0.0, biases)
        else:
            s = np.interp(biases, self._control[1], self._control[0])
        table = (biases, self.driver(s), self.problem(s))
        fast = Schedule.from_table(*table, generation=self.generation)
        fast._control = EVEN_CONTROL
        return fast

    def _shifted(self, s: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Return the s of spins with anneal offsets, which add to a chip's control bias."""
        if not offsets.any():
            return np.clip(s + offsets, 0, 1)
        if self._control is None:
            return SCALES[self.generation].shifted_smoothly(s, offsets)
        fractions, biases = self._control
        shifted = np.interp(np.interp(s, fractions, biases) + offsets, biases, fractions)
        return np.where(offsets == 0, s, shifted)

    @cached_property
    def _problem_at_freeze_out(self) -> float:
        """The factor of H_problem at which a flux bias equals the chip's ``field_per_flux``.

        In GHz that is a property of the chip, whichever s this schedule reaches it at.
        """
        chip = SCALES[self.generation]
        if self.units == "GHz":
            return float(chip.problem(chip.freeze_out)) / 2
        return float(self._coefficients(np.array([chip.freeze_out]))[1, 0])

    @property
    def time_unit(self) -> str:
        """``"microseconds"`` or ``"dimensionless"``."""
        return "microseconds" if self.units == "GHz" else "dimensionless"

    def __repr__(self) -> str:
        return f"<Schedule: {self.units}>"

    @property
    def _radians(self) -> float:
        """The phase that a unit of energy gathers in a unit of time."""
        return 2000 * math.pi if self.units == "GHz" else 1.0

    def _coefficients(self, s: np.ndarray) -> np.ndarray:
        """Return the factors of -sum(X) and of H_problem, stacked."""
        values = np.array([_evaluate(self.driver, s, "A"), _evaluate(self.problem, s, "B")])
        return values / 2 if self.units == "GHz" else values

    @cached_property
    def _first_rates(self) -> list[float]:
        return list(self._radians * self._coefficients(np.zeros(1))[:, 0])

    @cached_property
    def _knots(self) -> np.ndarray:
        """Values of s between which A and B are as smooth as a polynomial."""
        return smooth_pieces(self._coefficients, self._features)

    @cached_property
    def _root_knots(self) -> np.ndarray:
        """The same for the root of B too, which is steep where B is zero."""

        def root(s: np.ndarray) -> np.ndarray:
            return np.sqrt(np.abs(self._coefficients(s)[1:]))

        if isinstance(self.problem, _Polyline) and len(self._knots) > 2:
            # Only the rows next to a zero need dividing.
            zeros = self._knots[root(self._knots)[0] == 0]
            near = zeros[:, None] + np.outer([-1, 1], 0.5 ** np.arange(1, 40)).ravel()
            return np.union1d(self._knots, near.clip(0, 1))
        return np.union1d(self._knots, smooth_pieces(root, self._features))


class _Polyline:
    def __init__(self, knots: np.ndarray, values: np.ndarray) -> None:
        self._knots, self._values = knots, values

    def __call__(self, s: Any) -> Any:
        return np.interp(s, self._knots, self._values)


def _evaluate(function: Callable[[Any], Any], s: np.ndarray, name: str) -> np.ndarray:
    if isinstance(function, _Polyline):
        return function(s)
    try:
        values = np.asarray(function(s.ravel()), dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (s.size,):  # The function takes one number at a time.
        values = np.array([function(point) for point in s.ravel().tolist()], dtype=float)
    if not np.isfinite(values).all():
        point = s.ravel()[np.isfinite(values).argmin()]
        raise ValueError(f"the schedule's {name}({point:g}) is not a finite number")
    return values.reshape(s.shape)


#: The paper's schedule.
LINEAR = Schedule.from_table([0, 1], [1, 0], [0, 1], units="dimensionless")


def checked_schedule(schedule: Schedule | None) -> Schedule:
    """Return the schedule that an argument stands for."""
    if schedule is not None and not isinstance(schedule, Schedule):
        raise ValueError(
            "schedule must be a Schedule: make one from functions, or with read_schedule; "
            "points of (time, s) go in anneal_schedule"
        )
    return schedule or LINEAR
