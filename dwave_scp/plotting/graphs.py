"""Pictures of instances, models and networks."""

import math
from collections.abc import Collection, Hashable
from numbers import Real
from typing import Any

import dimod
import networkx as nx
import numpy as np

from dwave_scp._support.io.numerals import as_number
from dwave_scp.encodings.labels import parse
from dwave_scp.plotting.canvas import COLORS, ROLE_STYLES, literal, subplots
from dwave_scp.plotting.labels import Boxes, place
from dwave_scp.problem.arguments import name_some
from dwave_scp.problem.instance import Instance

_MAX_NODES = 5000
_MAX_LABELS = 60
_SIDES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_COORDINATES = (("longitude", "latitude"), ("lon", "lat"), ("x", "y"))

_Places = dict[Hashable, Any]


def _check_size(count: int) -> None:
    if count > _MAX_NODES:
        raise ValueError(f"{count:,} nodes are past the limit of {_MAX_NODES:,} for a picture")


def _draw(ax: Any, graph: nx.Graph, places: _Places, colors: list[str], size: Any) -> None:
    from matplotlib.collections import LineCollection

    ax.add_collection(
        LineCollection([(places[u], places[v]) for u, v in graph.edges()], colors="0.7", lw=0.8)
    )
    ax.scatter(*np.reshape([places[node] for node in graph], (-1, 2)).T, size, colors, zorder=2)
    ax.margins(0.08)
    ax.set_axis_off()


def _label_inside(ax: Any, places: _Places, names: dict[Hashable, Hashable]) -> None:
    if len(names) > _MAX_LABELS:
        return
    for node, name in names.items():
        ax.text(*places[node], literal(name), ha="center", va="center", fontsize=8, color="white")


def _label_beside(ax: Any, places: _Places) -> None:
    """Write each name at the side of its node where it covers least. Sizes are in points."""
    ax.figure.draw_without_rendering()
    points = ax.transData.transform(np.reshape(list(places.values()), (-1, 2))) * 72 / ax.figure.dpi
    names = list(map(literal, places))
    halves = [np.array([2.6 * len(name), 5]) for name in names]
    choices = [
        Boxes(point + _SIDES * (half + 5), np.tile(half, (len(_SIDES), 1)))
        for point, half in zip(points, halves, strict=True)
    ]
    picks = place(choices, Boxes(points, np.full(points.shape, 5.0)))
    style = {"textcoords": "offset points", "ha": "center", "va": "center", "fontsize": 8}
    for name, spot, half, pick in zip(names, places.values(), halves, picks, strict=True):
        ax.annotate(name, spot, _SIDES[pick] * (half + 5), **style)


def plot_instance(instance: Instance, cover: Collection[Hashable] = (), ax: Any = None) -> Any:
    """Draw the objects above their elements, with a cover marked; return the Matplotlib axes.

    Args:
        instance: One of up to 5,000 objects and elements.
        cover: The objects to mark.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    _check_size(len(instance.objects) + len(instance.elements))
    rows = {1: instance.objects, 0: instance.elements}
    places: _Places = {
        (y, v): ((k + 0.5) / len(row), y) for y, row in rows.items() for k, v in enumerate(row)
    }
    graph = nx.empty_graph(places)
    graph.add_edges_from(
        ((0, e), (1, obj)) for e in instance.elements for obj in instance.neighbors(e)
    )
    ax = ax or subplots(6, 2.5)
    colors = [(COLORS[1] if v in cover else COLORS[0]) if y else "0.4" for y, v in graph]
    _draw(ax, graph, places, colors, 600 if len(graph) <= _MAX_LABELS else 20)
    _label_inside(ax, places, {node: node[1] for node in graph})
    ax.margins(0.1, 0.2)
    return ax


def plot_model(bqm: dimod.BinaryQuadraticModel, ax: Any = None) -> Any:
    """Draw a model's interaction graph, coloured by role, and return the Matplotlib axes.

    Args:
        bqm: A model of up to 5,000 variables.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    _check_size(bqm.num_variables)
    graph = nx.empty_graph(list(bqm.variables))
    graph.add_edges_from(bqm.quadratic)
    small = len(graph) <= _MAX_LABELS
    places = (
        nx.kamada_kawai_layout(graph)
        if small and nx.number_connected_components(graph) == 1
        else nx.spring_layout(graph, seed=0)
    )
    styles = [
        ROLE_STYLES[label.role] if (label := parse(v)) else ("variable", "0.4") for v in graph
    ]
    ax = ax or subplots(6.5, 5)
    _draw(ax, graph, places, [color for _, color in styles], 700 if small else 20)
    _label_inside(ax, places, {node: node for node in graph})
    for name, color in dict.fromkeys(styles):
        ax.plot([], [], "o", color=color, label=name)
    if styles:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)
    return ax


