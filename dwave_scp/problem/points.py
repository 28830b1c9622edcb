"""Which sites are within a radius of each customer, in the plane or on the globe."""

import math
import os
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp.problem.blocks import Blocks

#: The most pairs of a site and a customer that may be within reach of each other.
MAX_ENTRIES = 100_000_000
#: The mean radius of the Earth, in km.
EARTH_RADIUS = 6371.0088

_ENTRIES_AT_ONCE, _SAMPLE = 2_000_000, 500
# A distance may pass the radius by this share, so that 0.3 and 0.4 are 0.5 apart.
_ROUNDING = 1e-12


class Points(NamedTuple):
    """Named places.

    Attributes:
        labels: Their names.
        coordinates: A row for each: x and y, or longitude and latitude in degrees.
        on_globe: Which of the two.
    """

    labels: Sequence[Hashable]
    coordinates: np.ndarray
    on_globe: bool

    def in_space(self) -> np.ndarray:
        """Return coordinates between which straight lines keep the order of distances."""
        if not self.on_globe:
            return self.coordinates
        east, north = np.radians(self.coordinates).T
        ring = np.cos(north)
        return EARTH_RADIUS * np.column_stack(
            (ring * np.cos(east), ring * np.sin(east), np.sin(north))
        )

    def straight(self, distance: float) -> float:
        """Return the straight line that goes with a distance."""
        if self.on_globe:
            distance = 2 * EARTH_RADIUS * math.sin(min(distance / EARTH_RADIUS, math.pi) / 2)
        return distance * (1 + _ROUNDING) + 4 * np.spacing(np.abs(self.in_space()).max(initial=0))


class Places(NamedTuple):
    """Where an instance's objects and elements are, if known, and how far a site reaches."""

    sites: Points | None = None
    customers: Points | None = None
    within: float | None = None


def checked_points(given: Any, what: str, on_globe: bool) -> Points | None:
    """Return the points of a mapping or a list of pairs, or None for a table with headings."""
    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        return None
    if not isinstance(given, Iterable) or not len(
        rows := given
        if isinstance(given, np.ndarray)
        else list(given.values() if isinstance(given, Mapping) else given)
    ):
        raise ValueError(f"the {what} must be pairs of coordinates, at least one")
    if (
        not isinstance(given, Mapping)
        and isinstance(rows[0], Iterable)
        and all(isinstance(c, str) for c in rows[0])
    ):
        return None
    labels = list(given) if isinstance(given, Mapping) else range(len(rows))
    try:
        coordinates = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        coordinates = np.empty(0)
    if coordinates.shape != (len(labels), 2):
        raise ValueError(f"each of the {what} needs two numbers as its coordinates")
    for row in np.flatnonzero(
        ~(np.abs(coordinates) <= ((360, 90) if on_globe else 1e100)).all(axis=1)
    ):
        order = "; on the globe they are longitude, then latitude" * on_globe
        raise ValueError(
            f"the coordinates of {labels[row]!r} are out of range: "
            f"{coordinates[row].tolist()}{order}"
        )
    return Points(labels, coordinates, on_globe)


def _check_fit(sites: Points, customers: Points, within: float) -> None:
    """Refuse two sets of points that cannot be meant together, and warn of a radius in metres."""
    if sites.on_globe != customers.on_globe:
        raise ValueError("of the sites and the customers, one has degrees and the other x and y")
    here, there = (np.median(points.coordinates, axis=0) for points in (sites, customers))
    spread = max(np.ptp(points.coordinates, axis=0).max() for points in (sites, customers))
    apart, swapped = (np.abs(here - middle).max() for middle in (there, there[::-1]))
    reach = spread + within / (EARTH_RADIUS * math.pi / 180 if sites.on_globe else 1)
    if apart > 3 * max(reach, swapped) and (swapped < reach or apart > 10 * swapped):
        raise ValueError(
            "the sites are far from the customers, but would be among them if the two "
            "coordinates of either were swapped; put them in the same order"
        )
    if sites.on_globe and within >= 100 and within > 1000 * spread > 0:
        warnings.warn(
            f"the radius is in km, and {within:g} km reaches every customer", stacklevel=4
        )


def blocks_within(sites: Points, customers: Points, within: float) -> Blocks:
    """Return the rules under which any two sites within reach cover a customer."""
    from scipy.spatial import KDTree

    _check_fit(sites, customers, within)
    tree, space = KDTree(sites.in_space()), customers.in_space()
    radius = sites.straight(within)

    def counted(step: int) -> np.ndarray:
        return tree.query_ball_point(space[::step], radius, return_length=True, workers=-1)

    # A sample refuses a radius that is far too large before counting them all would end.
    step = len(space) // _SAMPLE + 1
    entries = int(counted(step).sum()) * step
    if entries > 4 * MAX_ENTRIES or (entries := int((counts := counted(1)).sum())) > MAX_ENTRIES:
        raise ValueError(
            f"a radius of {within:g}{' km' * sites.on_globe} puts about {entries:,} pairs of a "
            "site "
            f"and a customer in reach, past the limit of {MAX_ENTRIES:,}; use a smaller --within"
        )
    parts = []
    for chunk in np.split(space, np.flatnonzero(np.diff(counts.cumsum() // _ENTRIES_AT_ONCE)) + 1):
        near = KDTree(chunk).sparse_distance_matrix(tree, radius, output_type="ndarray")
        parts.append(Blocks.from_edges(near["i"], near["j"], (len(chunk), tree.n)).members)
    return Blocks.from_members(sparse.vstack(parts, format="csr"))
