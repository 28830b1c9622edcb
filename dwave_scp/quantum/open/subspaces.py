"""Small subspaces that hold the lowest levels, so that each step diagonalises small matrices.

Small sectors keep their whole space. For larger ones the anneal is cut into *panels*. The lowest
states at a panel's ends and middle span its subspace, and it is halved if that misses the states
between.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp.quantum.eigen.hopping import Hopping, hamiltonian_times
from dwave_scp.quantum.eigen.levels import CROWDED, RESIDUAL, Rough, lowest_states
from dwave_scp.quantum.open.cuts import Cut
from dwave_scp.quantum.open.sectors import Sector, spans_of
from dwave_scp.quantum.schedules.coefficients import Coefficients

_MOST_WHOLE_STATES, _STATES_PER_LEVEL = 128, 4
# As shares of the accuracy: an eigenvector's residual, and the least new direction that is kept.
_RESIDUAL_SHARE, _NOVELTY_SHARE = 1e-3, 1e-2
_MOST_HALVINGS = 12
_KEPT_BYTES = 600e6

#: For each sector, some vectors as columns.
Columns = list[np.ndarray]


class Subspace(NamedTuple):
    """The model's operators within some orthonormal vectors of each sector, M in all.

    Attributes:
        vectors: Those; or None for the whole space.
        terms: For each sector ``-sum(X)``, the fields, the couplings and the tiebreak, stacked.
        spins: The operators that stand for the spins' Z, one above another, so with M columns.
        spans: Where each sector's vectors stand among the M.
    """

    vectors: Columns | None
    terms: list[np.ndarray]
    spins: Any
    spans: list[slice]

    def lifted(self, columns: Columns) -> Columns:
        """Return vectors of this subspace over their sectors' whole bases."""
        if self.vectors is None:
            return columns
        return [basis @ own for basis, own in zip(self.vectors, columns, strict=True)]

    def spins_between(self, columns: Columns, cut: Cut) -> np.ndarray:
        """Return those operators between some vectors, of shape (operators, vectors, vectors)."""
        size, pieces = self.spans[-1].stop, list(zip(self.spans, cut.spans, columns, strict=True))
        right = np.zeros((size, len(cut)))
        for rows, levels, own in pieces:
            right[rows, levels] = own
        if sparse.issparse(self.spins):
            product = self.spins @ right
        else:
            product = np.hstack([self.spins[:, rows] @ own for rows, _, own in pieces])
        product = product.reshape(-1, size, len(cut))
        return np.concatenate([own.T @ product[:, rows] for rows, _, own in pieces], axis=1)


def needed_bytes(spins: int, sizes: list[int], counts: list[int]) -> int:
    """Return about the most memory that following so many levels of such sectors takes."""
    pairs, count = list(zip(sizes, counts, strict=True)), sum(counts)
    matrices = 8 * count**2 * (8 * spins + 150)
    if _is_whole(sizes, counts):
        return 8 * (10 * sum(size**2 for size in sizes) + spins * count * sum(sizes)) + matrices
    return 8 * (32 * sum(size * n for size, n in pairs) + 27 * count**2 * (spins + 3)) + matrices


def _is_whole(sizes: list[int], counts: list[int]) -> bool:
    pairs = zip(sizes, counts, strict=True)
    return all(size <= max(_MOST_WHOLE_STATES, _STATES_PER_LEVEL * n) for size, n in pairs)


