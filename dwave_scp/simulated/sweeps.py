"""Heat-bath sweeps over single qubits and small connected groups, for many reads at once.

The reads of a block see the same moves, so that one vector operation serves them all, but each
has its own random numbers. Groups are drawn without a look at the state, which keeps detailed
balance.
"""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import draw, inline, kernel
from dwave_scp.simulated.lanes import LANES, add_energy, flip_where_favoured

#: The most qubits in a group.
MAX_GROUP = 16
#: Biases are held as so many times their value. Twenty couplers at the limit then fit 16 bits.
BIAS_UNIT = 512

#: What changes from one sweep to the next.
SWEEP = np.dtype(
    [
        ("s", np.float64),
        ("beta", np.float64),
        ("gain", np.float64),  # The factor on h.
        ("flux_gain", np.float64),  # The factor on flux biases.
        ("tunnelling", np.float64),  # ln of how often a lone qubit would tunnel in the sweep.
        ("easy", np.float64),  # ln of the strongest coupling that does not slow a group down.
    ]
)


class ChipModel(NamedTuple):
    """An Ising model as a chip holds it, by rows.

    Attributes:
        fields: By qubit, in units of ``1 / BIAS_UNIT``.
        fluxes: The same for flux biases, as the fields that they equal at freeze-out.
        leads: For each qubit, ln of the factor by which its anneal offset speeds its tunnelling.
        starts: Where each qubit's couplers begin.
        partners: The qubit at each one's far end.
        biases: Its strength, as a whole number of those units.
        picks: For each qubit, some of its couplers, each as often as it is strong.
        log_strengths: For each coupler, ln of its size.
    """

    fields: np.ndarray
    fluxes: np.ndarray
    leads: np.ndarray
    starts: np.ndarray
    partners: np.ndarray
    biases: np.ndarray
    picks: np.ndarray
    log_strengths: np.ndarray


class Block(NamedTuple):
    """The state of ``LANES`` reads, with their generator and room to work in."""

    spins: np.ndarray
    random: np.ndarray
    group: np.ndarray
    inside: np.ndarray
    energies: np.ndarray
    outward: np.ndarray

    @classmethod
    def of(cls, bits: np.ndarray, program: ChipModel, rng: np.random.Generator) -> "Block":
        """Start from bits of shape (qubits, LANES)."""
        return cls(
            np.where(bits, 1, -1).astype(np.int16).ravel(),
            rng.integers(1, 1 << 32, 1),
            np.empty(MAX_GROUP, np.int64),
            np.zeros(len(bits), bool),
            np.zeros(LANES, np.float32),
            program.biases.copy(),
        )


@inline
def _grow(program: ChipModel, block: Block, tries: int, spare: float, easy: float) -> int:
    """Join neighbours to ``group[0]`` while it can still tunnel, and return its size."""
    group, size = block.group, 1
    block.inside[group[0]] = True
    for _ in range(tries):
        member = group[draw(block.random, size)]
        entry = program.picks[member, draw(block.random, program.picks.shape[1])]
        qubit = program.partners[entry]
        if not block.inside[qubit]:
            spare += program.leads[qubit] - 2 * max(program.log_strengths[entry] - easy, 0.0)
            if spare < 0:
                break
            group[size], block.inside[qubit] = qubit, True
            size += 1
    return size


@inline
def _add(
    program: ChipModel, block: Block, sweep: np.record, qubit: int, biases: np.ndarray
) -> None:
    field = sweep["gain"] * program.fields[qubit] + sweep["flux_gain"] * program.fluxes[qubit]
    first, end = program.starts[qubit], program.starts[qubit + 1]
    add_energy(block.energies, block.spins, qubit, program.partners, biases, first, end, field)


@kernel
def run_sweeps(
    program: ChipModel,
    block: Block,
    sweeps: np.ndarray,
    share: float,
    reach: float,
    noise: np.ndarray,
) -> None:
    """Make some sweeps. A ``share`` of the visits also try a group that grows ``reach`` times.

    ``noise`` holds logistic random numbers, from which each move takes a run.
    """
    group, random, places = block.group, block.random, len(noise) - LANES
    odds = int(share * (1 << 16))
    for index in range(len(sweeps)):
        sweep = sweeps[index]
        slope = -2 * sweep["beta"] / BIAS_UNIT
        for qubit in range(len(program.fields)):
            spare = sweep["tunnelling"] + program.leads[qubit]
            if spare < 0 and _exponential(random) < -spare:
                continue
            group[0] = qubit
            _add(program, block, sweep, qubit, program.biases)
            flip_where_favoured(
                block.energies, block.spins, group, 1, slope, noise, draw(random, places)
            )
            if (random[0] & 0xFFFF) >= odds or program.starts[qubit] == program.starts[qubit + 1]:
                continue
            tries = 1 + (draw(random, int(256 * reach)) >> 8)
            size = _grow(
                program, block, tries, max(spare, 0.0) + _exponential(random), sweep["easy"]
            )
            if size > 1:
                for member in range(size):
                    for entry in range(
                        program.starts[group[member]], program.starts[group[member] + 1]
                    ):
                        block.outward[entry] = program.biases[entry] * (
                            not block.inside[program.partners[entry]]
                        )
                for member in range(size):
                    _add(program, block, sweep, group[member], block.outward)
                flip_where_favoured(
                    block.energies, block.spins, group, size, slope, noise, draw(random, places)
                )
            for member in range(size):
                block.inside[group[member]] = False


@inline
def _exponential(random: np.ndarray) -> float:
    return -np.log((draw(random, 1 << 30) + 0.5) / (1 << 30))
