"""The rough layout of a sparse instance, whose objects need not run past every element."""

import math

import numpy as np

from dwave_scp.embedding.geometry import Lines
from dwave_scp.embedding.sketch import Sketch, along_segments
from dwave_scp.embedding.source import Source

_SMOOTHING_ROUNDS = 300


def patch_sketch(
    source: Source, lines: Lines, looseness: float, rng: np.random.Generator
) -> Sketch:
    """Spread the variables evenly over a square, with coupled ones close together."""
    count, degrees = len(source), np.diff(source.adjacency.indptr)
    # Averaging over neighbours leaves the graph's two smoothest modes, which serve as x and y.
    x, y = points = rng.standard_normal((2, count))
    for _ in range(_SMOOTHING_ROUNDS):
        points += (source.adjacency @ points.T).T / (degrees + 0.2)
        points -= points.mean(axis=1, keepdims=True)
        y -= x * (x * y).sum() / max((x * x).sum(), 1e-300)
        points /= np.maximum(np.abs(points).max(axis=1, keepdims=True), 1e-300)
    across = math.ceil(math.sqrt(count))
    column = np.argsort(np.argsort(x)) // across
    row = np.argsort(np.lexsort((y, column))) % across
    qubits = looseness * np.maximum(degrees / math.sqrt(lines.length), 1).sum()
    side = math.sqrt(qubits * lines.length / 2)
    places = []
    for rank, size in zip((column, row), lines.extent, strict=True):
        length = min(side, max(size - 2 * lines.margin, 1))
        places.append(
            ((size - length) / 2 + (rank + rng.random(count)) * length / across).astype(int)
        )
    direction = rng.integers(2, size=count)
    line, along = np.where(direction, places[::-1], places)
    return along_segments(lines, np.array([np.arange(count), direction, line, along, along]))
