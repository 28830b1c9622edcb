"""Metropolis sweeps that flip small connected groups of qubits, for many reads at once.

The reads of a block see the same groups, so that one vector operation serves them all, but each
has its own random numbers. Groups are drawn without a look at the state, which keeps detailed
balance.
"""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import draw, inline, kernel

#: The reads in a block.
LANES = 32
#: The most qubits in a group.
MAX_GROUP = 16


class Couplings(NamedTuple):
    """An Ising model by rows.

    Attributes:
        fields: By qubit.
        starts: Where each qubit's couplers begin.
        partners: The qubit at each one's far end.
        biases: Its strength.
        picks: For each qubit, a power of two of partners, each as often as its coupling is strong.
    """

    fields: np.ndarray
    starts: np.ndarray
    partners: np.ndarray
    biases: np.ndarray
    picks: np.ndarray


@inline
def _grow(
    model: Couplings, group: np.ndarray, inside: np.ndarray, random: np.ndarray, tries: int
) -> int:
    """Join neighbours to ``group[0]``, and return how many qubits that makes."""
    size, inside[group[0]] = 1, True
    for _ in range(tries):
        qubit = model.picks[group[draw(random, size)], draw(random, model.picks.shape[1])]
        if not inside[qubit]:
            group[size], inside[qubit] = qubit, True
            size += 1
    return size


@kernel
def run_sweeps(
    model: Couplings,
    spins: np.ndarray,
    betas: np.ndarray,
    gains: np.ndarray,
    shares: np.ndarray,
    reach: float,
    allowances: np.ndarray,
    random: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Make a sweep for each of ``betas``.

    Args:
        model: The scaled problem.
        spins: Of shape (qubits * LANES,), changed in place.
        betas: The inverse temperature of each sweep.
        gains: Its factor on the fields.
        shares: The share of the qubits that it visits.
        reach: A group tries to grow up to so many times.
        allowances: Exponential random numbers, from which each move takes a run.
        random: The generator's state.
        scratch: Room for a group, its mask, and a sum for each read.
    """
    group, inside, rises = scratch
    for sweep in range(len(betas)):
        slope, visits = np.float32(-2 * betas[sweep]), int(shares[sweep] * (1 << 20))
        for seed in range(len(model.fields)):
            if draw(random, 1 << 20) >= visits:
                continue
            group[0] = seed
            size = _grow(model, group, inside, random, draw(random, int(256 * (reach + 1))) >> 8)
            for lane in range(LANES):
                rises[lane] = 0
            for member in range(size):
                qubit = group[member]
                own, field = (
                    np.uint64(qubit * LANES),
                    np.float32(gains[sweep] * model.fields[qubit]),
                )
                for lane in range(LANES):
                    rises[lane] += field * spins[own + np.uint64(lane)]
                for entry in range(model.starts[qubit], model.starts[qubit + 1]):
                    other = np.uint64(model.partners[entry] * LANES)
                    bias = np.float32(0) if inside[model.partners[entry]] else model.biases[entry]
                    for lane in range(LANES):
                        rises[lane] += (
                            bias * spins[own + np.uint64(lane)] * spins[other + np.uint64(lane)]
                        )
            first = np.uint64(draw(random, len(allowances) - LANES))
            for lane in range(LANES):
                is_taken = slope * rises[lane] < allowances[first + np.uint64(lane)]
                rises[lane] = np.float32(-1) if is_taken else np.float32(1)
            for member in range(size):
                own, inside[group[member]] = np.uint64(group[member] * LANES), False
                for lane in range(LANES):
                    spins[own + np.uint64(lane)] *= rises[lane]
