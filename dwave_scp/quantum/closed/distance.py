"""How far apart two runs ended, from a sample of their amplitudes.

The measure is the sum of ``|a - b| |a + b| / 2`` over the states. It bounds the total-variation
distance, which a lucky phase can make small. Unlike the distance between the vectors, it hardly
counts what a long step leaks into empty states, and that moves the probabilities as little.
"""

import math
from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import kernel

SNAPSHOT_SIZE = 1 << 13

# The margin on the total-variation distance itself, and the least share of the measure.
_MARGIN, _LEAST_SHARE = 1.5, 1 / 3


class Snapshot(NamedTuple):
    """The amplitudes of some states, each of which stands for ``weights`` states."""

    indices: np.ndarray
    weights: np.ndarray
    amplitudes: np.ndarray


@kernel
def distance(first: Snapshot, second: Snapshot) -> float:
    """Return the measure for two snapshots of the same states, once their global phases agree."""
    overlap, total, weights = 0j, 0.0, first.weights
    for k in range(len(weights)):
        overlap += weights[k] * first.amplitudes[k] * second.amplitudes[k].conjugate()
    length = math.sqrt(overlap.real**2 + overlap.imag**2)
    phase = overlap * (1 / length) if length else 1 + 0j
    for k in range(len(weights)):
        a, b = first.amplitudes[k], phase * second.amplitudes[k]
        change = (a - b) * (a + b)
        total += weights[k] * math.sqrt(change.real**2 + change.imag**2)
    return total / 2


def sampled_distance(first: Snapshot, second: Snapshot) -> float:
    """Return less than the measure if the runs differ mostly in phases, which no read shows.

    This is for many spins, whose probabilities seldom agree by luck.
    """
    changes = np.abs(first.amplitudes) ** 2 - np.abs(second.amplitudes) ** 2
    variation, most = (first.weights * np.abs(changes)).sum() / 2, distance(first, second)
    return float(np.clip(_MARGIN * variation, _LEAST_SHARE * most, most))


def vector_distance(first: Snapshot, second: Snapshot) -> float:
    """Return the distance between the vectors, which bounds the variation in any basis."""
    overlap = np.vdot(second.amplitudes, first.weights * first.amplitudes)
    change = first.amplitudes - np.exp(1j * np.angle(overlap)) * second.amplitudes
    return math.sqrt(first.weights @ np.abs(change) ** 2)
