"""One anneal, with every argument converted and checked."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from dwave_scp.qpu.parameters import first_bits
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.extras import Extras
from dwave_scp.quantum.states.models import SpinModel
from dwave_scp.quantum.states.state import QuantumState
from dwave_scp.quantum.states.watching import Observables

_PROBES = 1001


@dataclass(frozen=True, eq=False)
class Anneal:
    """What is to be annealed, how, and how exactly.

    Attributes:
        model: The problem.
        extras: The rest of the Hamiltonian, if it is not the usual one.
        components: The pieces that are annealed apart, with the largest last.
        coefficients: The Hamiltonian's, in time.
        bits: The first value of each variable, in a reverse anneal.
        vector: Or else the first amplitudes. With neither, it starts in the ground state.
        stops: The times at which the observables are measured.
        observables: Those, by name.
        tolerance: On the whole model's error.
    """

    model: SpinModel
    extras: Extras | None
    components: list[Component]
    coefficients: Coefficients
    bits: np.ndarray | None
    vector: np.ndarray | None
    stops: np.ndarray
    observables: Observables
    tolerance: float

    @property
    def unusual(self) -> list[str]:
        """The arguments that not every method can take, as the user would name them."""
        names = list(self.extras.kinds) if self.extras else []
        names = ["terms of three or more variables" if n == "higher" else n for n in names]
        return names if self.vector is None else [*names, "amplitudes as initial_state"]

    def share(self, component: Component) -> float:
        """Return a component's share of the tolerance."""
        spins = len(self.model.variables)
        return self.tolerance * len(component.positions) / spins if spins else self.tolerance

    def first_index(self, component: Component) -> int | None:
        """Return the state in which a component starts a reverse anneal."""
        if self.bits is None:
            return None
        return int(self.bits[component.positions] @ (1 << np.arange(len(component.positions))))

    def digests(self, precision: str) -> dict[str, str]:
        """Return what tells one anneal from another, to twelve digits."""
        ising, coefficients = self.model.ising, self.coefficients
        ends = np.sort([ising.rows, ising.columns], axis=0)
        order = np.lexsort(ends)
        probes = np.union1d(coefficients.corners, np.linspace(0, coefficients.duration, _PROBES))
        parts: dict[str, list[Any]] = {
            "model": [ising.h, ends[:, order], ising.couplings[order]],
            "schedule": [probes, coefficients.rates(probes)],
            "setting": [self.bits, self.stops, self.tolerance, precision, *self.observables],
        }
        if self.extras:
            parts["model"].append(self.extras)
        if self.vector is not None:
            parts["setting"].append(hashlib.sha256(self.vector.data).hexdigest())
        return {
            name: hashlib.sha256("|".join(map(_text, each)).encode()).hexdigest()
            for name, each in parts.items()
        }


def _text(part: Any) -> str:
    if isinstance(part, np.ndarray):
        return " ".join(f"{x + 0.0:.11e}" for x in part.ravel().tolist())
    return repr(part)


def start_of(
    given: Any, model: SpinModel, path: np.ndarray
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Return the bits, or the unit vector, that an ``initial_state`` stands for."""
    size = 1 << len(model.variables)
    if isinstance(given, QuantumState):
        if given.variables != model.variables:
            raise ValueError("initial_state is a state of other variables, or of another order")
        given = given.state
    if not _is_vector(given, size, is_reverse=path[0, 1] == 1):
        if 0 < path[0, 1] < 1:
            raise ValueError(
                "anneal_schedule must start at s = 0, or at 1 for a reverse anneal, unless "
                "initial_state holds amplitudes"
            )
        return first_bits(path, given, model.variables), None
    vector = np.array(given, dtype=complex).ravel()
    if len(vector) != size:
        raise ValueError(
            f"initial_state has {len(vector):,} amplitudes, but there are {size:,} states"
        )
    if not 0 < (length := np.linalg.norm(vector)) < np.inf:
        raise ValueError("the amplitudes of initial_state must be finite, and not all zero")
    vector /= length
    return None, vector


def _is_vector(given: Any, size: int, is_reverse: bool) -> bool:
    """As on a QPU, a reverse anneal's list of integers has a value for each qubit."""
    if given is None or isinstance(given, Mapping):
        return False
    if isinstance(given, list | tuple):
        if not all(isinstance(entry, Integral | float | complex | np.number) for entry in given):
            return False
        given = np.array(given)
    if not isinstance(given, np.ndarray) or given.size != max(given.shape, default=0):
        return False
    return given.dtype.kind in "fc" or (given.size == size and not is_reverse)