class Subspaces:
    """The subspace for any time of an anneal.

    Args:
        cut: The levels that are followed.
        coefficients: The Hamiltonian's.
        accuracy: How far the check's levels may lie outside their subspace.
        on_work: Called before each long piece of work.
        map_: Does a piece of work for each sector, as ``map`` does.
    """

    def __init__(
        self,
        cut: Cut,
        coefficients: Coefficients,
        accuracy: float,
        on_work: Callable[[], None],
        map_: Callable[..., Any] = map,
    ) -> None:
        self._cut, self._sectors, self._coefficients = cut, list(cut.sectors), coefficients
        self._accuracy, self._on_work, self._map = accuracy, on_work, map_
        self._edges, self._checked = coefficients.path[:, 0].tolist(), set[tuple[float, float]]()
        self._narrowest = coefficients.duration / 2**_MOST_HALVINGS
        sizes = [sector.size for sector in self._sectors]
        kept = max(int(_KEPT_BYTES / (8 * np.dot(sizes, cut.counts))), 5)
        self._latest: Any = None  # The last panel's vectors, from which the next search starts.
        self._anchor = lru_cache(kept)(self._lowest)
        self._span = lru_cache(1)(self._spanning)
        self._panel = lru_cache(2)(self._projected)
        self._whole = self._whole_space(sizes) if _is_whole(sizes, cut.counts) else None

    def at(self, time: float) -> Subspace:
        """Return the subspace of the panel that holds a time, or that ends at it."""
        while self._whole is None:
            index = self._index(time)
            begin, end = panel = tuple(self._edges[index - 1 : index + 1])
            if panel in self._checked or self._is_accurate(begin, end):
                self._checked.add((begin, end))
                return self._panel(begin, end)
            self._edges.insert(index, (begin + end) / 2)
        return self._whole

    def next_edge(self, time: float) -> float:
        """Return the end of the panel that lies just after a time."""
        if self._whole is not None:
            return self._edges[-1]
        self.at(later := float(np.nextafter(time, np.inf)))
        return self._edges[self._index(later)]

    def _index(self, time: float) -> int:
        return min(max(int(np.searchsorted(self._edges, time)), 1), len(self._edges) - 1)

    def _hamiltonian(self, sector: Sector, time: float) -> tuple[np.ndarray, Hopping]:
        rates = self._coefficients.rates(np.array([time]))[:, 0]
        return rates[1:] @ sector.energies, sector.hopping(float(rates[0]))

    def _lowest(self, time: float) -> Columns:
        self._on_work()
        residual = max(_RESIDUAL_SHARE * self._accuracy, RESIDUAL)

        def lowest(number: int) -> np.ndarray:
            hamiltonian, count = (
                self._hamiltonian(self._sectors[number], time),
                self._cut.counts[number],
            )
            rough = Rough(
                residual, self._cut.checked[number], self._latest and self._latest[number]
            )
            return lowest_states(*hamiltonian, count, rough)[1]

        return list(self._map(lowest, range(len(self._sectors))))

    def _spanning(self, begin: float, end: float) -> Columns:
        def joined(vectors: np.ndarray, *others: np.ndarray) -> np.ndarray:
            for other in others:
                novel = other - vectors @ (vectors.T @ other)
                # The second turn removes the first's rounding.
                for least in (max(_NOVELTY_SHARE * self._accuracy, RESIDUAL), 0.5):
                    squares, modes = np.linalg.eigh(novel.T @ novel)
                    kept = squares > least**2
                    novel = novel @ (modes[:, kept] / np.sqrt(squares[kept]))
                    novel -= vectors @ (vectors.T @ novel)
                vectors = np.hstack((vectors, novel))
            return vectors

        anchors = map(self._anchor, ((begin + end) / 2, begin, end))
        self._latest = vectors = list(self._map(joined, *anchors))
        return vectors

    def _is_accurate(self, begin: float, end: float) -> bool:
        if end - begin <= self._narrowest:
            return True
        for share in (0.21, 0.79):  # Where a parabola through three points errs most.
            times = [begin + share * (end - begin)] * len(self._sectors)
            outside = self._map(self._outside, range(len(times)), self._span(begin, end), times)
            if np.sqrt(np.concatenate(list(outside)).mean()) > self._accuracy:
                return False
        return True

    def _outside(self, number: int, vectors: np.ndarray, time: float) -> np.ndarray:
        """Estimate the lower levels' probability outside, by one step of perturbation theory."""
        sector, count = self._sectors[number], self._cut.counts[number]
        energies, hopping = self._hamiltonian(sector, time)
        product = hamiltonian_times(energies, hopping, vectors)
        levels, modes = np.linalg.eigh(vectors.T @ product)
        # A band that the cut divides has no vectors of its own, however narrow the panel.
        # If it is occupied, the check with fewer levels shows that more are needed.
        span = energies.max() + hopping.norm(sector.size) - levels[0]
        clear = np.count_nonzero(levels < levels[count - 1] - CROWDED * span)
        judged = max(min(clear, self._cut.checked[number]), 1)
        levels, modes = levels[:judged], modes[:, :judged]
        residuals = product @ modes - vectors @ (modes * levels)
        squares = np.einsum("ij,ij->j", residuals, residuals) + 1e-300
        heights = np.einsum("ij,ij->j", residuals, hamiltonian_times(energies, hopping, residuals))
        least = 1e-3 * (np.ptp(energies) + abs(hopping.driver)) + 1e-100
        return squares / np.maximum(heights / squares - levels, least) ** 2

    def _whole_space(self, sizes: list[int]) -> Subspace:
        terms, spins = [], self._cut.sectors.spins
        for sector in self._sectors:
            flips = hamiltonian_times(
                np.zeros(sector.size), sector.hopping(1.0), np.eye(sector.size)
            )
            terms.append(np.array([flips, *map(np.diag, (*sector.energies, sector.tiebreak))]))
        spans, size = spans_of(sizes), sum(sizes)
        stack = sparse.lil_array((self._cut.sectors.num_operators * size, size))
        for pair, operators in spins.items():
            for number, operator in enumerate(operators):
                _place(stack, number * size, spans[pair[0]], spans[pair[1]], operator)
        is_small = size <= _MOST_WHOLE_STATES // 4
        return Subspace(None, terms, stack.toarray() if is_small else stack.tocsr(), spans)

    def _projected(self, begin: float, end: float) -> Subspace:
        self._on_work()
        vectors, spins = self._span(begin, end), self._cut.sectors.spins

        def terms(sector: Sector, own: np.ndarray) -> np.ndarray:
            flips = own.T @ hamiltonian_times(np.zeros(sector.size), sector.hopping(1.0), own)
            diagonals = (*sector.energies, sector.tiebreak)
            return np.array([flips, *(_diagonal_between(each, own) for each in diagonals)])

        def project(pair: tuple[int, int]) -> None:
            left, right = (vectors[k] for k in pair)
            for number, operator in enumerate(spins[pair]):
                if left is right and operator.nnz == np.count_nonzero(operator.diagonal()):
                    block = _diagonal_between(operator.diagonal(), left)
                else:
                    rows = np.flatnonzero(np.diff(operator.indptr))
                    block = left[rows].T @ (operator[rows] @ right)
                _place(stack, number * size, spans[pair[0]], spans[pair[1]], block)

        size = (spans := spans_of([own.shape[1] for own in vectors]))[-1].stop
        stack = np.zeros((self._cut.sectors.num_operators * size, size))
        list(self._map(project, spins))
        return Subspace(vectors, list(self._map(terms, self._sectors, vectors)), stack, spans)


def _diagonal_between(diagonal: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Shifted to start at zero, a diagonal is a square, and for a spin half its rows drop out."""
    above = diagonal - diagonal.min()
    rows = np.flatnonzero(above > 1e-13 * above.max())
    root = vectors[rows] * np.sqrt(above[rows, None])
    return root.T @ root + diagonal.min() * np.eye(vectors.shape[1])


def _place(stack: Any, top: int, rows: slice, columns: slice, block: Any) -> None:
    """Write a block of the operator that starts at row ``top``, and its mirror image."""
    stack[top + columns.start : top + columns.stop, rows] = block.T if rows != columns else block
    stack[top + rows.start : top + rows.stop, columns] = block
