"""What can be read off a state vector."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import dimod
import numpy as np

from dwave_scp.quantum.diagonal import Diagonal

Assignment = Mapping[Any, int]

_CHUNK = 1 << 14


def bits_of(assignment: Assignment, variables: tuple[Hashable, ...]) -> dict[int, bool]:
    """Return the bit that each assigned variable has in a state's index, by position."""
    positions = {variable: position for position, variable in enumerate(variables)}
    for variable, value in assignment.items():
        if variable not in positions:
            raise ValueError(f"{variable!r} is not a variable of the model")
        if value not in (-1, 0, 1):
            raise ValueError(f"the value of {variable!r} must be 1, or else 0 or -1, not {value!r}")
    return {positions[variable]: value == 1 for variable, value in assignment.items()}


class QuantumState:
    """A state of a model's spins. Bit ``i`` of an index is set if ``variables[i]`` is 1 or +1.

    Energies are those of the model as it was given, offset included and before any scaling.

    Attributes:
        variables: The model's variables, in order.
        vartype: The model's variable type.
        state: The complex amplitudes, up to a global phase.
    """

    def __init__(
        self, bqm: dimod.BinaryQuadraticModel, diagonal: Diagonal, state: np.ndarray
    ) -> None:
        self.variables: tuple[Any, ...] = tuple(bqm.variables)
        self.vartype: dimod.Vartype = bqm.vartype
        self.state = state
        self._diagonal = diagonal

    @cached_property
    def probabilities(self) -> np.ndarray:
        """The probability of each of the ``2**n`` states."""
        return self._squares(slice(None))

    @property
    def ground_energy(self) -> float:
        """The model's lowest energy."""
        return self._diagonal.lowest + self._diagonal.offset

    @property
    def ground_state_probability(self) -> float:
        """The probability of all states of the lowest energy together."""
        return self._energy_statistics[0]

    @property
    def mean_energy(self) -> float:
        """The expected energy of a read."""
        return self._energy_statistics[1]

    def probability(self, states: Assignment | Iterable[Assignment | int]) -> float:
        """Return the probability that a read matches any of ``states``.

        Args:
            states: One assignment of values to variables, or a collection of assignments or of
                indices. A variable that an assignment leaves out may have either value.
        """
        if isinstance(states, int | np.integer | Mapping):
            states = [states]
        elif isinstance(states, dimod.SampleSet):
            states = states.samples()
        elif isinstance(states, np.ndarray) and states.dtype == bool:
            states = np.flatnonzero(states)
        count = len(self.variables)
        matches = np.zeros(len(self.state), dtype=bool)
        for state in states:
            if isinstance(state, Mapping):
                bits = bits_of(state, self.variables)
                axes = (int(bits[k]) if k in bits else slice(None) for k in reversed(range(count)))
                matches.reshape((2,) * count)[tuple(axes)] = True
            elif isinstance(state, int | np.integer) and 0 <= state < len(matches):
                matches[state] = True
            else:
                raise ValueError(f"{state!r} is no assignment, and no index below {len(matches)}")
        return float(sum(part[matches[span]].sum() for span, part in self._chunks()))

    def marginals(self) -> dict[Any, float]:
        """Return the probability that each variable is 1 or +1."""
        low, high = np.zeros(min(_CHUNK, len(self.state))), []
        for _, part in self._chunks():
            low += part
            high.append(part.sum())
        ones = [
            float(folded.reshape(-1, 2, 1 << bit)[:, 1].sum())
            for folded in (low, np.array(high))
            for bit in range(len(folded).bit_length() - 1)
        ]
        return dict(zip(self.variables, ones, strict=True))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.variables)} spins>"

    def _squares(self, span: slice) -> np.ndarray:
        parts = self.state[span].view(self.state.real.dtype).reshape(-1, 2)
        squares = np.empty(len(parts), parts.dtype)
        for start in range(0, len(parts), _CHUNK):
            real, imaginary = parts[start : start + _CHUNK].T
            squares[start : start + _CHUNK] = real * real + imaginary * imaginary
        return squares

    def _chunks(self) -> Iterator[tuple[slice, np.ndarray]]:
        for start in range(0, len(self.state), _CHUNK):
            span = slice(start, start + _CHUNK)
            yield span, self._squares(span).astype(float, copy=False)

    @cached_property
    def _energy_statistics(self) -> tuple[float, float]:
        ground = mean = 0.0
        for span, energies in self._diagonal.chunks():
            part = self._squares(span).astype(float, copy=False)
            ground += part[energies <= self._diagonal.ground_ceiling].sum()
            mean += (part * energies).sum()
        return min(float(ground), 1.0), float(mean + self._diagonal.offset)

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return the indices of independent reads, without listing all the probabilities."""
        masses = np.array([part.sum() for _, part in self._chunks()])
        reads = []
        for chunk, share in enumerate(rng.multinomial(count, masses / masses.sum())):
            if share:
                part = self._squares(slice(chunk * _CHUNK, (chunk + 1) * _CHUNK)).astype(float)
                reads.append(chunk * _CHUNK + rng.choice(len(part), share, p=part / part.sum()))
        return rng.permutation(np.concatenate(reads))
