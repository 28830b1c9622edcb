"""How a closed anneal's state is shared among the levels of the Hamiltonian at that time."""

from dataclasses import replace

import numpy as np

from dwave_scp.quantum.eigen.hopping import Flips
from dwave_scp.quantum.eigen.levels import MAX_LEVELS, lowest_states, require_room
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.corrections import Corrections
from dwave_scp.quantum.states.part import Levels, Part

# Levels that differ by less than this share of the Hamiltonian's size count as one.
_RESOLUTION = 1e-9


def hamiltonian_at(
    component: Component, coefficients: Coefficients, time: float
) -> tuple[np.ndarray, Flips]:
    """Return the diagonal and the hopping, in radians per unit of time."""
    driver, field, coupling = coefficients.rates(np.array([time]))[:, 0]
    corrections = Corrections(component, coefficients)
    x, z = corrections.rates(np.array([time]))
    energies = component.diagonal.energies(field, coupling)
    if len(z):
        energies += corrections.diagonal(z[:, 0])
    return energies, Flips(driver, corrections.x_masks, x[:, 0])


def levels_of(part: Part, coefficients: Coefficients, time: float, count: int) -> Levels:
    """Return the lowest levels. One that is too degenerate to be found whole has NaN."""
    energies, flips = hamiltonian_at(replace(part.component, is_mirrored=False), coefficients, time)
    state, size = part.amplitudes(), len(energies)
    resolution = _RESOLUTION * (np.abs(energies).max() + flips.norm(size))
    count = min(count, size)
    found = min(count + 1, size)
    while True:
        if flips.norm(size) <= resolution:
            order = np.argsort(energies, kind="stable")
            levels, chances = energies[order], np.abs(state[order]) ** 2
        else:
            require_room(len(part.component.positions), found)
            levels, vectors = lowest_states(energies, flips, found)
            chances = (state.real @ vectors) ** 2 + (state.imag @ vectors) ** 2
        group = np.append(0, np.cumsum(np.diff(levels) > resolution))
        # The last level may go on past those found, which matters only if there is more to find.
        is_open = group[count - 1] == group[-1] and 1 - chances.sum() > _RESOLUTION
        if not is_open or found in (size, MAX_LEVELS):
            break
        found = min(2 * found, size, MAX_LEVELS)
    shares = np.bincount(group, chances) / np.bincount(group)
    if is_open and found < size:
        shares[-1] = np.nan
    return Levels(levels[:count], shares[group[:count]])
