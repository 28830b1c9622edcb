"""The gaps of one connected component: the least above its ground levels, and any among them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

#: Returns the lowest levels at an anneal fraction, and their vectors as columns.
States = Callable[[float], tuple[np.ndarray, np.ndarray]]

_REFINED_DIPS = 3
# A step is halved while the ground state keeps less than this overlap, down to that width.
_LEAST_OVERLAP, _LEAST_STEP = 0.8, 1e-10
# Levels closer than this share of their size cannot be told apart.
_RESOLUTION = 1e-11
# A level that takes less than this of the last ground state is kept from it by a symmetry.
_LEAST_WEIGHT = 1e-6


class Gap(NamedTuple):
    """A gap, and the anneal fraction at which it occurs."""

    width: float
    at: float


def least_gap(states: States, level: int, fractions: np.ndarray, gaps: np.ndarray) -> Gap:
    """Return the least ``E_level - E_0``, given its values on a grid."""
    found = [Gap(float(gaps.min()), float(fractions[gaps.argmin()]))]
    if len(gaps) > 1:
        found += [_refined(states, level, fractions, dip) for dip in _dips(gaps)[:_REFINED_DIPS]]
    return min(found)


def crossings(states: States, degeneracy: int, fractions: np.ndarray) -> list[Gap]:
    """Return the ground state's narrowest avoided crossings with levels that end where it does.

    Those gaps all close at the end, so only a dip that widens again counts. It can be far narrower
    than the grid, but the ground state changes across it, and that is followed.
    """
    fractions, levels, weights = _followed(states, fractions)
    noise, dips = 100 * _RESOLUTION * np.abs(levels).max(), []
    for level in range(1, degeneracy):
        gaps = levels[:, level] - levels[:, 0]
        for dip in _dips(gaps):
            widens = dip > 0 and gaps[dip:].max() > max(2 * gaps[dip], noise)
            if widens and weights[dip : dip + 2, level].max() > _LEAST_WEIGHT:
                dips.append((Gap(float(gaps[dip]), float(fractions[dip])), level, dip))
    deepest = sorted(dips)[:_REFINED_DIPS]
    return [min(gap, _refined(states, level, fractions, dip)) for gap, level, dip in deepest]


def _followed(states: States, fractions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a finer grid, its levels, and each one's share of the ground state a step before."""
    pending, rows = fractions[::-1].tolist(), list[tuple[float, np.ndarray, np.ndarray]]()
    before = None
    while pending:
        levels, vectors = states(pending[-1])
        # The true ground state is positive, which picks it out of levels that seem equal.
        lowest = vectors[:, levels - levels[0] <= _RESOLUTION * np.abs(levels).max()]
        # A catalyst can undo that, and then any will do.
        ground = lowest @ lowest.sum(axis=0) if lowest.sum(axis=0).any() else lowest[:, 0].copy()
        ground /= np.linalg.norm(ground) or 1
        if before is None:
            before = ground
        elif (ground @ before) ** 2 < _LEAST_OVERLAP and pending[-1] - rows[-1][0] > _LEAST_STEP:
            pending.append((pending[-1] + rows[-1][0]) / 2)
            continue
        rows.append((pending.pop(), levels, (before @ vectors) ** 2))
        before = ground
    finer, levels, weights = map(np.array, zip(*rows, strict=True))
    return finer, levels, weights


def _dips(gaps: np.ndarray) -> list[int]:
    """Return the local minima, the deepest first."""
    padded = np.pad(gaps, 1, constant_values=np.inf)
    dips = np.flatnonzero((gaps < padded[:-2]) & (gaps <= padded[2:]))
    return sorted(dips.tolist(), key=lambda dip: gaps[dip])


def _refined(states: States, level: int, fractions: np.ndarray, dip: int) -> Gap:
    middle = fractions[dip]
    low, high = fractions[max(dip - 1, 0)], fractions[min(dip + 1, len(fractions) - 1)]

    def squared(offset: float) -> float:
        # Near an avoided crossing this is a parabola, which the search fits.
        levels = states(middle + offset)[0]
        return float(levels[level] - levels[0]) ** 2

    options = {"xatol": min(1e-6, 1e-5 * (high - low))}
    found = minimize_scalar(squared, bounds=(low - middle, high - middle), options=options)
    return Gap(float(np.sqrt(found.fun)), float(middle + found.x))
