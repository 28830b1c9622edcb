"""Telling from its edges alone that a graph is a lattice, and where each variable sits in it.

The lattice grows from one variable. Each step seats the variable that has the fewest sites to
choose from, which after the first few is nearly always one. Sites and bonds may be missing.
"""

import heapq
from itertools import product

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


def lattice_sites(graph: sparse.csr_array) -> tuple[str, np.ndarray] | None:
    """Return the kind of lattice and a row of x, y and z for each variable, or None.

    A few variables may fit nowhere. Each of those shares the site of another.
    """
    degrees = np.diff(graph.indptr)
    kind = next((kind for kind, steps in _STEPS.items() if degrees.max() <= len(steps)), None)
    if not kind or len(degrees) < _LEAST_VARIABLES:
        return None
    if degrees.mean() < _LEAST_FULLNESS * len(_STEPS[kind]):
        return None
    growth = _Growth(len(degrees))
    if kind == "kings":
        # A bond along an axis lies in four triangles, and a diagonal in only two.
        growth.spread(sparse.csr_array((graph @ graph).multiply(graph) > 2), _STEPS["square"])
    growth.spread(graph, _STEPS[kind], has_right_angles=kind != "kings")
    if len(growth.sites) < (1 - _MOST_MISFITS) * len(degrees):
        return None
    sites, anywhere = growth.sites | growth.misfits, next(iter(growth.sites.values()))
    rows = np.array([sites.get(variable, anywhere) for variable in range(len(degrees))])
    return kind, rows - rows.min(axis=0)


class _Growth:
    def __init__(self, count: int) -> None:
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
                        side = _add(self.sites[third], here, -1)
                        allowed = [s for s in allowed if not any(map(int.__mul__, s, side))]
                options.append({_add(here, step) for step in allowed})
            return sorted(set.intersection(*options) - self._taken)

        pending = [(0, v) for seated in self.sites for v in near[seated]]
        heapq.heapify(pending)
        while pending and len(self.misfits) <= self._most_misfits:
            count, variable = heapq.heappop(pending)
            if variable in self.sites or variable in self.misfits:
                continue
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

    def _seat(self, variable: int, site: Site) -> None:
        self.sites[variable] = site
        self._taken.add(site)
        self._low, self._high = tuple(map(min, site, self._low)), tuple(map(max, site, self._high))

    def _overhang(self, site: Site) -> int:
        return sum(not a <= x <= b for a, x, b in zip(self._low, site, self._high, strict=True))


def _add(site: Site, step: Site, times: int = 1) -> Site:
    return site[0] + times * step[0], site[1] + times * step[1], site[2] + times * step[2]
