"""A classical model of an anneal: a bath moves qubits, and small groups of them, until they freeze.

Early on, qubits tunnel faster than they can order, and the sweeps are those that order a classical
magnet as far as the chip gets in that time. Later a qubit tunnels at a rate that falls with A(s)
squared. Each strong coupling inside a group cuts that rate again, so groups freeze first.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import require_compiler
from dwave_scp._support.resources import available_cores
from dwave_scp.qpu.energy_scales import GHZ_PER_MILLIKELVIN, SCALES, EnergyScales
from dwave_scp.simulated.lanes import LANES
from dwave_scp.simulated.programming import Programming
from dwave_scp.simulated.sweeps import MAX_GROUP, SWEEP, Block, run_sweeps

# A pause counts as a ramp over this much of s, which is about the range in which qubits freeze.
_LEAST_RISE = 0.05
# Sweeps come so much more often than a qubit tunnels, so that the moment of freezing is spread out.
_SWEEPS_PER_TUNNELLING = 3
# The share of moves that try a group too. Groups cost more, and where they matter time is ample.
_GROUP_SHARE = 0.05
_GRID, _NOISE, _OFFSET_STEP = 400, 1 << 14, 0.01
_VISITS_BETWEEN_CHECKS = 1_000_000


class Bath(NamedTuple):
    """The constants of one generation. All but the first are fitted by ``benchmarks.qpu``.

    Attributes:
        scales: A(s) and B(s).
        temperature: The qubits' effective temperature, in mK.
        fluctuation: The share of A(s) that acts as further heat.
        rate: How often in a microsecond a lone qubit tunnels when A is 1 GHz.
        barrier: A coupling J slows a group by ``(barrier J B / A)^2``, if that is above 1.
        sweeps: The sweeps that an anneal of one microsecond is worth.
        growth: The power of the anneal's time with which those grow.
        reach: A group tries to grow up to so many times.
        error: The standard deviation of each programmed h and J.
    """

    scales: EnergyScales
    temperature: float
    fluctuation: float
    rate: float
    barrier: float
    sweeps: float
    growth: float
    reach: float
    error: float


BATHS = {
    "advantage": Bath(SCALES["advantage"], 17.9, 0.055, 7000, 0.52, 1950, 0.55, 7, 0.014),
    "advantage2": Bath(SCALES["advantage2"], 15.3, 0.035, 3000, 1.3, 1950, 0.55, 6, 0.009),
}


def _sweeps(bath: Bath, path: np.ndarray, gain: np.ndarray, least_offset: float) -> np.ndarray:
    """Return what each sweep is to do, as records. The qubit that freezes last sets their rate."""
    times = np.linspace(path[:-1, 0], path[1:, 0], _GRID, axis=1)
    spans, middles = np.diff(times).ravel(), ((times[:, 1:] + times[:, :-1]) / 2).ravel()
    durations, rises = np.diff(path[:, 0]), np.maximum(np.abs(np.diff(path[:, 1])), _LEAST_RISE)
    ordering = np.repeat(bath.sweeps * (durations / rises) ** (bath.growth - 1), _GRID - 1)
    latest = bath.scales.shifted(np.interp(middles, *path.T), least_offset)
    tunnelling = bath.rate * bath.scales.at(latest)[0] ** 2
    rates = np.minimum(ordering, _SWEEPS_PER_TUNNELLING * tunnelling)
    done = np.append(0, np.cumsum(spans * rates))
    edges = np.append(np.arange(done[-1]), done[-1])
    moments = np.interp((edges[1:] + edges[:-1]) / 2, done, np.append(0, np.cumsum(spans)))

    sweeps = np.empty(len(moments), SWEEP)
    sweeps["s"], sweeps["gain"] = np.interp(moments, *path.T), np.interp(moments, *gain.T)
    driver, problem = bath.scales.at(sweeps["s"])
    heat = GHZ_PER_MILLIKELVIN * bath.temperature + bath.fluctuation * driver
    sweeps["beta"] = problem / 2 / heat
    sweeps["flux_gain"] = np.sqrt(bath.scales.at(bath.scales.freeze_out)[1] / problem)
    lengths = np.diff(edges) / np.exp(np.interp(moments, middles, np.log(rates)))
    sweeps["tunnelling"] = np.log(bath.rate * driver**2 * lengths)
    sweeps["easy"] = np.log(driver / (bath.barrier * problem))
    return sweeps


def anneal(
    programming: Programming,
    bath: Bath,
    corners: tuple[np.ndarray, np.ndarray],
    num_reads: int,
    rng: np.random.Generator,
    start: np.ndarray | None = None,
    is_chained: bool = False,
    should_stop: Callable[[], bool] = lambda: False,
) -> np.ndarray:
    """Return bits of shape (reads, variables): all the reads, or those done when told to stop.

    Args:
        programming: The model as the chip holds it.
        bath: The generation's constants.
        corners: Those of s(t), and of the factor on the fields.
        num_reads: How many.
        rng: Fixes the result, whatever the number of cores.
        start: The bits that a reverse anneal starts from.
        is_chained: Whether each read starts from the one before.
        should_stop: Asked often, from any thread.
    """
    require_compiler("the simulated QPU")
    offsets, ended = programming.offsets, list[bool]()
    count, sweeps = len(offsets), _sweeps(bath, *corners, offsets.min(initial=0))
    steps = np.rint(sweeps["s"] / _OFFSET_STEP) * offsets.any()
    turns = np.arange(len(sweeps)) * count // _VISITS_BETWEEN_CHECKS
    cuts = [0, *(np.flatnonzero((np.diff(steps) != 0) | (np.diff(turns) != 0)) + 1), len(sweeps)]
    program_at = lru_cache(None)(lambda step: programming.at(bath.scales, step * _OFFSET_STEP))
    group_options = _GROUP_SHARE, float(min(bath.reach, MAX_GROUP - 1))

    def reads(own: np.random.Generator, first: np.ndarray | None) -> np.ndarray:
        bits = own.random((count, LANES)) < 0.5 if first is None else np.tile(first[:, None], LANES)
        block = Block.of(bits, program_at(0.0), own)
        for begin, end in pairwise(cuts):
            if ended or should_stop():
                return np.empty((0, count), bool)
            noise = own.logistic(size=min(_NOISE, LANES * (count * (end - begin) + 1)))
            run_sweeps(
                program_at(steps[begin]),
                block,
                sweeps[begin:end],
                *group_options,
                noise.astype(np.float32),
            )
        return block.spins.reshape(count, LANES).T > 0

    if is_chained:
        chain = [reads(rng, start)[:1]]
        while len(chain) < num_reads and len(chain[-1]):
            chain.append(reads(rng, chain[-1][0])[:1])
        return np.vstack(chain)
    with ThreadPoolExecutor(available_cores()) as threads:
        try:
            blocks = threads.map(lambda own: reads(own, start), rng.spawn(-(-num_reads // LANES)))
            return np.vstack(list(blocks))[:num_reads]
        finally:
            ended.append(True)
