"""The rough layout of any graph: a drawing in the plane, spread evenly over a part of the chip."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.geometry import Lines
from dwave_scp.embedding.sketches.sketch import Sketch, along_segments

_SMOOTHING_ROUNDS = 300


def drawing(graph: sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    """Return x and y for a connected graph, with coupled variables close together."""
    count, degrees = graph.shape[0], np.diff(graph.indptr)
    # Averaging over neighbours leaves the graph's two smoothest modes, which serve as x and y.
    x, y = points = rng.standard_normal((2, count))
    for _ in range(_SMOOTHING_ROUNDS if count > 3 else 0):
        points += (graph @ points.T).T / (degrees + 0.2)
        points -= points.mean(axis=1, keepdims=True)
        y -= x * (x * y).sum() / max((x * x).sum(), 1e-300)
        points /= np.maximum(np.abs(points).max(axis=1, keepdims=True), 1e-300)
    return points.T


def _boxes(points: np.ndarray, areas: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Share out a box of [corner, size] by halving, so that each point keeps its side of a cut."""
    boxes, pending = np.empty((len(areas), 2, 2)), [(np.arange(len(areas)), box)]
    while pending:
        group, box = pending.pop()
        if len(group) == 1:
            boxes[group] = box
            continue
        axis = int(box[1].argmax())
        group = group[np.argsort(points[group, axis], kind="stable")]
        shares = np.cumsum(areas[group])[:-1] / areas[group].sum()
        cut = int(np.abs(shares - 0.5).argmin())
        first, second = box.copy(), box.copy()
        first[1, axis] *= shares[cut]
        second[:, axis] += first[1, axis], -first[1, axis]
        pending += [(group[: cut + 1], first), (group[cut + 1 :], second)]
    return boxes


def drawn_sketch(
    source: Source, lines: Lines, looseness: float, rng: np.random.Generator
) -> Sketch:
    """Give each component a box of its own, and spread its variables evenly over it."""
    graph, count = source.adjacency, len(source)
    areas = np.maximum(np.diff(graph.indptr) / math.sqrt(lines.length), 1)
    side = math.sqrt(looseness * areas.sum() * lines.length / 2)
    size = np.minimum(side, np.maximum(np.array(lines.extent) - 2 * lines.margin, 1))
    component = connected_components(graph, directed=False)[1]
    totals = np.bincount(component, areas)
    whole = np.array([(np.array(lines.extent) - size) / 2, size])
    groups = np.split(np.argsort(component, kind="stable"), np.cumsum(np.bincount(component))[:-1])
    places = np.empty((count, 2), int)
    for group, box in zip(groups, _boxes(np.c_[totals, totals], totals, whole), strict=True):
        points = drawing(graph[group][:, group], rng) if len(group) > 1 else np.zeros((1, 2))
        boxes = _boxes(points, areas[group], box)
        places[group] = boxes[:, 0] + rng.random((len(group), 2)) * boxes[:, 1]
    direction = rng.integers(2, size=count)
    line, along = np.where(direction, places.T[::-1], places.T)
    return along_segments(lines, np.array([np.arange(count), direction, line, along, along]))
