"""The order of objects and elements, and the rows that ancillas take across the objects."""

import numpy as np

from dwave_scp.embedding.chains.source import Source

_ORDERINGS = 4
_SORTING_ROUNDS = 6
# How many rows of the elements before it an element may still fill.
_LOOK_BACK = 3


def _means(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, minlength=count), 1)


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(values, kind="stable"))


def hulls(groups: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each group's least and greatest value; the greatest is -1 for an empty group."""
    low, high = np.full(count, 1 << 30), np.full(count, -1)
    np.minimum.at(low, groups, values)
    np.maximum.at(high, groups, values)
    return low, high


def _total_span(groups: np.ndarray, values: np.ndarray, count: int) -> int:
    low, high = hulls(groups, values, count)
    return int(np.maximum(high - low, 0).sum())


class Strips:
    """A model as elements whose ancillas lie across the objects.

    Attributes:
        num_objects: How many of the first variables are objects.
        crossed: Whether objects are coupled to each other, as in the dense encodings.
        density: The mean share of the objects that an element meets.
        linked: For each ancilla, whether it is coupled to another.
        object_rank: The place of each object among the lanes.
        strip: For each ancilla, the place of its element along the band.
    """

    def __init__(self, source: Source, rng: np.random.Generator) -> None:
        count = self.num_objects = source.num_objects
        elements = [label.element for label in (source.labels or [])[count:]]
        element = np.unique(np.array(elements, dtype=int), return_inverse=True)[1]
        self._ancillas, self._objects = source.adjacency[count:, :count].nonzero()
        self.linked = np.diff(source.adjacency[count:, count:].indptr) > 0
        self.crossed = bool(source.adjacency[:count, :count].nnz)
        element_rank, self.object_rank = self._order(
            element[self._ancillas], element.max(initial=-1) + 1, rng
        )
        self.strip = element_rank[element]
        met = len(np.unique(element[self._ancillas] * count + self._objects))
        coupled = source.adjacency[:count, :count].nnz / max(count * (count - 1), 1)
        self.density = max(met / max(len(element_rank) * count, 1), coupled / 2)

    def _order(
        self, elements: np.ndarray, num_elements: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Sort elements and objects by their neighbours' mean place, which shortens both."""
        objects, count, tried = self._objects, self.num_objects, []
        for _ in range(_ORDERINGS):
            across, along = rng.permutation(count), rng.permutation(num_elements)
            for _ in range(_SORTING_ROUNDS):
                across = _ranks(_means(objects, along[elements], count))
                along = _ranks(_means(elements, across[objects], num_elements))
            # Rails and OR chains pass the objects in the order of their labels.
            across = across if self.crossed else np.arange(count)
            length = _total_span(objects, along[elements], count) + _total_span(
                elements, across[objects], num_elements
            )
            tried.append((length, along, across))
        return min(tried, key=lambda trial: trial[0])[1:]

    def spans(self, lanes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the first and last lane that each ancilla must cross."""
        low, high = hulls(self._ancillas, lanes[self._objects], len(self.strip))
        # An ancilla that meets no object goes beside the last one that does.
        meets = np.maximum.accumulate(np.where(high >= 0, np.arange(len(high)), 0))
        middle = np.where(high >= 0, (low + high) // 2, 0)[meets]
        return np.where(high >= 0, low, middle), np.where(high >= 0, high, middle)

    def pack(self, low: np.ndarray, high: np.ndarray, pad: int) -> np.ndarray:
        """Give each ancilla the first row near its element's in which its lanes are free."""
        taken: list[int] = []
        rows, floor, current = np.zeros(len(low), dtype=int), 0, -1
        for ancilla in np.argsort(self.strip, kind="stable").tolist():
            if self.strip[ancilla] != current:
                floor, current = max(len(taken) - _LOOK_BACK, 0), self.strip[ancilla]
            lanes = (1 << int(high[ancilla] - low[ancilla] + pad)) - 1 << int(low[ancilla])
            row = next((r for r in range(floor, len(taken)) if not taken[r] & lanes), len(taken))
            if row == len(taken):
                taken.append(0)
            taken[row] |= lanes
            rows[ancilla] = row
        return rows
