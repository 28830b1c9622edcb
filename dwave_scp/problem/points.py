"""Which sites are within a radius of each customer, in the plane or on the globe."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp.problem.blocks import Blocks

#: The most pairs of a site and a customer that may be within reach of each other.
MAX_ENTRIES = 100_000_000
#: The mean radius of the Earth, in km.
EARTH_RADIUS = 6371.0088

#: Longitude and latitude, as GPS and GeoJSON give them.
WGS84 = "EPSG:4326"
#: A distance may pass the radius by this share, so that 0.3 and 0.4 are 0.5 apart.
ROUNDING = 1e-12

_ENTRIES_AT_ONCE, _SAMPLE = 2_000_000, 500
# WGS 84's equatorial radius in km, and its squared eccentricity.
_EQUATOR, _ECCENTRICITY = 6378.137, 0.00669437999014


class Outlines(NamedTuple):
    """The polygons that some points stand for, as WKT by label, and their coordinate system."""

    by_label: Mapping[Hashable, str]
    system: str | None


class Points(NamedTuple):
    """Named places.

    Attributes:
        labels: Their names.
        coordinates: A row for each: x and y, or longitude and latitude in degrees.
        on_globe: Which of the two.
        system: The coordinate system, if one is declared.
        is_ellipsoid: Whether the globe is WGS 84's, and not a sphere of the mean radius.
        outlines: For maps.
    """

    labels: Sequence[Hashable]
    coordinates: np.ndarray
    on_globe: bool
    system: str | None = None
    is_ellipsoid: bool = False
    outlines: Outlines | None = None

    def in_space(self) -> np.ndarray:
        """Return coordinates between which straight lines keep the order of distances."""
        if not self.on_globe:
            return self.coordinates
        east, north = np.radians(self.coordinates).T
        ring, height = EARTH_RADIUS * np.cos(north), EARTH_RADIUS * np.sin(north)
        if self.is_ellipsoid:
            normal = _EQUATOR / np.sqrt(1 - _ECCENTRICITY * np.sin(north) ** 2)
            ring, height = normal * np.cos(north), normal * (1 - _ECCENTRICITY) * np.sin(north)
        return np.column_stack((ring * np.cos(east), ring * np.sin(east), height))

    def straight(self, distances: np.ndarray) -> np.ndarray:
        """Return the straight lines that go with some distances."""
        if self.on_globe:
            is_everywhere = distances >= math.pi * EARTH_RADIUS
            chords = 2 * EARTH_RADIUS * np.sin(distances / EARTH_RADIUS / 2)
            distances = np.where(is_everywhere, 2 * _EQUATOR, chords)
        return distances * (1 + ROUNDING) + 4 * np.spacing(np.abs(self.in_space()).max(initial=0))

    def along(self, lines: np.ndarray) -> np.ndarray:
        """Return the distances that go with some straight lines."""
        if not self.on_globe:
            return lines
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(lines / EARTH_RADIUS / 2, 1))


class Places(NamedTuple):
    """Where an instance's objects and elements are, if known, and the sites' radius or radii."""

    sites: Points | None = None
    customers: Points | None = None
    within: float | np.ndarray | None = None


def is_table(given: Any) -> bool:
    """Return whether some places are a file, a frame, or rows below a header."""
    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        return True
    first = given[0] if isinstance(given, Sequence) and given else None
    return isinstance(first, Iterable) and all(isinstance(cell, str) for cell in first)


def checked_points(given: Any, what: str, on_globe: bool) -> Points:
    """Return the points of a mapping, or of a list of pairs."""
    if is_table(given):
        raise ValueError(f"the {what} are a table; give that to read_instance, with within=")
    rows: Any = given.values() if isinstance(given, Mapping) else given
    if not isinstance(rows, np.ndarray):
        rows = list(rows) if isinstance(rows, Iterable) else []
    if not len(rows):
        raise ValueError(f"the {what} must be pairs of coordinates, at least one")
    labels = list(given) if isinstance(given, Mapping) else range(len(rows))
    try:
        coordinates = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        coordinates = np.empty(0)
    if coordinates.shape != (len(labels), 2):
        raise ValueError(f"each of the {what} needs two numbers as its coordinates")
    is_in_range = (np.abs(coordinates) <= ((360, 90) if on_globe else 1e100)).all(axis=1)
    if not is_in_range.all():
        row = int(is_in_range.argmin())
        order = "; on the globe they are longitude, then latitude" if on_globe else ""
        raise ValueError(
            f"the coordinates of {labels[row]!r} are out of range: "
            f"{coordinates[row].tolist()}{order}"
        )
    return Points(labels, coordinates, on_globe)


def _check_fit(sites: Points, customers: Points, within: float) -> None:
    """Refuse two sets of points that cannot be meant together."""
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


def blocks_within(sites: Points, customers: Points, within: float | np.ndarray) -> Blocks:
    """Return the rules under which any two sites within reach cover a customer."""
    radii = np.broadcast_to(np.asarray(within, float), len(sites.labels))
    _check_fit(sites, customers, float(radii.max()))
    spaces, lines = (sites.in_space(), customers.in_space()), sites.straight(radii)
    # Sites are taken by the size of their radii, so that a few large ones do not slow the rest.
    sizes, parts, room = np.frexp(radii)[1], [], MAX_ENTRIES
    for size in np.unique(sizes):
        part = _members(spaces[0][sizes == size], spaces[1], lines[sizes == size], room)
        if part is None:
            raise ValueError(
                f"a radius of {radii[sizes == size].max():g}{' km' if sites.on_globe else ''} puts "
                f"so many pairs of a site and a customer in reach that they are past the limit of "
                f"{MAX_ENTRIES:,}; use a smaller --within"
            )
        parts.append(part)
        room -= part.nnz
    if len(parts) == 1:
        return Blocks.from_members(parts[0])
    members = sparse.hstack(parts, format="csr")[:, np.argsort(np.argsort(sizes, kind="stable"))]
    return Blocks.from_members(members.sorted_indices())


def _members(
    sites: np.ndarray, customers: np.ndarray, radii: np.ndarray, room: int
) -> sparse.csr_array | None:
    """Return which sites reach each customer, unless that may take more than so many entries."""
    from scipy.spatial import KDTree

    tree, radius = KDTree(sites), radii.max()

    def counted(step: int) -> np.ndarray:
        return tree.query_ball_point(customers[::step], radius, return_length=True, workers=-1)

    # A sample refuses a radius that is far too large before counting them all would end.
    step = len(customers) // _SAMPLE + 1
    if int(counted(step).sum()) * step > 4 * room or (counts := counted(1)).sum() > room:
        return None
    parts = []
    ends = np.flatnonzero(np.diff(counts.cumsum() // _ENTRIES_AT_ONCE)) + 1
    for chunk in np.split(customers, ends):
        near = KDTree(chunk).sparse_distance_matrix(tree, radius, output_type="ndarray")
        if radii.min() < radius:
            near = near[near["v"] <= radii[near["j"]]]
        parts.append(Blocks.from_edges(near["i"], near["j"], (len(chunk), tree.n)).members)
    return sparse.vstack(parts, format="csr")
