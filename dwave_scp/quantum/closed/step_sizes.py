"""Where the steps of an anneal fall: close together where the splitting errs most.

The constants only make a first guess, fitted for the least work on random anneals of covering
models and spin glasses. The accuracy does not rest on them.
"""

import math

import numpy as np

from dwave_scp._support.jit import kernel
from dwave_scp.quantum.closed.splitting import ORDER
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.corrections import Corrections

# The rates are sampled at about so many times, and at least twice between two corners.
_SAMPLES = 24
# Steps for each radian of the driver and of the largest local field, and for the anneal as a whole.
_PER_DRIVER, _PER_LOCAL_FIELD, _EXTRA_STEPS = 2.65, 0.9, 1.0
# Where the driver is below this share of the local field, fewer are needed, down to a least share.
_WEAK_DRIVER, _LEAST_SHARE = 0.5, 0.3
# Errors add up over many steps, so their number is raised by a small power, up to a limit.
_MANY_STEPS, _GROWTH, _MOST_GROWTH = 40, 0.11, 1.35
# Radians that a spin may turn in a step. At 2 pi the steps would resonate with it.
_LARGEST_ANGLE = 5.5
# On the way there, the error grows much faster than the method's order says.
_ORDER_OF_LONG_STEPS = 12
# In a step that spans much of an anneal, the error does not yet follow the order.
_LEAST_STEPS = 4.5


@kernel
def _densities(
    rates: np.ndarray, h: np.ndarray, j: np.ndarray, fineness: float, result: np.ndarray
) -> None:
    """Set the steps in a unit of time, for each column of rates."""
    for spin in range(len(h)):
        couplings = 0.0
        for coupling in j[spin]:
            couplings += abs(coupling)
        for k in range(len(result)):
            driver, local = (
                abs(rates[0, k]),
                abs(rates[1, k] * h[spin]) + abs(rates[2, k]) * couplings,
            )
            strength = min(driver / (_WEAK_DRIVER * local + 1e-300), 1.0)
            share = max(math.sqrt(math.sqrt(math.sqrt(strength))), _LEAST_SHARE)
            usual = math.sqrt((_PER_DRIVER * driver) ** 2 + (_PER_LOCAL_FIELD * local) ** 2)
            accurate = fineness * share * usual
            result[k] = max(
                result[k], accurate, 2 * math.sqrt(driver**2 + local**2) / _LARGEST_ANGLE
            )


class StepSizes:
    """A guess at the steps that an anneal needs, and a way to spread any number of them.

    Attributes:
        corners: The times at which steps must end.
        guess: For each piece between two corners, a number of steps, not yet whole.
        grid: Sampled times, over their places: a piece's number, and the share of its steps before.
        rotation: The radians that the driver gathers in all.
    """

    def __init__(
        self, component: Component, coefficients: Coefficients, stops: np.ndarray, tolerance: float
    ) -> None:
        self.corners = (
            np.union1d(coefficients.corners, stops) if len(stops) else coefficients.corners
        )
        self._pieces = np.arange(len(self.corners), dtype=float)
        pieces = len(self.corners) - 1
        each = max(_SAMPLES // max(pieces, 1), 2)
        times = np.interp(np.arange(pieces * each + 1) / each, self._pieces, self.corners)
        widths = times[1:] - times[:-1]
        rates, densities = coefficients.rates(times[:-1] + widths / 2), np.zeros(len(widths))
        h, j = component.ising.h, component.j
        if component.extras:  # One spin stands for all, with the strongest of their fields.
            corrections = Corrections(component, coefficients)
            about_x, about_z = corrections.strongest(times[:-1] + widths / 2, rates[0])
            about_z += np.abs(rates[1:]).T @ (np.abs(h).max(), component.diagonal.steepest)
            rates, h, j = np.array([about_x, about_z, 0 * about_z]), np.ones(1), np.zeros((1, 1))
        self.rotation = min(float(np.abs(rates[0] * widths).sum()), 1e100)
        spins = len(component.positions)
        demand = 1e-6 / tolerance * math.sqrt(max(spins, 3) / 10)
        fineness = demand ** (1 / (ORDER if demand > 1 else _ORDER_OF_LONG_STEPS))
        _densities(rates, h, j, fineness, densities)
        steps = widths * (
            densities + _EXTRA_STEPS * fineness / (coefficients.duration or 1) + 1e-300
        )
        steps = steps.reshape(pieces, each).cumsum(axis=1)
        total = float(steps[:, -1].sum()) or 1
        growth = min((1 + total / _MANY_STEPS) ** _GROWTH, _MOST_GROWTH)
        self.guess = steps[:, -1] * max(growth, _LEAST_STEPS / total)
        self.grid = np.zeros((2, len(times)))
        self.grid[0], self.grid[1, 1:] = (
            times,
            (steps / steps[:, -1:] + self._pieces[:-1, None]).ravel(),
        )

    def edges(self, firsts: np.ndarray, begin: int, end: int) -> np.ndarray:
        """Return the edges of a range of steps, given the first step of each piece."""
        places = np.interp(np.arange(begin, end + 1.0), firsts, self._pieces)
        return np.interp(places, self.grid[1], self.grid[0])
