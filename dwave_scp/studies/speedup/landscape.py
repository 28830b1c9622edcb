"""What a small model's energies look like to an annealer that flips one spin at a time."""

from typing import NamedTuple

import dimod
import numpy as np

from dwave_scp.quantum.states.assignments import bit_rows

_TIE = 1e-9


class Landscape(NamedTuple):
    """A summary of every state of an Ising model.

    Attributes:
        ground_states: How many states have the least energy.
        minima: How many others have no flip that lowers the energy.
        basin: The share of all states from which steepest descent ends in a ground state.
        barrier: The most that the energy must rise on the way from any state to a ground state.
    """

    ground_states: int
    minima: int
    basin: float
    barrier: float


def landscape_of(bqm: dimod.BinaryQuadraticModel) -> Landscape:
    """List the states of a model of spins, and describe them."""
    states = np.arange(1 << len(bqm))
    spins = 2 * bit_rows(states, len(bqm)).astype(np.int8) - 1
    energies = bqm.energies((spins, list(bqm.variables)))
    flipped = states[:, None] ^ (1 << np.arange(len(bqm)))
    is_ground = energies < energies.min() + _TIE

    lowest = flipped[states, energies[flipped].argmin(axis=1)]
    is_minimum = energies[lowest] > energies - _TIE
    ends = np.where(is_minimum, states, lowest)
    while not is_minimum[ends].all():
        ends = ends[ends]

    # The highest energy on the best way from each state to a ground state.
    passes, before = np.where(is_ground, energies, np.inf), np.zeros(0)
    while not np.array_equal(passes, before):
        onward = np.maximum(energies, passes[flipped].min(axis=1))
        passes, before = np.minimum(passes, onward), passes
    return Landscape(
        int(is_ground.sum()),
        int((is_minimum & ~is_ground).sum()),
        float(is_ground[ends].mean()),
        float((passes - energies).max()),
    )
