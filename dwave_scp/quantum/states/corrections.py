"""The terms that turn the usual Hamiltonian into one with extras, as the anneal goes on.

A term is a product of X's, or of Z's, on the spins of a mask. The terms add to the usual
Hamiltonian, so a spin whose transverse field is 0.5 A has the term +0.5 A X.
"""

import numpy as np

from dwave_scp.qpu.energy_scales import SCALES
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.extras import Extras, dense
from dwave_scp.quantum.states.models import spin_products


class Corrections:
    """A component's further terms.

    Attributes:
        x_masks: Every single spin and then the catalyst's pairs; or none.
        z_masks: Every single spin and then any couplings that offsets change; or none.
    """

    def __init__(self, component: Component, coefficients: Coefficients) -> None:
        extras, spins = component.extras or Extras(), len(component.positions)
        self._ising, self._coefficients, self._spins = component.ising, coefficients, spins
        self._driver = dense(extras.driver, spins, 1.0)
        self._offsets = dense(extras.anneal_offsets, spins)
        self._fluxes = dense(extras.flux_biases, spins)
        self._catalyst = np.array([strength for _, strength in extras.catalyst])
        x_masks: list[int] = []
        z_masks: list[int] = []
        if extras.driver or extras.catalyst or extras.anneal_offsets:
            x_masks = [1 << spin for spin in range(spins)]
            x_masks += [1 << a | 1 << b for (a, b), _ in extras.catalyst]
        if extras.anneal_offsets or extras.flux_biases:
            z_masks = [1 << spin for spin in range(spins)]
        if extras.anneal_offsets:
            z_masks += (1 << self._ising.rows | 1 << self._ising.columns).tolist()
        self.x_masks, self.z_masks = np.array(x_masks, np.int64), np.array(z_masks, np.int64)

    def knots(self) -> np.ndarray:
        """Return the values of s between which the terms are smooth."""
        schedule = self._coefficients.schedule
        if not len(self.z_masks):
            return schedule._knots
        # A spin with an offset passes each of the schedule's own at another time.
        offsets = np.unique(np.append(self._offsets, 0))
        return np.unique(schedule._shifted(schedule._root_knots[:, None], -offsets))

    def rates(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the factors of the X and Z terms, in radians, with the terms on the first axis."""
        coefficients = self._coefficients
        gain = np.interp(times.ravel(), *coefficients.gain.T)
        both = self.energies(coefficients.fraction(times.ravel()), gain)
        x, z = (coefficients.schedule._radians * e.reshape(len(e), *times.shape) for e in both)
        return x, z

    def energies(
        self, s: np.ndarray, gain: np.ndarray | float = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the same factors at some anneal fractions, in the schedule's unit of energy."""
        schedule, scale, ising = self._coefficients.schedule, self._coefficients.scale, self._ising
        driver, problem = schedule._coefficients(s)
        offsets, which = np.unique(self._offsets, return_inverse=True)
        own_driver, own_problem = schedule._coefficients(schedule._shifted(s, offsets[:, None]))
        x = driver - self._driver[:, None] * own_driver[which]
        x = np.vstack((x, self._catalyst[:, None] * s * (1 - s)))[: len(self.x_masks)]
        if not len(self.z_masks):
            return x, np.empty((0, len(s)))
        if min(problem.min(), own_problem.min()) < 0:
            raise ValueError("anneal_offsets and flux_biases need a B(s) that is never negative")
        # As on a chip, a spin's biases go with its current, which is the root of its own B.
        chip, currents = SCALES[schedule.generation], np.sqrt(own_problem[which])
        frozen = np.sqrt(schedule._problem_at_freeze_out)
        fields = scale * gain * ising.h[:, None] * (currents * np.sqrt(problem) - problem)
        fields += chip.field_per_flux * self._fluxes[:, None] * frozen * currents
        products = currents[ising.rows] * currents[ising.columns]
        couplings = scale * ising.couplings[:, None] * (products - problem)
        return x, np.vstack((fields, couplings))[: len(self.z_masks)]

    def diagonal(self, z: np.ndarray) -> np.ndarray:
        """Return each state's energy in the Z terms, given their factors."""
        coefficients = np.zeros(1 << self._spins)
        np.add.at(coefficients, self.z_masks, z)
        return spin_products(coefficients)

    def strongest(self, times: np.ndarray, driver: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the most that any spin is turned about x in all, and about z by these terms."""
        x, z = self.rates(times)
        bits = np.arange(self._spins)[:, None]
        about_z = ((self.z_masks >> bits & 1) @ np.abs(z)).max(axis=0)
        if not len(x):
            return np.abs(driver), about_z
        x[: self._spins] -= driver
        return ((self.x_masks >> bits & 1) @ np.abs(x)).max(axis=0), about_z
