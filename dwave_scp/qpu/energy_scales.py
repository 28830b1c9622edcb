"""A(s) and B(s) of each generation in GHz, as smooth curves fitted to D-Wave's tables.

The tables are those of Advantage_system6 and Advantage2_system1. Each curve is a polynomial in
``(s + 0.005) ** 0.25``, scaled to run from -1 to 1. Wherever A is above 1 MHz it is within 6% of
the table, and B is within 1.3%.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

#: Boltzmann's constant over Planck's.
GHZ_PER_MILLIKELVIN = 0.020836619
_SHIFT = 0.005


class EnergyScales(NamedTuple):
    """The coefficients of ln A, of ln B, and of the control bias that sets both.

    A lone qubit freezes at the published ``freeze_out``, where one flux quantum of bias equals an h
    of ``field_per_flux``. That is Ocean's ``fluxbias_to_h`` for B there, and the published mutual
    inductances of 1.554 and 0.528 pH.
    """

    log_driver: tuple[float, ...]
    log_problem: tuple[float, ...]
    control: tuple[float, ...]
    freeze_out: float
    field_per_flux: float

    def driver(self, s: np.ndarray | float) -> np.ndarray:
        """Return A in the standard anneal."""
        return np.exp(polyval(_stretched(s), self.log_driver))

    def problem(self, s: np.ndarray | float) -> np.ndarray:
        """Return B in the standard anneal."""
        return np.exp(polyval(_stretched(s), self.log_problem))

    def at(self, s: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Return both."""
        return self.driver(s), self.problem(s)

    def shifted(self, s: np.ndarray | float, offsets: np.ndarray | float) -> np.ndarray:
        """Return the s that a qubit is at, if an anneal offset is added to its control bias."""
        fractions, biases = _control_curve(self.control)
        return np.interp(np.interp(s, fractions, biases) + offsets, biases, fractions)

    def shifted_smoothly(self, s: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Return the same without a table's corners, which would spoil an integrator's order."""
        low, high = polyval(np.array([-1.0, 1.0]), self.control)
        wanted = polyval(_stretched(s), self.control) + (high - low) * offsets
        x, slope = _stretched(self.shifted(s, offsets)), polyder(self.control)
        for _ in range(3):  # Newton's method.
            x = np.clip(x - (polyval(x, self.control) - wanted) / polyval(x, slope), -1, 1)
        first, last = _SHIFT**0.25, (1 + _SHIFT) ** 0.25
        found = (first + (x + 1) / 2 * (last - first)) ** 4 - _SHIFT
        return np.select([offsets == 0, wanted <= low, wanted >= high], [s, 0, 1], found.clip(0, 1))


SCALES = {
    "advantage": EnergyScales(
        (1.104, -2.4148, -1.7413, -1.0501, -2.7002, -6.0045, -6.1149, -2.2485),
        (-0.3581, 2.0308, 0.7321, -0.4079, -0.0875, 0.1499, -0.0064, -0.0296),
        (0.2972, 0.2655, -0.1184, 0.1191, 0.2305, 0.0177, 0.0894, 0.0971),
        0.616,
        -1533.8,
    ),
    "advantage2": EnergyScales(
        (1.422, -2.0657, -1.3481, -0.5887, -2.1428, -4.8667, -4.4354, -1.404),
        (0.3707, 1.7559, 0.785, 0.0987, -0.0132, -0.4447, -0.0941, 0.2308),
        (0.318, 0.3148, -0.1265, 0.0504, 0.2675, 0.1095, 0.041, 0.0247),
        0.684,
        -1741.2,
    ),
}


def _stretched(s: np.ndarray | float) -> np.ndarray:
    low, high = _SHIFT**0.25, (1 + _SHIFT) ** 0.25
    return 2 * ((np.asarray(s) + _SHIFT) ** 0.25 - low) / (high - low) - 1


@cache
def _control_curve(coefficients: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    fractions = np.linspace(0, 1, 4001) ** 2
    biases = polyval(_stretched(fractions), coefficients)
    return fractions, (biases - biases[0]) / (biases[-1] - biases[0])
