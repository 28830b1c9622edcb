"""An answer on a map."""

from collections.abc import Collection, Hashable, Sequence
from typing import Any

import numpy as np

from dwave_scp._support import checks
from dwave_scp.formats.systems import in_degrees
from dwave_scp.plotting.canvas import COLORS, literal, subplots
from dwave_scp.problem.distances import positions_in
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.points import EARTH_RADIUS, Points

_MOST_NAMES = 40
_MOST_CIRCLES = 5000
# Past so many, the sites that are not chosen are faint dots.
_FEW_CANDIDATES = 150
# Customers by how many chosen sites reach them: 0, 1, 2, and 3 or more.
_TIMES = (("no site", "#777777"), ("one site", "#56B4E9"), ("two", "#009E73"), ("more", "#0B3D66"))
# A name goes to the first of these, in points from its site, at which it hides no other.
_OFFSETS = ((8, 6), (-8, 6), (8, -13), (-8, -13), (8, 18), (-8, 18), (8, -25), (-8, -25))


def plot_map(instance: Instance, cover: Collection[Hashable] = (), ax: Any = None) -> Any:
    """Draw the sites, the reach of the chosen ones, and the customers; return the Matplotlib axes.

    Up to 40 chosen sites are named, those first that were not required.

    Args:
        instance: One that was made from points, or read with a table that has coordinates.
        cover: The chosen sites.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    sites, customers, _ = definition_of(instance).places
    first = sites or customers
    if first is None:
        raise ValueError("a map needs coordinates; give them in a table of sites, with --sites")
    drawing = _Map(instance, first, ax or subplots(7, 6))
    if customers:
        drawing.add_customers(customers, cover)
    if sites:
        drawing.add_sites(sites, cover)
    drawing.add_frame()
    if sites:
        drawing.add_names(sites, cover)
    return drawing.ax


class _Map:
    def __init__(self, instance: Instance, first: Points, ax: Any) -> None:
        self.ax = ax
        self._instance = instance
        self._definition = definition_of(instance)
        self._first = first
        count = sum(len(points.labels) for points in self._definition.places[:2] if points)
        self._size = float(np.clip(8000 / count, 1.5, 40))

    def _unwrapped(self, places: np.ndarray) -> np.ndarray:
        """Let a map span the date line."""
        if self._first.on_globe:
            east = self._first.coordinates[0, 0]
            places[:, 0] = (places[:, 0] - east + 180) % 360 + east - 180
        return places

    def _places(self, points: Points, labels: Sequence[Hashable]) -> np.ndarray:
        rows = positions_in(points.labels, labels)
        return self._unwrapped(points.coordinates[rows[rows >= 0]])

    def _dots(self, points: Points, labels: Sequence[Hashable], name: str, **style: Any) -> None:
        places = self._places(points, labels)
        if len(places):
            self.ax.scatter(*places.T, label=name, **{"s": self._size, "linewidths": 0} | style)

    def _polygons(self, points: Points, labels: Sequence[Hashable], **style: Any) -> None:
        if points.outlines is None or not labels:
            return
        shapely = checks.optional_module("shapely", "geo")
        paths = checks.optional_module("matplotlib.path", "plot").Path
        texts = [points.outlines.by_label.get(label) for label in labels]
        # Holes run against their shells, which is how Matplotlib knows them.
        parts = shapely.get_parts(shapely.normalize(shapely.from_wkt(texts)))
        corners, rings = shapely.get_coordinates(shapely.get_rings(parts), return_index=True)
        if not len(corners):
            return
        if points.on_globe and points.outlines.system != points.system:
            corners = in_degrees(
                points._replace(coordinates=corners, system=points.outlines.system)
            )
        codes = np.where(np.diff(rings, prepend=-1), paths.MOVETO, paths.LINETO)
        patches = checks.optional_module("matplotlib.patches", "plot")
        path = paths(self._unwrapped(corners), codes)
        self.ax.add_artist(patches.PathPatch(path, linewidth=0.3, zorder=0.5, **style))
        self.ax.update_datalim(corners)

    def add_customers(self, points: Points, cover: Collection[Hashable]) -> None:
        chosen = np.array([obj in cover for obj in self._instance.objects], int)
        times = np.minimum(self._definition.blocks.neighbors @ chosen, len(_TIMES) - 1)
        for count, (name, color) in enumerate(_TIMES):
            labels = [self._instance.elements[index] for index in np.flatnonzero(times == count)]
            self._polygons(points, labels, facecolor=(color, 0.35), edgecolor="white")
            self._dots(points, labels, f"Reached by {name}", color=color, zorder=2)
        self._dots(points, self._instance.skipped, "Left out", marker="x", c="0.3", linewidths=0.8)

    def add_sites(self, points: Points, cover: Collection[Hashable]) -> None:
        objects = self._instance.objects
        required = [obj for obj in objects if obj in cover and obj in self._instance.required]
        new = [obj for obj in objects if obj in cover and obj not in self._instance.required]
        others = [obj for obj in objects if obj not in cover]
        self._add_reach(points, required + new)
        if points is not self._definition.places.customers:
            self._polygons(points, others, facecolor="none", edgecolor="0.7")
        self._polygons(points, required + new, facecolor=(COLORS[1], 0.6), edgecolor="black")
        faint: dict[str, Any] = {"s": min(self._size, 8), "color": "0.8", "zorder": 1}
        if len(others) <= _FEW_CANDIDATES:
            faint = {"s": 45, "facecolors": "none", "edgecolors": "0.35", "linewidths": 0.8}
        self._dots(points, others, "Site not chosen", marker="^", **faint)
        size = float(np.clip(4000 / max(len(new), 1), 12, 130))
        bold = {"edgecolors": "black", "linewidths": 0.7, "zorder": 4}
        self._dots(points, new, "Site chosen", marker="^", s=size, color=COLORS[1], **bold)
        size = float(np.clip(1000 / max(len(required), 1), 8, 50))
        bold["zorder"] = 3
        self._dots(points, required, "Site required", marker="s", s=size, color="white", **bold)

    def _add_reach(self, points: Points, chosen: list[Hashable]) -> None:
        within = self._definition.places.within
        if within is None or len(chosen) > _MOST_CIRCLES:
            return
        rows = positions_in(points.labels, chosen)
        radii = np.broadcast_to(within, len(points.labels))[rows[rows >= 0]]
        circles = _circles(self._places(points, chosen), radii, points.on_globe)
        shapes = checks.optional_module("matplotlib.collections", "plot").PolyCollection
        tint = {"facecolor": (COLORS[1], 0.05), "edgecolor": (COLORS[1], 0.4), "linewidth": 0.7}
        self.ax.add_collection(shapes(circles, **tint))

    def add_frame(self) -> None:
        on_globe = self._first.on_globe
        middle = np.radians(np.median(self._first.coordinates[:, 1])) if on_globe else 0.0
        self.ax.set_aspect(1 / max(np.cos(middle), 0.05), "datalim")
        self.ax.set_xlabel("Longitude" if on_globe else "x")
        self.ax.set_ylabel("Latitude" if on_globe else "y")
        self.ax.ticklabel_format(useOffset=False)
        self.ax.locator_params(nbins=5)
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.1)}
        legend = self.ax.legend(**below, ncols=3, frameon=False, fontsize=9)
        for handle in legend.legend_handles:
            handle.set_sizes([40])

    def add_names(self, points: Points, cover: Collection[Hashable]) -> None:
        named = [obj for obj in points.labels if obj in cover]
        if len(named) > _MOST_NAMES:
            named = [obj for obj in named if obj not in self._instance.required]
        if len(named) > _MOST_NAMES:
            return
        effects = checks.optional_module("matplotlib.patheffects", "plot")
        halo = [effects.withStroke(linewidth=3, foreground="white")]
        style = {"fontsize": 9, "fontweight": "bold", "path_effects": halo, "zorder": 5}
        self.ax.figure.draw_without_rendering()
        taken: list[Any] = []
        for obj, place in zip(named, self._places(points, named), strict=True):
            text = self.ax.annotate(
                literal(obj), place, (0, 0), textcoords="offset points", **style
            )
            text.set_in_layout(False)
            for offset in (*_OFFSETS, _OFFSETS[0]):
                text.set(position=offset, horizontalalignment="left" if offset[0] > 0 else "right")
                box = text.get_window_extent()
                if not box.count_overlaps(taken) and self.ax.bbox.contains(box.x1, box.y1):
                    break
            taken.append(box)


def _circles(centers: np.ndarray, radii: np.ndarray, on_globe: bool) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, 61)
    if not on_globe:
        round_one = np.column_stack((np.sin(angles), np.cos(angles)))
        return centers[:, None] + radii[:, None, None] * round_one
    arc = np.minimum(radii[:, None] / EARTH_RADIUS, np.pi)
    north = np.radians(centers[:, 1:])
    height = np.sin(north) * np.cos(arc) + np.cos(north) * np.sin(arc) * np.cos(angles)
    across = np.sin(angles) * np.sin(arc) * np.cos(north)
    east = np.arctan2(across, np.cos(arc) - np.sin(north) * height)
    longitudes = centers[:, :1] + np.degrees(east)
    return np.stack((longitudes, np.degrees(np.arcsin(height.clip(-1, 1)))), axis=2)
