"""The course of routing: anneal with overlaps allowed, drive them out, and polish.

Prices are in qubits: at a penalty of 2, an overlap is worth a detour of two qubits.
"""

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline
from dwave_scp.embedding.chip import Chip
from dwave_scp.embedding.geometry import Lines
from dwave_scp.embedding.routing import chains, moves
from dwave_scp.embedding.sketch import Sketch
from dwave_scp.embedding.source import Source

_SWEEPS = 70
_POLISHING_SWEEPS = 5
_TEMPERATURES = (0.3, 0.05)
_FORBIDDEN = 10_000
# Rounds of separation without a new low in overlaps, after which a sketch is given up.
_PATIENCE = 200
_LEAST_WINDOW = 12
_NODES_PER_QUBIT = 3


def fits_board(source: Source, chip: Chip) -> bool:
    """Return whether a model and a chip are within the router's fixed sizes."""
    small = len(chip) <= chains.MAX_QUBITS and source.adjacency.nnz < chains.MAX_COLUMNS
    return small and chip.degrees.max() <= chains.MAX_DEGREE


def load_router() -> None:
    """Compile the moves, or load them from the cache."""
    boards, nothing = np.zeros(1, chains.BOARD), np.zeros(0, np.int64)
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
        self._boards = np.zeros(1, chains.BOARD)
        board = self._board = self._boards[0]
        board["couplers"][:size, 0] = chip.degrees
        slots = np.arange(chains.MAX_DEGREE) < chip.degrees[:, None]
        board["couplers"][:size, 1:][slots] = chip.edges[:, 1]
        board["centers"][:size] = lines.centers
        board["starts"][: len(source) + 1] = graph.indptr
        board["partners"][: graph.nnz] = graph.indices
        board["mirrors"][: graph.nnz] = numbered.T.tocsr().data
        board["registers"][chains.RANDOM] = rng.integers(1 << 62)
        self._table, pool = board["table"], _NODES_PER_QUBIT * size
        self._table[chains.NEXT, 1:pool] = np.arange(2, pool + 1)
        self._table[chains.TOTALS, chains.FREE] = 1
        self._growth = board["growth"][: pool + 1]
        self._lengths = self._table[chains.LENGTH, : len(source)]
        self._load = self._table[chains.LOAD, :size]
        self._history = np.zeros(size)

    def route(self, sketch: Sketch, firmness: float, deadline: Deadline) -> np.ndarray | None:
        """Return the variable on each qubit, or -1; None if the overlaps cannot be removed.

        Args:
            sketch: Where the variables start.
            firmness: The first penalty on overlaps. A high one keeps a good sketch as it is.
            deadline: When to give up.
        """
        if len(sketch.qubits) >= len(self._growth) - 2:
            return None
        moves.place(self._boards, *(part.astype(np.int64) for part in sketch))
        # Ancillas first, while the objects' lanes are still whole.
        if self._move(np.arange(len(self._lengths) - 1, -1, -1), 3 * firmness**2, 0):
            return None
        annealing = deadline.share(0.6)
        penalties = np.geomspace(firmness, 4 * firmness, _SWEEPS)
        for penalty, temperature in zip(
            penalties, np.linspace(*_TEMPERATURES, _SWEEPS), strict=True
        ):
            if annealing.passed:
                break
            self._move(self._everyone(), penalty, temperature)
            self._history = 0.9 * self._history + firmness / 4 * np.maximum(self._load - 1, 0)
        if not self._separate(4 * firmness, deadline):
            return None
        for _ in range(_POLISHING_SWEEPS):
            if not deadline.passed:
                self._move(self._everyone(), _FORBIDDEN, 0)
        top = self._table[chains.TOP, : len(self._load)]
        return np.where(top > 0, self._table[chains.OWNER, top], -1)

    @property
    def _overlaps(self) -> int:
        return int(self._table[chains.TOTALS, chains.OVERLAPS])

    def _separate(self, penalty: float, deadline: Deadline) -> bool:
        """Raise the price of shared qubits until their chains give way."""
        fewest, stalled, rounds = self._overlaps, 0, 0
        while self._overlaps and not deadline.passed:
            # Many overlaps that do not lessen soon will not go at all.
            if stalled > _PATIENCE / max(1, fewest / 5):
                break
            rounds += 1
            self._move(
                self._crowded() if rounds % 3 else self._everyone(),
                penalty * min(1.1 ** min(rounds, 9), 2),
                0.1,
            )
            self._history += self._load > 1
            fewest, stalled = (
                min(fewest, self._overlaps),
                (stalled + 1) * (self._overlaps >= fewest),
            )
        return not self._overlaps

    def _move(self, variables: np.ndarray, penalty: float, temperature: float) -> int:
        # A qubit costs more in a chain that is near the longest, which evens the chains out.
        longest = self._lengths.max()
        shares = np.minimum(np.arange(1, 2 * longest + 1) / longest, 1.3)[: len(self._growth)]
        self._growth[: len(shares)] = chains.UNIT * (1 + 3 * shares**6)
        self._growth[len(shares) :] = self._growth[len(shares) - 1]
        self._board["registers"][chains.PENALTY] = chains.UNIT * penalty
        self._board["history"][: len(self._history)] = chains.UNIT * self._history
        heat = float(chains.UNIT * temperature)
        return int(moves.run_moves(self._boards, variables.astype(np.int64), heat, self._window))

    def _everyone(self) -> np.ndarray:
        """Return all variables in random order; a long chain comes up more than once."""
        return self._rng.permutation(
            np.repeat(np.arange(len(self._lengths)), 1 + self._lengths // 5)
        )

    def _crowded(self) -> np.ndarray:
        nodes, owners = self._table[chains.TOP, : len(self._load)][self._load > 1], []
        while (nodes := nodes[nodes > 0]).size:
            owners.append(self._table[chains.OWNER, nodes])
            nodes = self._table[chains.BELOW, nodes]
        return self._rng.permutation(np.concatenate(owners))
