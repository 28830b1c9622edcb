"""Qubits as segments of crossing lines.

On Chimera, Pegasus and Zephyr alike, a qubit is a vertical or horizontal segment. It is coupled to
the segments that it crosses and to the next ones in its line, so one layout serves all three.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

VERTICAL, HORIZONTAL = 0, 1

#: What ``dwave.graphs`` records about a graph.
Shape = dict[str, Any]
SHAPE_KEYS = (
    "family",
    "rows",
    "columns",
    "tile",
    "labels",
    "vertical_offsets",
    "horizontal_offsets",
)

_PEGASUS_OFFSETS = np.repeat([[2, 10, 6], [6, 2, 10]], 4, axis=1)


@dataclass(frozen=True, eq=False)
class Lines:
    """Where the qubits lie, in units of the distance between parallel lines.

    Attributes:
        family: ``chimera``, ``pegasus`` or ``zephyr``.
        direction: For each qubit, ``VERTICAL`` or ``HORIZONTAL``.
        line: For each qubit, its x if it is vertical, and otherwise its y.
        start: For each qubit, the first line that it crosses.
        length: How many lines a qubit crosses.
        margin: How many lines at the chip's edges are not crossed by all others.
        shape: The sizes from which ``dwave.graphs`` makes the whole chip.
        linear: For each qubit, its integer label there.
    """

    family: str
    direction: np.ndarray
    line: np.ndarray
    start: np.ndarray
    length: int
    margin: int
    shape: tuple[int, ...]
    linear: np.ndarray

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The chip's width and height."""
        width, height = (
            self.line[self.direction == way].max() + 1 for way in (VERTICAL, HORIZONTAL)
        )
        return int(width), int(height)

    @cached_property
    def missing_share(self) -> float:
        """The share of qubits that are missing, away from the edges."""
        inner = slice(self.margin + 2, max(min(self.extent) - self.margin - 2, self.margin + 3))
        return float((self.qubit_at[:, inner, inner] < 0).mean())

    @cached_property
    def centers(self) -> np.ndarray:
        """The x and y of the middle of each qubit."""
        across = np.column_stack((self.line, self.start + self.length // 2))
        return np.where(self.direction[:, None] == VERTICAL, across, across[:, ::-1])

    @cached_property
    def qubit_at(self) -> np.ndarray:
        """The qubit at ``[direction, line, crossing line]``, or -1."""
        size = max(self.line.max(), self.start.max()) + self.length + 1
        table = np.full((2, size, size), -1, dtype=np.int32)
        along = self.start[:, None] + np.arange(self.length)
        table[self.direction[:, None], self.line[:, None], along] = np.arange(len(along))[:, None]
        return table


def find_lines(labels: tuple[Any, ...], edges: np.ndarray, declared: Shape) -> Lines | None:
    """Return the geometry of a graph, from its declared shape or else from its labels and edges."""
    try:
        if declared["labels"] == "nice":
            from dwave.graphs import pegasus_coordinates

            labels = tuple(map(pegasus_coordinates.nice_to_pegasus, labels))
        array = np.array(labels)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind not in "iu" or array.ndim > 2 or not len(edges):
        return None
    for shape in [declared] if declared["family"] else _guesses(array, edges):
        try:
            lines = _lines(array, shape)
        except (TypeError, ValueError):  # The labels do not belong to this shape.
            continue
        first, second = edges[lines.direction[edges[:, 0]] != lines.direction[edges[:, 1]]].T
        place = lines.line[first] - lines.start[second]
        apart = np.abs(np.diff(lines.centers[edges], axis=1)).max()
        if len(place) and 0 <= place.min() <= place.max() < lines.length and apart <= lines.length:
            return lines
    return None


def _guesses(labels: np.ndarray, edges: np.ndarray) -> Iterator[Shape]:
    if labels.ndim == 2:
        top = labels.max(axis=0) + 1
        yield {"family": "chimera", "rows": top[0], "columns": top[1], "tile": top[-1]}
        yield {"family": "pegasus", "rows": max(top[1], top[-1] + 1), "tile": 12}
        yield {"family": "zephyr", "rows": max(top[1] // 2, top[-1]), "tile": top[2:3].sum()}
        return
    last = int(labels.max())
    columns = max(int(np.ptp(labels[edges], axis=1).max()) // 8, 1)
    for width in (columns, last // 8 + 1):
        yield {"family": "chimera", "rows": last // (8 * width) + 1, "columns": width, "tile": 4}
    for size in range(1, 33):
        if last < 24 * size * (size - 1) < 2 * last + 48:
            yield {"family": "pegasus", "rows": size, "tile": 12}
        if last < 16 * size * (2 * size + 1) < 2 * last + 48:
            yield {"family": "zephyr", "rows": size, "tile": 4}


def linear_lines(labels: np.ndarray, like: Lines) -> Lines:
    """Return the geometry of any of a whole chip's qubits, by their integer labels."""
    rows, *_, tile = (*like.shape, 12) if like.family == "pegasus" else like.shape
    shape = {"family": like.family, "rows": rows, "columns": like.shape[:2][-1], "tile": tile}
    return _lines(labels, shape)


def _lines(labels: np.ndarray, shape: Shape) -> Lines:
    def coordinates(*sizes: int) -> tuple[Any, ...]:
        linear = labels if labels.ndim == 1 else np.ravel_multi_index(tuple(labels.T), sizes)
        return linear, *np.unravel_index(linear, sizes)

    family, m, t = shape["family"], int(shape["rows"]), int(shape["tile"])
    if family == "chimera":
        linear, i, j, u, k = coordinates(m, n := int(shape["columns"]), 2, t)
        line, start = np.where(u, i, j) * t + k, np.where(u, j, i) * t
        return Lines(family, u, line, start, t, 0, (m, n, t), linear)
    if family == "pegasus":
        linear, u, w, k, z = coordinates(2, m, 12, m - 1)
        offsets = _PEGASUS_OFFSETS
        if shape.get("vertical_offsets"):
            offsets = np.array([shape["vertical_offsets"], shape["horizontal_offsets"]])
        return Lines(family, u, 12 * w + k, 12 * z + offsets[u, k], 12, 8, (m,), linear)
    if family == "zephyr":
        linear, u, w, k, j, z = coordinates(2, 2 * m + 1, t, 2, m)
        line, start = 2 * (t * w + k) + j, 2 * t * (2 * z + j)
        return Lines(family, u, line, start, 4 * t, 2 * t, (m, t), linear)
    raise ValueError(family)
