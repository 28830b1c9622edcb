"""A classical model of an anneal: a bath that moves small groups of qubits until they freeze.

At anneal fraction s the problem is at the inverse temperature ``beta (s / FREEZE_OUT)^1.5``, as
B(s) roughly grows. The bath makes ``rate exp(-(s - FREEZE_OUT) / width)`` sweeps a microsecond, as
A(s) falls away; early on that is capped. Flipping a group at once stands in for tunnelling.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import dimod
import numpy as np
from scipy import sparse

from dwave_scp._support.jit import require_compiler
from dwave_scp._support.resources import available_cores
from dwave_scp.qpu.sweeps import LANES, MAX_GROUP, Couplings, run_sweeps

_GROWTH_OF_B = 1.5
_MOST_SWEEPS_PER_MICROSECOND = 10.0
_GRID = 400
_PICKS = 32
_ALLOWANCES = 1 << 15
_VISITS_BETWEEN_CHECKS = 300_000


class Bath(NamedTuple):
    """The constants of one generation. All but the first are fitted by ``benchmarks.qpu --fit``.

    Attributes:
        freeze_out: The published s at which a lone qubit freezes.
        beta: The inverse temperature there, in the chip's units of h and J.
        rate: The sweeps in a microsecond there.
        width: The rise in s over which that rate falls by a factor of e.
        reach: How far tunnelling reaches: a group tries to grow up to so many times.
        error: The standard deviation of each programmed h and J.
    """

    freeze_out: float
    beta: float
    rate: float
    width: float
    reach: float
    error: float


BATHS = {
    "advantage": Bath(0.616, 3.91, 2.28, 0.0355, 4.87, 0.0197),
    "advantage2": Bath(0.684, 10.4, 0.262, 0.0823, 8.26, 0.0143),
}


def _sweeps(bath: Bath, path: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Return the beta, the gain and the share of the qubits of each sweep, as three rows."""
    times = np.unique(np.linspace(path[:-1, 0], path[1:, 0], _GRID))
    late = (np.interp(times, *path.T) - bath.freeze_out) / bath.width
    rates = np.minimum(bath.rate * np.exp(np.minimum(-late, 50)), _MOST_SWEEPS_PER_MICROSECOND)
    done = np.append(0, np.cumsum(np.diff(times) * (rates[1:] + rates[:-1]) / 2))
    edges = np.append(np.arange(done[-1]), done[-1])
    moments = np.interp((edges[1:] + edges[:-1]) / 2, done, times)
    betas = bath.beta * (np.interp(moments, *path.T) / bath.freeze_out) ** _GROWTH_OF_B
    return np.array([betas, np.interp(moments, *gain.T), np.diff(edges)])


def _programmed(
    ising: dimod.BinaryQuadraticModel, error: float, rng: np.random.Generator
) -> Couplings:
    fields, (rows, columns, biases), _ = ising.to_numpy_vectors(list(ising.variables))
    fields, biases = (part + error * rng.standard_normal(len(part)) for part in (fields, biases))
    count = len(fields)
    graph = sparse.csr_array((biases, (rows, columns)), (count, count))
    graph = sparse.csr_array(graph + graph.T)
    pulls = np.append(0, np.cumsum(np.abs(graph.data)))
    low, high = pulls[graph.indptr[:-1], None], pulls[graph.indptr[1:], None]
    spots = low + (high - low) * (np.arange(_PICKS) + rng.random((count, 1))) / _PICKS
    entries = np.clip(
        np.searchsorted(pulls, spots) - 1, graph.indptr[:-1, None], graph.indptr[1:, None] - 1
    )
    picks = np.where(high > low, np.append(graph.indices, 0)[entries], np.arange(count)[:, None])
    starts, partners, picks = (a.astype(np.uint32) for a in (graph.indptr, graph.indices, picks))
    return Couplings(fields.astype(float), starts, partners, graph.data.astype(np.float32), picks)


def anneal(
    ising: dimod.BinaryQuadraticModel,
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
        ising: The model as it is programmed, after any scaling.
        bath: The generation's constants.
        corners: Those of s(t), and of the factor on the fields.
        num_reads: How many.
        rng: Fixes the result, whatever the number of cores.
        start: The bits that a reverse anneal starts from.
        is_chained: Whether each read starts from the one before.
        should_stop: Asked often, from any thread.
    """
    require_compiler("the simulated QPU")
    model, sweeps = _programmed(ising, bath.error, rng), _sweeps(bath, *corners)
    count, ended = len(model.fields), list[bool]()
    step = max(_VISITS_BETWEEN_CHECKS // max(count, 1), 1)

    def block(own: np.random.Generator, first: np.ndarray | None) -> np.ndarray:
        bits = own.random((count, LANES)) < 0.5 if first is None else np.tile(first[:, None], LANES)
        spins, random = (
            np.where(bits, 1, -1).astype(np.float32).ravel(),
            own.integers(1, 1 << 32, 1),
        )
        scratch = np.empty(MAX_GROUP, np.int64), np.zeros(count, bool), np.empty(LANES, np.float32)
        reach = float(min(bath.reach, MAX_GROUP - 1))
        for at in range(0, sweeps.shape[1], step):
            if ended or should_stop():
                return np.empty((0, count), bool)
            allowances = own.standard_exponential(_ALLOWANCES, np.float32)
            run_sweeps(
                model, spins, *sweeps[:, at : at + step].copy(), reach, allowances, random, scratch
            )
        return spins.reshape(count, LANES).T > 0

    if is_chained:
        reads = [block(rng, start)[:1]]
        while len(reads) < num_reads and len(reads[-1]):
            reads.append(block(rng, reads[-1][0])[:1])
        return np.vstack(reads)
    with ThreadPoolExecutor(available_cores()) as threads:
        try:
            blocks = threads.map(lambda own: block(own, start), rng.spawn(-(-num_reads // LANES)))
            return np.vstack(list(blocks))[:num_reads]
        finally:
            ended.append(True)
