"""A chip as grids of Chimera cells, and the paper's layouts placed on those round any defects."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import permutations, product
from typing import Any, NamedTuple

import dwave.graphs
import networkx as nx
import numpy as np

from dwave_scp.embedding.chips.chip import Chip
from dwave_scp.embedding.chips.geometry import HORIZONTAL, VERTICAL
from dwave_scp.embedding.paper.lemmas import Qubit

Chains = dict[Any, list[Hashable]]

_MISSING = -1


class Cells(NamedTuple):
    """A grid of Chimera cells on a chip.

    Attributes:
        qubits: The chip's index of each ``[row, column, side, track]``, or -1 if it is missing.
    """

    chip: Chip
    qubits: np.ndarray

    def transposed(self) -> "Cells":
        """Return the same cells, with rows for columns."""
        return self._replace(qubits=self.qubits.transpose(1, 0, 2, 3)[:, :, ::-1])

    def are_coupled(self, firsts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return whether each two of the chip's qubits work, and have a coupler."""
        size = len(self.chip)
        is_listed = np.isin(firsts * size + seconds, self.chip.edges @ (size, 1))
        return is_listed & (firsts != _MISSING) & (seconds != _MISSING)

    def labelled(self, chains: dict[Any, Any]) -> Chains:
        """Return chains of the chip's indices under its labels."""
        return {v: [self.chip.labels[qubit] for qubit in chain] for v, chain in chains.items()}


def grids_of(graph: nx.Graph, chip: Chip) -> list[Cells]:
    """Return Chimera itself, or the Chimera sublattices of Pegasus or Zephyr, each both ways."""
    lines = chip.lines
    if lines is None:
        return []
    if lines.family == "chimera":
        shape = (*lines.shape[:2], 2, lines.length)
        qubits = np.full(np.prod(shape), _MISSING)
        qubits[lines.linear] = np.arange(len(chip))
        grids = [qubits.reshape(shape)]
    else:
        grids = _sublattices(graph, chip)
    return [each for grid in grids for each in (Cells(chip, grid), Cells(chip, grid).transposed())]


def _sublattices(graph: nx.Graph, chip: Chip) -> list[np.ndarray]:
    family = graph.graph.get("family")
    if not family or graph.graph.get("tile") not in (4, 12):
        return []
    side = graph.graph["rows"] - 1 if family == "pegasus" else 2 * graph.graph["rows"]
    whole = dwave.graphs.chimera_graph(side, coordinates=True, data=False)
    shape = (side, side, 2, 4)
    return [
        np.reshape([chip.index.get(mapping(each), _MISSING) for each in np.ndindex(shape)], shape)
        for mapping in getattr(dwave.graphs, f"{family}_sublattice_mappings")(whole, graph)
    ]


def placements(layout: dict[Any, list[Qubit]], cells: Cells) -> Iterator[Chains]:
    """Yield a layout at each place where all its qubits work. Its couplers are not checked.

    Each row of cells may have its horizontal tracks in any order, and each column its vertical
    ones, so a track that is spare takes over from one that is broken.
    """
    used = np.array([qubit for chain in layout.values() for qubit in chain])
    rows, columns, _, tracks = (used.max(axis=0) + 1).tolist()
    height, width, _, tile = cells.qubits.shape
    by_line = defaultdict(list)
    for position, (row, column, side, _) in enumerate(used.tolist()):
        by_line[side, column if side == VERTICAL else row].append(position)
    orders = np.array(list(permutations(range(min(tile, 6)), tracks)), int).reshape(-1, tracks)
    ends = np.cumsum([len(chain) for chain in layout.values()])[:-1]
    for top, left in product(range(height - rows + 1), range(width - columns + 1)):
        placed = np.full(len(used), _MISSING)
        for positions in by_line.values():
            row, column, side, track = used[positions].T
            options = cells.qubits[top + row, left + column, side, orders[:, track]]
            working = options[(options != _MISSING).all(axis=1)]
            if not len(working):
                break
            placed[positions] = working[0]
        else:
            yield cells.labelled(dict(zip(layout, np.split(placed, ends), strict=True)))


def crossing_lines(p: int, q: int, cells: Cells) -> Iterator[list[list[Hashable]]]:
    """Yield p whole vertical lines and then q horizontal ones that all cross, the shortest first.

    This is Lemma 1 in a window that is widened, until enough of its lines have no defect.
    """
    qubits = cells.qubits
    height, width, _, tile = qubits.shape
    down = qubits[:, :, VERTICAL]
    across = qubits[:, :, HORIZONTAL]
    goes_down = cells.are_coupled(down[:-1], down[1:])
    goes_across = cells.are_coupled(across[:, :-1], across[:, 1:])
    crosses = cells.are_coupled(down[:, :, :, None], across[:, :, None, :])
    least_rows = -(-q // tile)
    least_columns = -(-p // tile)
    sizes = product(range(least_rows, height + 1), range(least_columns, width + 1))
    for rows, columns in sorted(sizes, key=lambda size: p * size[0] + q * size[1]):
        for top, left in product(range(height - rows + 1), range(width - columns + 1)):
            window = np.s_[top : top + rows, left : left + columns]
            is_whole_down = (down[window] != _MISSING).all(axis=0)
            is_whole_down &= goes_down[top : top + rows - 1, window[1]].all(axis=0)
            is_whole_across = (across[window] != _MISSING).all(axis=1)
            is_whole_across &= goes_across[window[0], left : left + columns - 1].all(axis=1)
            verticals = np.flatnonzero(is_whole_down)
            horizontals = np.flatnonzero(is_whole_across)
            if len(verticals) < p or len(horizontals) < q:
                continue
            meets = crosses[window].transpose(1, 2, 0, 3).reshape(columns * tile, rows * tile)
            misses = ~meets[np.ix_(verticals, horizontals)]
            best = np.sort(np.argsort(misses.sum(axis=1), kind="stable")[:p])
            horizontals = horizontals[~misses[best].any(axis=0)][:q]
            if len(horizontals) == q:
                lines = [down[window][:, k // tile, k % tile] for k in verticals[best]]
                lines += [across[window][k // tile, :, k % tile] for k in horizontals]
                yield list(cells.labelled(dict(enumerate(lines))).values())
