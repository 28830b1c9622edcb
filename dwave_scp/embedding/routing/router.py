"""The course of routing: anneal with overlaps allowed, drive them out, and polish.

Prices are in qubits: at a penalty of 2, an overlap is worth a detour of two qubits.
"""

import math

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline
from dwave_scp._support.jit import IS_COMPILED
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.chip import Chip
from dwave_scp.embedding.chips.geometry import Lines
from dwave_scp.embedding.routing import board as memory
from dwave_scp.embedding.routing import moves
from dwave_scp.embedding.sketches.sketch import Sketch

_SWEEPS = 140
# Polishing allows no overlaps. It cools from this temperature, and evens the chains out harder.
_POLISHING_SWEEPS, _POLISHING_TEMPERATURE, _POLISHING_EVENING = 20, 0.5, 3.0
# The share of the time that annealing may take, and how much the penalty grows in it.
_ANNEALING_SHARE, _PENALTY_GROWTH = 0.6, 2
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.4, 0.15
# Tolls are noisy in proportion to the temperature, or a move would always find the same route.
_LEAST_NOISE, _NOISE_PER_TEMPERATURE = 2, 18
# A sweep surcharges a shared qubit by this share of the first penalty, and keeps this of the past.
_SURCHARGE, _MEMORY = 0.6, 0.9
# A qubit costs up to this much more in a chain near the longest, which evens the chains out.
_EVENING, _EVENING_POWER, _EVENING_CAP = 1.5, 6, 1.3
# A chain is moved once more in each sweep for every so many qubits.
_QUBITS_PER_MOVE = 5

# Separation starts at so many first penalties, which double over the first rounds.
_SEPARATING_PENALTY, _DOUBLING_ROUNDS, _SEPARATING_TEMPERATURE = 4, 8, 0.1
# Most rounds move only the crowded chains, the more so in a large model.
_ROUNDS_PER_SWEEP, _VARIABLES_PER_ROUND = 3, 60
# Rounds without a new low in overlaps after which a sketch is given up; fewer if there are many.
_PATIENCE, _FEW_OVERLAPS = 200, 5
# A hub has at least so many couplings, and so many times the mean.
_HUB_DEGREE, _HUB_OVER_MEAN = 100, 10
_FIRST_PENALTY = 3
_FORBIDDEN = 10_000
_LEAST_WINDOW = 12
_NODES_PER_QUBIT = 3


def fits_board(source: Source, chip: Chip) -> bool:
    """Return whether a model and a chip are within the router's fixed sizes."""
    small = len(chip) <= memory.MAX_QUBITS and source.adjacency.nnz < memory.MAX_NODES
    return small and chip.degrees.max() <= memory.MAX_DEGREE


def load_router() -> None:
    """Compile the moves, or load them from the cache."""
    if not IS_COMPILED:
        return
    boards, nothing = np.zeros(1, memory.BOARD), np.zeros(0, np.int64)
    moves.place(boards, nothing, nothing)
    moves.run_moves(boards, nothing, 0.0, 0)


