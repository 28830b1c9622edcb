"""Measuring observables at given times, while components are annealed one after another."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dwave_scp.quantum.limits import grid
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.models import SpinModel
from dwave_scp.quantum.states.part import Levels, Part
from dwave_scp.quantum.states.state import QuantumState
from dwave_scp.quantum.states.sums import lowest_sums

Observables = Mapping[str, Callable[[QuantumState], Any]]

REPORTED_LEVELS = 24

_DEFAULT_TIMES = 51
_STANDARD_OBSERVABLES: Observables = {
    "mean_energy": lambda state: state.mean_energy,
    "ground_state_probability": lambda state: state.ground_state_probability,
    "marginals": lambda state: list(state.marginals().values()),
}


def watched(
    times: int | ArrayLike | None, observables: Observables | None, coefficients: Coefficients
) -> tuple[np.ndarray, Observables]:
    """Return the times and the observables that two arguments of ``evolve`` stand for."""
    if times is None and observables is None:
        return np.empty(0), {}
    if observables is None:
        observables = _STANDARD_OBSERVABLES
    if not isinstance(observables, Mapping) or not all(map(callable, observables.values())):
        raise ValueError("observables must map names to functions of a QuantumState")
    return grid(
        "times", _DEFAULT_TIMES if times is None else times, coefficients.duration
    ), observables


class Watcher:
    """Keeps the states of the smaller components until the largest comes by.

    Attributes:
        times: When it looks.
        values: For each observable, its value at each time.
        levels_of: Finds a part's lowest levels, given the time and their number; or None.
        levels: With that, the lowest levels above the ground state at each time.
        populations: Their probabilities.
    """

    def __init__(
        self,
        model: SpinModel,
        components: list[Component],
        times: np.ndarray,
        observables: Observables,
        levels_of: Callable[[Any, float, int], Levels] | None = None,
    ) -> None:
        self._model, self._last, self._observables = model, components[-1], observables
        self._seen: list[dict[int, Part]] = [{} for _ in times]
        self.times, self.levels_of = times, levels_of
        self.values: dict[str, list[Any]] = {name: [None] * len(times) for name in observables}
        count = min(REPORTED_LEVELS, 1 << min(len(model.variables), 10))
        self.levels, self.populations = np.zeros((2, len(times), count))

    def see(self, number: int, stop: int, part: Part) -> None:
        """Take one component's state at one of the times. A later call replaces an earlier."""
        if part.component is not self._last:
            self._seen[stop][number] = part
            return
        state = QuantumState(self._model, parts := [*self._seen[stop].values(), part])
        for name, observable in self._observables.items():
            self.values[name][stop] = observable(state)
        if self.levels_of is not None:
            count = self.levels.shape[1]
            found = [self.levels_of(each, self.times[stop], count) for each in parts]
            sums, choices = lowest_sums([each.energies for each in found], count)
            shares = [each.populations[own] for each, own in zip(found, choices.T, strict=True)]
            self.levels[stop], self.populations[stop] = sums - sums[0], np.prod(shares, axis=0)