def _given_places(graph: nx.Graph) -> tuple[_Places, bool]:
    """Return the coordinates that the nodes have, and whether they are degrees."""
    for names in _COORDINATES:
        places: _Places = {}
        for node, attributes in graph.nodes(data=True):
            drawn = attributes.get("graphics")
            known = {
                str(k).casefold(): v
                for k, v in (attributes | (drawn if isinstance(drawn, dict) else {})).items()
            }
            point = [as_number(known.get(name)) for name in names]  # osmnx stores them as text.
            if all(isinstance(value, Real) and math.isfinite(value) for value in point):
                places[node] = np.array(point, dtype=float)
        if len(places) > 1:
            return places, names != _COORDINATES[-1]
    return {}, False


def _fill_places(graph: nx.Graph, places: _Places) -> None:
    """Put each node without coordinates among its neighbours, or below the map if it has none."""
    low, span = np.min(list(places.values()), axis=0), np.ptp(list(places.values()), axis=0)
    missing, rng = [node for node in graph if node not in places], np.random.default_rng(0)
    for layer in nx.bfs_layers(graph, list(places)):
        for node in layer:
            if node not in places:
                near = [places[other] for other in graph[node] if other in places]
                places[node] = np.mean(near, axis=0) + 0.01 * span * rng.standard_normal(2)
    for node in missing:
        places.setdefault(node, low + span * (rng.random(), -0.06))


def plot_network(graph: nx.Graph, sites: Collection[Hashable] = (), ax: Any = None) -> Any:
    """Draw a network with its chosen sites, by coordinates where it has them; return the axes.

    Args:
        graph: A network of up to 5,000 nodes.
        sites: The nodes to mark and name.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    _check_size(len(graph))
    if unknown := [site for site in sites if site not in graph]:
        raise ValueError(f"these sites are not nodes of the network: {name_some(unknown)}")
    simple = nx.Graph(graph)
    places, is_map = _given_places(simple)
    unplaced = len(simple) - len(places) if places else 0
    if places:
        _fill_places(simple, places)
    else:
        places = nx.spring_layout(simple, seed=0, weight=None)
    side = min(7 + len(simple) / 100, 14)
    ax = ax or subplots(1.3 * side, side)
    _draw(
        ax,
        simple,
        places,
        [COLORS[1] if v in sites else COLORS[0] for v in simple],
        [90 if v in sites else 14 for v in simple],
    )
    if is_map:
        latitude = np.mean([point[1] for point in places.values()])
        ax.set_aspect(1 / max(math.cos(math.radians(latitude)), 0.3) if abs(latitude) < 90 else 1)
    if len(sites) <= 2 * _MAX_LABELS:
        _label_beside(ax, {site: places[site] for site in sites})
    guessed = f"; {unplaced} nodes without coordinates are placed by guess" if unplaced else ""
    ax.set_title(f"{len(sites)} sites among {len(simple)} nodes{guessed}")
    return ax
