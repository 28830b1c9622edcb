"""Telling from its edges alone that a graph is a lattice, and where each variable sits in it.

The lattice grows from one variable. Each step seats the variable that has the fewest sites to
choose from, which after the first few is nearly always one. Sites and bonds may be missing.
One axis of a cubic lattice may be a *ring*, which shows where the growth meets itself.
"""

import heapq
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import sparse

Site = tuple[int, ...]

_AXES: list[Site] = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, 0, 0), (0, -1, 0), (0, 0, -1)]
_STEPS: dict[str, list[Site]] = {
    "square": [step for step in _AXES if not step[2]],
    "cubic": _AXES,
    "kings": [(x, y, 0) for x, y in product((-1, 0, 1), repeat=2) if x or y],
}
_LEAST_VARIABLES, _LEAST_FULLNESS, _MOST_MISFITS = 25, 0.6, 0.02
_SHORTEST_RING = 5  # One of four cannot be told from a square.


class Ring(NamedTuple):
    """An axis that wraps round."""

    axis: int
    period: int


class Lattice(NamedTuple):
    """A kind of lattice, a row of x, y and z for each variable, and the ring if there is one."""

    kind: str
    sites: np.ndarray
    ring: Ring | None


def find_lattice(graph: sparse.csr_array) -> Lattice | None:
    """Return the lattice that a graph is, or None.

    A few variables may fit nowhere. Each of those shares the site of another.
    """
    degrees = np.diff(graph.indptr)
    kind = next((kind for kind, steps in _STEPS.items() if degrees.max() <= len(steps)), None)
    if not kind or len(degrees) < _LEAST_VARIABLES:
        return None
    if degrees.mean() < _LEAST_FULLNESS * len(_STEPS[kind]):
        return None
    lattice = _grown(graph, kind, may_wrap=False)
    if lattice is None and kind == "cubic":
        return _grown(graph, kind, may_wrap=True)
    return lattice


def _grown(graph: sparse.csr_array, kind: str, *, may_wrap: bool) -> Lattice | None:
    count = graph.shape[0]
    growth = _Growth(count, may_wrap=may_wrap)
    if kind == "kings":
        # A bond along an axis lies in four triangles, and a diagonal in only two.
        growth.spread(sparse.csr_array((graph @ graph).multiply(graph) > 2), _STEPS["square"])
    growth.spread(graph, _STEPS[kind], has_right_angles=kind != "kings")
    if len(growth.sites) < (1 - _MOST_MISFITS) * count:
        return None
    sites, anywhere = growth.sites | growth.misfits, next(iter(growth.sites.values()))
    rows = np.array([sites.get(variable, anywhere) for variable in range(count)])
    return Lattice(kind, rows - rows.min(axis=0), growth.ring)


class _Growth:
    def __init__(self, count: int, *, may_wrap: bool) -> None:
        self.ring: Ring | None = None
        self._may_wrap = may_wrap
        self.sites: dict[int, Site] = {}
        self.misfits: dict[int, Site] = {}
        self._taken: set[Site] = set()
        self._low: Site = (0, 0, 0)
        self._high: Site = (0, 0, 0)
        self._most_misfits = _MOST_MISFITS * count

    def spread(
        self, graph: sparse.csr_array, steps: list[Site], *, has_right_angles: bool = True
    ) -> None:
        """Seat all that the graph joins to those seated, or to its best-connected variable."""
        near = [set(row.tolist()) for row in np.split(graph.indices, graph.indptr[1:-1])]
        if not self.sites:
            self._seat(int(np.argmax(graph @ np.diff(graph.indptr))), (0, 0, 0))

        def choices(variable: int) -> list[Site]:
            seated = near[variable] & self.sites.keys()
            options = []
            for other in seated:
                here, allowed = self.sites[other], steps
                for third in near[other] & self.sites.keys():
                    # The three are corners of a square.
                    if has_right_angles and len(near[third] & near[variable]) > 1:
                        side = self._add(self.sites[third], here, -1)
                        allowed = [s for s in allowed if not any(map(int.__mul__, s, side))]
                options.append({self._add(here, step) for step in allowed})
            return sorted(set.intersection(*options) - self._taken)

        pending = [(0, v) for seated in self.sites for v in near[seated]]
        heapq.heapify(pending)
        while pending and len(self.misfits) <= self._most_misfits:
            count, variable = heapq.heappop(pending)
            if variable in self.sites or variable in self.misfits:
                continue
            if self._may_wrap and self.ring is None:
                self._look_for_ring(near[variable] & self.sites.keys())
            options = choices(variable)
            if len(options) > max(count, 1):
                heapq.heappush(pending, (len(options), variable))
            elif options:
                self._seat(variable, min(options, key=self._overhang))
                for other in near[variable]:
                    for waiting in {other} | (near[other] if other in self.sites else set()):
                        if waiting not in self.sites:
                            heapq.heappush(pending, (0, waiting))
            else:
                self.misfits[variable] = self.sites[min(near[variable] & self.sites.keys())]

    def _look_for_ring(self, neighbors: set[int]) -> None:
        """Two neighbours of a variable are two steps apart, unless the way leads round a ring."""
        for first, second in combinations(sorted(neighbors), 2):
            apart = [abs(x) for x in self._add(self.sites[first], self.sites[second], -1)]
            if sum(apart) > 2:
                period = max(apart) + 2 - (sum(apart) - max(apart))
                self.ring = Ring(apart.index(max(apart)), max(period, _SHORTEST_RING))
                self.sites = {v: self._add(site, (0, 0, 0)) for v, site in self.sites.items()}
                self._taken = set(self.sites.values())
                return

    def _add(self, site: Site, step: Site, times: int = 1) -> Site:
        total = [site[0] + times * step[0], site[1] + times * step[1], site[2] + times * step[2]]
        if self.ring:
            total[self.ring.axis] %= self.ring.period
        return tuple(total)

    def _seat(self, variable: int, site: Site) -> None:
        self.sites[variable] = site
        self._taken.add(site)
        self._low, self._high = tuple(map(min, site, self._low)), tuple(map(max, site, self._high))

    def _overhang(self, site: Site) -> int:
        return sum(not a <= x <= b for a, x, b in zip(self._low, site, self._high, strict=True))
