"""The layout of a star or a wheel, in which one variable is coupled to most others."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.chip import Chip
from dwave_scp.embedding.chips.geometry import Lines
from dwave_scp.embedding.sketches.drawing import drawing
from dwave_scp.embedding.sketches.sketch import Sketch

# The hub's chain touches so many more qubits than it has partners, if those have couplings too.
_SPARES = (1.15, 1.3, 1.5)
# A qubit's distance from the middle, in its own lengths, counts as so many neighbours. Partners
# that are coupled need a compact hub, or their links must cross the gaps between its arms.
_STAR_COMPACTNESS, _WHEEL_COMPACTNESS = 0.7, 5


def hub_sketches(
    source: Source, chip: Chip, lines: Lines, rng: np.random.Generator
) -> Iterator[Sketch]:
    """Grow the hub by the qubits that touch most new ones, and seat the others on those."""
    degrees = np.diff(source.adjacency.indptr)
    hub, count = int(degrees.argmax()), len(source) - 1
    if degrees[hub] < max(0.9 * count, 2 * chip.degrees.max()) or np.median(degrees) > 6:
        return
    others = np.delete(np.arange(len(source)), hub)
    rest = source.adjacency[others][:, others]
    spares, compactness = (_SPARES, _WHEEL_COMPACTNESS) if rest.nnz else ((1,), _STAR_COMPACTNESS)
    for spare in spares:
        if (grown := _grown(chip, lines, count * spare, compactness, rng)) is None:
            return
        chain, seats = grown
        points, places = drawing(rest, rng), lines.centers[seats].astype(float)
        points, places = ((x - x.mean(axis=0)) / (x.std(axis=0) + 1e-12) for x in (points, places))
        seated = linear_sum_assignment(cdist(points, places, "sqeuclidean"))[1]
        yield Sketch(np.append(np.full(len(chain), hub), others), np.append(chain, seats[seated]))


def _grown(
    chip: Chip, lines: Lines, wanted: float, compactness: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return a connected set of qubits, and at least so many others that it touches."""
    couplers = sparse.csr_array((np.ones(len(chip.edges)), tuple(chip.edges.T)), (len(chip),) * 2)
    away = np.linalg.norm(lines.centers - np.divide(lines.extent, 2), axis=1) / lines.length
    dislike = compactness * away + rng.random(len(chip)) / 2
    is_inside, is_reached = np.zeros((2, len(chip)), bool)
    is_reached[np.argmax(chip.degrees - dislike)] = True
    while (is_seat := is_reached & ~is_inside).sum() < wanted:
        if not is_seat.any():
            return None
        qubit = np.argmax(np.where(is_seat, couplers @ ~is_reached - dislike, -np.inf))
        is_inside[qubit] = True
        is_reached[couplers.indices[couplers.indptr[qubit] : couplers.indptr[qubit + 1]]] = True
    return np.flatnonzero(is_inside), np.flatnonzero(is_seat)
