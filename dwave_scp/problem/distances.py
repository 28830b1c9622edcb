"""How far each customer is from each site: by a table, along a network, or in a straight line.

A distance that is not known is infinite. Each kind keeps its own labels, so it still serves once an
instance has lost or gained some.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dwave_scp.problem.points import Points

_CELLS_AT_ONCE = 5_000_000

Labels = Sequence[Hashable]


def positions_in(known: Labels, labels: Labels) -> np.ndarray:
    """Return where each label is among some known ones, or -1."""
    index = {label: position for position, label in enumerate(known)}
    return np.array([index.get(label, -1) for label in labels], int)


@dataclass(frozen=True, eq=False)
class Distances(ABC):
    """The distances between some sites and customers."""

    sites: Labels
    customers: Labels

    def between(
        self, customers: Labels, sites: Labels, rows: np.ndarray, columns: np.ndarray
    ) -> np.ndarray:
        """Return the distance of each ``customers[row]`` from its ``sites[column]``."""
        rows = positions_in(self.customers, customers)[rows]
        columns = positions_in(self.sites, sites)[columns]
        is_known = (rows >= 0) & (columns >= 0)
        apart = np.full(len(rows), np.inf)
        if is_known.any():
            apart[is_known] = self._between(rows[is_known], columns[is_known])
        return apart

    def table(self, customers: Labels, sites: Labels) -> np.ndarray:
        """Return a row for each customer, and a column for each site."""
        rows = positions_in(self.customers, customers)
        columns = positions_in(self.sites, sites)
        apart = self._table(columns)[rows]
        apart[rows < 0] = np.inf
        apart[:, columns < 0] = np.inf
        return apart

    def nearest(self, customers: Labels, sites: Labels) -> tuple[list[Hashable], np.ndarray]:
        """Return for each customer the nearest of some sites, or None; and its distance."""
        columns = positions_in(self.sites, sites)
        found = np.full(len(self.customers) + 1, -1)
        apart = np.full(len(self.customers) + 1, np.inf)
        if (columns >= 0).any():
            found[:-1], apart[:-1] = self._nearest(columns[columns >= 0])
        rows = positions_in(self.customers, customers)
        return [self.sites[k] if k >= 0 else None for k in found[rows].tolist()], apart[rows]

    @abstractmethod
    def _between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _table(self, columns: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _nearest(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...


@dataclass(frozen=True, eq=False)
class Listed(Distances):
    """A table's distances. Of several for one pair the least counts."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def _among(self, columns: np.ndarray) -> np.ndarray:
        """Return the entries of some sites, the nearest first."""
        entries = np.flatnonzero(np.isin(self.columns, columns))
        return entries[np.argsort(self.values[entries], kind="stable")]

    def _between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        entries = self._among(columns)
        width = np.int64(len(self.sites))
        keys = self.rows[entries] * width + self.columns[entries]
        keys, firsts = np.unique(keys, return_index=True)
        wanted = rows * width + columns
        at = np.searchsorted(keys, wanted)
        values = np.append(self.values[entries[firsts]], np.inf)
        return np.where(np.append(keys, -1)[at] == wanted, values[at], np.inf)

    def _table(self, columns: np.ndarray) -> np.ndarray:
        apart = np.full((len(self.customers), len(self.sites)), np.inf)
        np.minimum.at(apart, (self.rows, self.columns), self.values)
        return apart[:, columns]

    def _nearest(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        entries = self._among(columns)
        rows, firsts = np.unique(self.rows[entries], return_index=True)
        found = np.full(len(self.customers), -1)
        apart = np.full(len(self.customers), np.inf)
        found[rows] = self.columns[entries[firsts]]
        apart[rows] = self.values[entries[firsts]]
        return found, apart


@dataclass(frozen=True, eq=False)
class AlongArcs(Distances):
    """The lengths of the shortest paths from the sites. Both kinds of label are the nodes."""

    arcs: sparse.csr_array

    def _between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        from scipy.sparse.csgraph import dijkstra

        apart = np.empty(len(rows))
        sources = np.unique(columns)
        # The pairs are mostly near, so a search goes only as far as earlier ones had to.
        longest = self.arcs.data.sum()
        limit = self.arcs.data.mean() if longest else 0.0
        for part in np.array_split(sources, len(sources) * len(self.sites) // _CELLS_AT_ONCE + 1):
            at = np.isin(columns, part)
            cells = (part.searchsorted(columns[at]), rows[at])
            apart[at] = dijkstra(self.arcs, indices=part, limit=limit)[cells]
            while np.isinf(apart[at]).any() and limit < 2 * longest:
                limit *= 2
                apart[at] = dijkstra(self.arcs, indices=part, limit=limit)[cells]
        return apart

    def _table(self, columns: np.ndarray) -> np.ndarray:
        from scipy.sparse.csgraph import dijkstra  # It is slow to import.

        return dijkstra(self.arcs, indices=columns % len(self.sites)).T

    def _nearest(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from scipy.sparse.csgraph import dijkstra

        apart, _, found = dijkstra(
            self.arcs, indices=columns, min_only=True, return_predecessors=True
        )
        return found, apart


@dataclass(frozen=True, eq=False)
class Straight(Distances):
    """Distances in a plane or on the globe. One unit of them is ``scale`` of the points' own."""

    site_points: Points
    customer_points: Points
    scale: float = 1.0

    def _between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        steps = self.customer_points.in_space()[rows] - self.site_points.in_space()[columns]
        return self.site_points.along(np.linalg.norm(steps, axis=1)) / self.scale

    def _table(self, columns: np.ndarray) -> np.ndarray:
        from scipy.spatial.distance import cdist

        lines = cdist(self.customer_points.in_space(), self.site_points.in_space()[columns])
        return self.site_points.along(lines) / self.scale

    def _nearest(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from scipy.spatial import KDTree

        tree = KDTree(self.site_points.in_space()[columns])
        lines, found = tree.query(self.customer_points.in_space())
        return columns[found], self.site_points.along(lines) / self.scale
