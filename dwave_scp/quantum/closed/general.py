"""A register for a Hamiltonian with extras.

Products of X commute, so they all belong to the rotation's half of the splitting. Turning every
spin by a right angle makes them diagonal. So each stage becomes two of the kernel's: the Z phases
and a turn, and then the X terms as phases and the turn back.
"""

import math

import numpy as np

from dwave_scp.quantum.closed.register import Register, Start
from dwave_scp.quantum.kernel.further import FIRST_TERM, Further
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.corrections import Corrections

_QUARTER = math.pi / 4


class GeneralRegister(Register):
    """Its rows of angles go on with those of the X terms, and then those of the Z terms."""

    def __init__(
        self, component: Component, corrections: Corrections, dtype: type, num_threads: int
    ) -> None:
        self._spins, self._x_count = len(component.positions), len(corrections.x_masks)
        masks = np.concatenate((corrections.x_masks, corrections.z_masks))
        listed = component.diagonal.listed
        further = Further(masks, np.empty(0) if listed is None else listed)
        super().__init__(component, dtype, num_threads, further)
        self._width = FIRST_TERM + len(masks)
        # The kernel turns about x. Between two fixed phases on every spin, that is a turn about y.
        self._is_twisted = False

    def load(self, start: Start) -> None:  # noqa: D102
        self._is_twisted = False
        super().load(start)

    def advance(self, angles: np.ndarray) -> None:  # noqa: D102
        rows = np.zeros((len(angles), self._width))
        rows[:, : angles.shape[1]] = angles
        if not self._x_count:
            super().advance(rows)
            return
        x_terms = slice(FIRST_TERM, FIRST_TERM + self._x_count)
        pairs = np.zeros((len(rows), 2, self._width))
        pairs[:, 0], pairs[:, 1, x_terms] = rows, rows[:, x_terms]
        pairs[:, 0, x_terms], pairs[:, :, 0] = 0, (_QUARTER, -_QUARTER)
        pairs[:, 1, self._singles] -= rows[:, :1]
        if not self._is_twisted:
            pairs[0, 0, self._singles], self._is_twisted = -_QUARTER, True
        super().advance(pairs.reshape(-1, self._width))

    @property
    def _singles(self) -> slice:
        return slice(FIRST_TERM, FIRST_TERM + self._spins)

    def _put_in_order(self) -> None:
        if self._is_twisted:
            row, self._is_twisted = np.zeros((1, self._width)), False
            row[0, self._singles] = _QUARTER
            super().advance(row)