class Router:
    """Chains for one model on one chip."""

    def __init__(self, source: Source, chip: Chip, lines: Lines, rng: np.random.Generator) -> None:
        graph, size = source.adjacency, len(chip)
        numbered = sparse.csr_array(
            (np.arange(graph.nnz), graph.indices, graph.indptr), graph.shape
        )
        self._rng, self._window = rng, max(lines.length, _LEAST_WINDOW)
        self._boards = np.zeros(1, memory.BOARD)
        board = self._board = self._boards[0]
        board["couplers"][:size, 0] = chip.degrees
        slots = np.arange(memory.MAX_DEGREE) < chip.degrees[:, None]
        board["couplers"][:size, 1:][slots] = chip.edges[:, 1]
        board["centers"][:size] = lines.centers
        board["starts"][: len(source) + 1] = graph.indptr
        board["partners"][: graph.nnz] = graph.indices
        board["mirrors"][: graph.nnz] = numbered.T.tocsr().data
        board["random"], pool = rng.integers(1 << 62), _NODES_PER_QUBIT * size
        board["next"][1:pool], board["unused"] = np.arange(2, pool + 1), 1
        self._growth = board["growth"][: pool + 1]
        self._lengths, self._load = board["length"][: len(source)], board["load"][:size]
        self._history = np.zeros(size)
        degrees = np.diff(graph.indptr)
        self._is_hub = degrees > max(_HUB_DEGREE, _HUB_OVER_MEAN * degrees.mean())

    def route(
        self, sketch: Sketch, firmness: float, effort: float, deadline: Deadline
    ) -> np.ndarray | None:
        """Return the variable on each qubit, or -1; None if the overlaps cannot be removed.

        Args:
            sketch: Where the variables start.
            firmness: The first penalty on overlaps. A high one keeps a good sketch as it is.
            effort: The length of the anneal, as a multiple of the usual.
            deadline: When to give up.
        """
        sweeps = max(round(_SWEEPS * effort), 1)
        if not self._anneal(sketch, firmness, sweeps, deadline):
            return None
        if not self._separate(_SEPARATING_PENALTY * firmness, math.inf, deadline):
            return None
        for temperature in np.linspace(_POLISHING_TEMPERATURE, 0, _POLISHING_SWEEPS).tolist():
            if not deadline.passed:
                self._move(self._everyone(), _FORBIDDEN, temperature, _POLISHING_EVENING)
        top = self._board["top"][: len(self._load)]
        return np.where(top > 0, self._board["owner"][top], -1)

    def route_most(
        self, sketch: Sketch, firmness: float, sweeps: int, deadline: Deadline
    ) -> dict[int, list[int]]:
        """Return the chains that are left once the last overlaps' variables are given up."""
        if not self._anneal(sketch, firmness, sweeps, deadline):
            return {}
        self._separate(_SEPARATING_PENALTY * firmness, 2 * sweeps * len(self._lengths), deadline)
        qubits, owners = self._users(self._load > 0)
        while (is_shared := np.bincount(qubits)[qubits] > 1).any():
            stays = owners != np.bincount(owners[is_shared]).argmax()
            qubits, owners = qubits[stays], owners[stays]
        return {v: qubits[owners == v].tolist() for v in np.unique(owners).tolist()}

    def _anneal(self, sketch: Sketch, firmness: float, sweeps: int, deadline: Deadline) -> bool:
        """Give every variable a chain, with overlaps allowed; return whether all found one."""
        if len(sketch.qubits) >= len(self._growth) - 2:
            return False
        moves.place(self._boards, *(part.astype(np.int64) for part in sketch))
        # A hub that shrank would be walled in by its partners, so it spreads first and is held.
        penalty = _FIRST_PENALTY * firmness**2
        if self._move(np.flatnonzero(self._is_hub), penalty, 0):
            return False
        held = np.flatnonzero((self._board["degree"] > 0) & self._is_hub[self._board["owner"]])
        self._board["contacts"][held] += 1
        # Ancillas first, while the objects' lanes are still whole.
        if self._move(np.flatnonzero(~self._is_hub)[::-1], penalty, 0):
            return False
        annealing = deadline.share(_ANNEALING_SHARE)
        for sweep in range(sweeps):
            # If time is short, the anneal is hurried rather than cut off while it is hot.
            done = max(sweep / sweeps, 2 * annealing.elapsed / (annealing.seconds or 1) - 1)
            if annealing.passed:
                break
            temperature = _FIRST_TEMPERATURE + done * (_LAST_TEMPERATURE - _FIRST_TEMPERATURE)
            movers = self._everyone()
            penalty = firmness * _PENALTY_GROWTH**done
            self._move(movers[~self._is_hub[movers]], penalty, temperature / firmness**2)
            shared = np.maximum(self._load - 1, 0)
            self._history = _MEMORY * self._history + _SURCHARGE * firmness * shared
        self._board["contacts"][held] -= 1
        return True

    @property
    def _overlaps(self) -> int:
        return int(self._board["overlaps"][0])

    def _separate(self, penalty: float, moves_left: float, deadline: Deadline) -> bool:
        """Raise the price of shared qubits until their chains give way."""
        fewest, stalled, rounds = self._overlaps, 0, 0
        period = max(_ROUNDS_PER_SWEEP, len(self._lengths) // _VARIABLES_PER_ROUND)
        while self._overlaps and moves_left > 0 and not deadline.passed:
            # Many overlaps that do not lessen soon will not go at all.
            if stalled > _PATIENCE / max(1, fewest / _FEW_OVERLAPS):
                break
            rounds += 1
            movers = self._crowded() if rounds % period else self._everyone()
            moves_left -= len(movers)
            price = penalty * 2 ** min(rounds / _DOUBLING_ROUNDS, 1)
            self._move(movers, price, _SEPARATING_TEMPERATURE)
            self._history += self._load > 1
            stalled = stalled + 1 if self._overlaps >= fewest else 0
            fewest = min(fewest, self._overlaps)
        return not self._overlaps

    def _move(
        self, variables: np.ndarray, penalty: float, temperature: float, evening: float = _EVENING
    ) -> int:
        longest = self._lengths.max()
        shares = np.minimum(np.arange(1, 2 * longest + 1) / longest, _EVENING_CAP)
        shares = shares[: len(self._growth)]
        self._growth[: len(shares)] = memory.UNIT * (1 + evening * shares**_EVENING_POWER)
        self._growth[len(shares) :] = self._growth[len(shares) - 1]
        self._board["penalty"] = memory.UNIT * penalty
        self._board["history"][: len(self._history)] = memory.UNIT * self._history
        self._board["noise"] = _LEAST_NOISE + _NOISE_PER_TEMPERATURE * temperature
        heat = float(memory.UNIT * temperature)
        return int(moves.run_moves(self._boards, variables.astype(np.int64), heat, self._window))

    def _everyone(self) -> np.ndarray:
        """Return all variables in random order; a long chain comes up more than once."""
        turns = 1 + self._lengths // _QUBITS_PER_MOVE * ~self._is_hub
        return self._rng.permutation(np.repeat(np.arange(len(turns)), turns))

    def _crowded(self) -> np.ndarray:
        return self._rng.permutation(self._users(self._load > 1)[1])

    def _users(self, is_asked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the qubit and the variable of every node on some qubits."""
        nodes, found = self._board["top"][: len(self._load)][is_asked], []
        while (nodes := nodes[nodes > 0]).size:
            found.append(nodes)
            nodes = self._board["below"][nodes]
        nodes = np.concatenate(found)
        return self._board["qubit"][nodes], self._board["owner"][nodes]
