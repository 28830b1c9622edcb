"""Fast anneals, which are too brief for a classical model: the master equation solves them."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import dimod
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dwave_scp.quantum.errors import Interrupted
from dwave_scp.quantum.evolution import evolve
from dwave_scp.quantum.open.bath import OhmicBath
from dwave_scp.quantum.schedules.schedule import Schedule
from dwave_scp.simulated.programming import Programming
from dwave_scp.simulated.thermal import BATHS

#: The most qubits that a fast anneal may couple together.
MAX_COMPONENT = 8
#: The coupling is fitted to a ring of six qubits on Advantage2, by ``benchmarks.open_system``.
BATH = OhmicBath(temperature=20, coupling=6e-4)

_TOLERANCE = 5e-3
# So many corners follow the gain on flux biases to within 1%.
_GAIN_CORNERS = 24


@cache
def _schedule(generation: str) -> Schedule:
    return Schedule.from_chip(generation, fast=True)


def fast_anneal(
    programming: Programming,
    generation: str,
    duration: float,
    num_reads: int,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
) -> np.ndarray:
    """Return bits of shape (reads, variables), or none if told to stop."""
    couplings, schedule, constants = programming.couplings, _schedule(generation), BATHS[generation]
    count, component = connected_components(couplings, directed=False)
    if (largest := np.bincount(component).max(initial=0)) > MAX_COMPONENT:
        raise ValueError(
            f"a fast anneal is coherent, so it is solved exactly, for up to {MAX_COMPONENT} "
            f"coupled qubits; this model couples {largest:,}. ExactQASampler takes somewhat more"
        )
    # A flux bias acts as a field that grows only as the root of B(s).
    s = np.linspace(0, 1, _GAIN_CORNERS)
    gains = np.sqrt(constants.scales.problem(constants.scales.freeze_out) / schedule.problem(s))
    bits = np.empty((num_reads, len(component)), np.uint8)
    with suppress(Interrupted), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "weak coupling")  # The manual says what is checked.
        for qubits in (np.flatnonzero(component == number) for number in range(count)):
            inside = sparse.triu(couplings[qubits][:, qubits]).toarray()
            result = evolve(
                dimod.BQM(programming.fluxes[qubits], inside, 0, dimod.SPIN),
                duration,
                _TOLERANCE,
                schedule=schedule,
                bath=BATH,
                h_gain_schedule=np.column_stack((s * duration, gains)),
                auto_scale=False,
                progress=False,
                interrupt_function=should_stop,
            )
            bits[:, qubits[list(result.variables)]] = result._draw(num_reads, rng)
        return bits
    return bits[:0]
