"""The state of a whole model, as the product of its components' states."""

import math
from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any

import dimod
import numpy as np

from dwave_scp.quantum.limits import require_bytes, require_memory
from dwave_scp.quantum.states.assignments import States, bit_rows, outcomes
from dwave_scp.quantum.states.models import SpinModel
from dwave_scp.quantum.states.part import Part


class QuantumState:
    """A state of a model's spins. Bit ``i`` of an index is set if ``variables[i]`` is 1 or +1.

    Energies are those of the model as it was given, offset included and before any scaling. Only
    ``state`` and ``probabilities`` need memory for all ``2**n`` states. A state that is spread over
    MPI ranks has neither, and every rank must make the same calls to ``probability``.

    Attributes:
        variables: The model's variables, in order.
        vartype: The model's variable type.
    """

    def __init__(self, model: SpinModel, parts: list[Part]) -> None:
        self.variables: tuple[Any, ...] = model.variables
        self.vartype: dimod.Vartype = model.vartype
        self._offset, self._parts = model.ising.offset, parts

    @cached_property
    def state(self) -> np.ndarray:
        """The complex amplitudes of the ``2**n`` states, up to a global phase."""
        return self._product(lambda part: part.amplitudes(), self._parts[-1].itemsize)

    @cached_property
    def density_matrix(self) -> np.ndarray:
        """The matrix over the ``2**n`` states. After an anneal in a bath it replaces ``state``."""
        spins = len(self.variables)
        self._require_whole()
        require_bytes(32 << 2 * spins, f"the density matrix of {spins:,} spins")
        factors = (
            part.density_matrix().reshape(np.tile(self._shape(part), 2)) for part in self._parts
        )
        return reduce(np.multiply, factors).reshape(1 << spins, 1 << spins)

    @cached_property
    def probabilities(self) -> np.ndarray:
        """The probability of each of the ``2**n`` states."""
        return self._product(Part.probabilities, self._parts[-1].itemsize // 2)

    @property
    def ground_energy(self) -> float:
        """The model's lowest energy."""
        return math.fsum(part.component.diagonal.lowest for part in self._parts) + self._offset

    @property
    def ground_state_probability(self) -> float:
        """The probability of all states of the lowest energy together."""
        return math.prod(part.energy_statistics[0] for part in self._parts)

    @property
    def mean_energy(self) -> float:
        """The expected energy of a read."""
        return math.fsum(part.energy_statistics[1] for part in self._parts) + self._offset

    def probability(self, states: States) -> float:
        """Return the probability that a read matches any of ``states``.

        Args:
            states: One assignment of values to variables, or a collection of assignments or of
                indices. A variable that an assignment leaves out may have either value.
        """
        named, batches = outcomes(states, self.variables)
        lookups, total = [], 0.0
        for part in self._parts:
            _, bits, columns = np.intersect1d(part.component.positions, named, return_indices=True)
            if len(bits):
                lookups.append((part.distribution(bits), columns, 1 << np.arange(len(bits))))
        for rows in batches:
            chances = (lookup(rows[:, columns] @ values) for lookup, columns, values in lookups)
            total += reduce(np.multiply, chances, np.ones(len(rows))).sum()
        return float(total)

    def marginals(self) -> dict[Any, float]:
        """Return the probability that each variable is 1 or +1."""
        ones = np.empty(len(self.variables))
        for part in self._parts:
            ones[part.component.positions] = part.marginals
        return dict(zip(self.variables, ones.tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.variables)} spins>"

    def _require_whole(self) -> None:
        if self._parts[-1].component.ranks.count > 1:
            raise ValueError("no rank holds the whole vector; use probability, marginals or reads")

    def _product(self, vector: Callable[[Part], np.ndarray], itemsize: int) -> np.ndarray:
        spins, largest = len(self.variables), self._parts[-1]
        self._require_whole()
        if largest.component.held_spins < spins:
            require_memory(spins, 3 * itemsize // 2, "listing every state of")
        last = vector(largest)
        if len(self._parts) == 1:
            return last
        factors = []
        for part in self._parts:
            values = last if part is largest else vector(part).astype(last.dtype, copy=False)
            factors.append(values.reshape(self._shape(part)))
        return reduce(lambda a, b: np.multiply(a, b, order="C"), factors).ravel()

    def _shape(self, part: Part) -> np.ndarray:
        """Return the axes on which a part's states broadcast against the others'."""
        shape = np.ones(len(self.variables), int)
        shape[part.component.positions] = 2
        return shape[::-1]

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return independent reads, as rows of bits."""
        bits = np.empty((count, len(self.variables)), np.uint8)
        for part in self._parts:
            positions = part.component.positions
            bits[:, positions] = bit_rows(part.draw(count, rng), len(positions))
        return bits
