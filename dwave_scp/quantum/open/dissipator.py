"""What the bath does to a density matrix in one frame: the Davies generator, with no Lamb shift.

A *jump* takes level c to level a. Jumps of one frequency share a Lindblad operator for each spin,
so each two of them, c to a and d to b, feed entry (a, b) from entry (c, d). That covers degenerate
levels and equal gaps, and makes the result the same for any choice of their eigenvectors. Entries
lie within sectors, so the two jumps must also take the same *route* from one sector to another.
"""

import math

import numpy as np

from dwave_scp._support.jit import helper, inline, kernel
from dwave_scp.quantum.limits import require_bytes
from dwave_scp.quantum.open.bath import Density
from dwave_scp.quantum.open.frames import Frame

# The series for the exponential is summed for at most this many mean events at a time.
_MOST_EVENTS = 200.0
# A crowd has more than so many jumps, and is split only in a frame with so many pairs of them.
_CROWD, _MANY_PAIRS = 30, 30_000


class Dissipator:
    """The generator, as a decay rate for each entry and a list of feeds between entries.

    Args:
        frame: The levels.
        density: The bath.
        least_rate: Slower jumps are left out.
        may_split: Whether the jumps of a *crowd*, which is very many of one frequency, may each be
            taken alone. Their feeds grow as the square of their number, yet often cancel.
    """

    def __init__(self, frame: Frame, density: Density, least_rate: float, may_split: bool) -> None:
        energies, count = frame.energies, len(frame.energies)
        self._energies, self._spins = energies, np.ascontiguousarray(frame.spins.transpose(1, 2, 0))
        self._spectral, self._jumps = np.empty((2, count, count))
        _fill_rates(energies, self._spins, *density, self._spectral, self._jumps)
        jumps = np.flatnonzero(self._jumps > least_rate)
        frequencies = (energies - energies[:, None]).ravel()[jumps]
        self._ends, sector_of = frame.cut.ends, frame.cut.sector_of
        routes = sector_of[jumps // count] * count + sector_of[jumps % count]
        order = np.lexsort((frequencies, routes))
        jumps, ends = jumps[order], np.zeros(len(order), int)
        pairs = _count_pairs(frequencies[order], routes[order], frame.resolution, ends)
        self.crowds: list[np.ndarray] = []
        if may_split and pairs > max(_MANY_PAIRS, 2 * count**2):
            for first in np.flatnonzero(ends - np.arange(len(ends)) > _CROWD).tolist():
                self.crowds.append(jumps[first : (end := ends[first])])
                ends[first:end] = np.arange(first, end) + 1
        size, room = min(pairs, 4 * count**2), -1
        while size > room:  # A second turn is for the rare frame with more feeds than that.
            require_bytes(32 * (room := size), "following so many levels of equal energy")
            self._decays, escapes = np.zeros((2, count, count))
            links, weights = np.empty((room, 2), np.uint32), np.empty(room)
            outputs = (self._decays, escapes, links, weights)
            size = _fill_feeds(
                self._spins,
                self._spectral,
                self._jumps,
                self._ends,
                jumps,
                ends,
                least_rate,
                *outputs,
            )
        self._links, self._weights = links[:size], weights[:size]
        self._linked = np.flatnonzero(np.bincount(self._links.ravel()))
        self._bound = np.abs(escapes).sum(axis=0).max()

    def __call__(self, state: np.ndarray, length: float) -> np.ndarray:
        """Return a density matrix after the bath has acted on it for some time."""
        if not len(self._linked):
            return state * np.exp(length * self._decays)
        packed = _packed(state)
        result = packed * np.exp(length * self._decays)
        generator = (self._decays.ravel(), self._links, self._weights, self._linked, self._bound)
        _relax(*generator, packed.ravel(), length, np.empty((2, state.size)), result.ravel())
        return _unpacked(result)

    def neglected(self, state: np.ndarray) -> np.ndarray:
        """Return what the crowds' splitting leaves out of a density matrix's rate of change."""
        packed, change = _packed(state), np.zeros(state.shape)
        escapes = np.zeros(state.shape)
        for crowd in self.crowds:
            a, c = np.divmod(crowd, len(state))
            (targets, row), (sources, column) = (np.unique(x, return_inverse=True) for x in (a, c))
            operators = np.zeros((len(targets), self._spins.shape[2], len(sources)))
            operators[row, :, column] = self._spins[a, c] * np.sqrt(self._spectral[a, c, None])
            tall, wide = operators.reshape(-1, len(sources)), operators.reshape(len(targets), -1)
            among_sources = np.ix_(sources, sources)
            gains = (tall @ packed[among_sources]).reshape(wide.shape) @ wide.T
            escapes[among_sources] += tall.T @ tall
            # Less what the jumps do alone, and what those that stay do together.
            gains -= np.diag((operators**2).sum(axis=1) @ packed[sources, sources])
            stays = operators[row[a == c], :, column[a == c]]
            places, own = np.ix_(row[a == c], row[a == c]), np.ix_(a[a == c], a[a == c])
            gains[places] -= stays @ stays.T * packed[own] * (1 - np.eye(len(stays)))
            change[np.ix_(targets, targets)] += gains
        np.fill_diagonal(escapes, 0)
        return _unpacked(change - (escapes @ packed + packed @ escapes) / 2)

    def blurred(self, state: np.ndarray, length: float) -> float:
        """Return the probability moved between levels that are closer than their line width."""
        return _blurred(self._energies, self._decays, self._jumps, state, length)


def _packed(state: np.ndarray) -> np.ndarray:
    """The generator is real and commutes with transposing, so one real matrix holds both parts."""
    return state.real + state.imag


def _unpacked(packed: np.ndarray) -> np.ndarray:
    return (packed + packed.T) / 2 + 0.5j * (packed - packed.T)


@inline
def _spectral_rate(frequency: float, beta: float, strength: float, cutoff: float) -> float:
    size = abs(frequency)
    emission = size / -math.expm1(-beta * size) if size else 1 / beta
    return strength * emission * math.exp(-size / cutoff + beta * min(frequency, 0.0))


@kernel
def _fill_rates(
    energies: np.ndarray,
    spins: np.ndarray,
    beta: float,
    strength: float,
    cutoff: float,
    spectral: np.ndarray,
    jumps: np.ndarray,
) -> None:
    for a in range(len(energies)):
        for c in range(len(energies)):
            spectral[a, c] = _spectral_rate(energies[c] - energies[a], beta, strength, cutoff)
            jumps[a, c] = spectral[a, c] * _dot(spins, a, c, a, c)


@inline
def _dot(spins: np.ndarray, a: int, c: int, b: int, d: int) -> float:
    total = 0.0
    for spin in range(spins.shape[2]):
        total += spins[a, c, spin] * spins[b, d, spin]
    return total


@kernel
def _count_pairs(
    frequencies: np.ndarray, routes: np.ndarray, resolution: float, ends: np.ndarray
) -> int:
    """Note where each run of one route and frequency ends, and return the pairs within the runs."""
    total, first = 0, 0
    for jump in range(1, len(frequencies) + 1):
        if (
            jump == len(frequencies)
            or routes[jump] != routes[first]
            or frequencies[jump] - frequencies[jump - 1] > resolution / 2
        ):
            total += (jump - first) ** 2
            ends[first], first = jump, jump
    return total


@kernel
def _fill_feeds(
    spins: np.ndarray,
    spectral: np.ndarray,
    rates: np.ndarray,
    sector_ends: np.ndarray,
    jumps: np.ndarray,
    ends: np.ndarray,
    least_rate: float,
    decays: np.ndarray,
    escapes: np.ndarray,
    links: np.ndarray,
    weights: np.ndarray,
) -> int:
    """Write the feeds as (target, source) and weight, as far as they fit, and count them all."""
    count, size, first = len(spectral), 0, 0
    while first < len(jumps):
        for one in range(first, ends[first]):
            a, c = jumps[one] // count, jumps[one] % count
            for other in range(first, ends[first]):
                b, d = jumps[other] // count, jumps[other] % count
                weight = (spectral[a, c] + spectral[b, d]) / 2 * _dot(spins, a, c, b, d)
                if a == b:
                    escapes[c, d] += weight
                if abs(weight) > least_rate and not (a == c and b == d):
                    size = _feed(links, weights, size, a * count + b, c * count + d, weight)
        first = ends[first]
    for c in range(count):
        for d in range(count):
            decays[c, d] -= (escapes[c, c] + escapes[d, d]) / 2
            if min(rates[c, c], rates[d, d]) > least_rate:  # The jumps that stay where they are.
                decays[c, d] += spectral[c, c] * _dot(spins, c, c, d, d)
            if c != d and abs(escapes[c, d]) > least_rate:
                for b in range(sector_ends[0, c], sector_ends[2, c] + 1):
                    loss = -escapes[c, d] / 2
                    size = _feed(links, weights, size, c * count + b, d * count + b, loss)
                    size = _feed(links, weights, size, b * count + c, b * count + d, loss)
    return size


@helper
def _feed(
    links: np.ndarray, weights: np.ndarray, size: int, target: int, source: int, weight: float
) -> int:
    if size < len(weights):
        links[size, 0], links[size, 1], weights[size] = target, source, weight
    return size + 1


@kernel
def _relax(
    decays: np.ndarray,
    links: np.ndarray,
    weights: np.ndarray,
    linked: np.ndarray,
    bound: float,
    state: np.ndarray,
    length: float,
    scratch: np.ndarray,
    result: np.ndarray,
) -> None:
    """Exponentiate by uniformisation, which is stable however stiff the rates are."""
    pieces = max(math.ceil(bound * length / _MOST_EVENTS), 1)
    events, term, following = bound * length / pieces, scratch[0], scratch[1]
    for entry in linked:
        result[entry] = state[entry]
    for _ in range(pieces):
        share = math.exp(-events)
        for entry in linked:
            term[entry], result[entry] = result[entry], share * result[entry]
        order, left = 0, 1 - share
        while order < events or share > 1e-13:
            order += 1
            share *= events / order
            for entry in linked:
                following[entry] = (bound + decays[entry]) * term[entry]
            for link in range(len(weights)):
                following[links[link, 0]] += weights[link] * term[links[link, 1]]
            change = 0.0
            for entry in linked:
                value = following[entry] * (1 / bound)
                change += abs(value - term[entry])
                term[entry] = value
            is_steady = change * events * pieces < 1e-10
            for entry in linked:
                result[entry] += (left if is_steady else share) * term[entry]
            if is_steady:
                return
            left -= share


@kernel
def _blurred(
    energies: np.ndarray, decays: np.ndarray, jumps: np.ndarray, state: np.ndarray, length: float
) -> float:
    total = 0.0
    for a in range(len(energies)):
        for b in range(a):
            if 0 < abs(energies[a] - energies[b]) < -decays[a, b]:
                flow = abs(jumps[a, b] * state[b, b].real - jumps[b, a] * state[a, a].real)
                total += min(flow * length, abs(state[a, a].real - state[b, b].real))
                total -= abs(state[a, b]) * math.expm1(decays[a, b] * length)
    return total
