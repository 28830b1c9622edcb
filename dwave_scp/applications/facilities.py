"""Disjoint-path facility location (Breslau et al. 2011; Johnson et al., arXiv:1611.01210)."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, Literal

import networkx as nx
import numpy as np

from dwave_scp.problem.blocks import Block, Blocks, any_one, any_two, one_of_each
from dwave_scp.problem.instance import Instance, costs_of, listed, name_some

_MAX_ENTRIES = 100_000_000
# Lengths this close are a tie, so that 0.1 + 0.2 ties with 0.3.
_TIE = 1e-12


def facility_location(
    graph: nx.Graph,
    disjoint: Literal["set", "path"] = "set",
    weight: str | None = None,
    *,
    costs: Mapping[Any, float] | str | None = None,
    customers: Iterable[Hashable] | None = None,
    sites: Iterable[Hashable] | None = None,
) -> Instance:
    """Return the instance whose covers serve each customer by two disjoint shortest paths.

    A customer is served if it is a chosen site itself, or has two chosen sites whose shortest
    paths from it share no other node.

    Args:
        graph: Any networkx graph. In a directed one, paths run from the customer to the site.
        disjoint: ``"path"`` if some two shortest paths must be disjoint, ``"set"`` if every two.
        weight: The edge attribute that holds positive lengths; by default hops are counted.
        costs: The cost of each site, or the node attribute that holds it; 1 by default.
        customers: The nodes to serve; all by default.
        sites: The nodes that may be chosen; all by default.

    Examples:
        >>> instance = facility_location(nx.path_graph(5))
        >>> instance.is_cover({0, 4}), instance.is_cover({0, 3})
        (True, False)
    """
    if disjoint not in ("set", "path"):
        raise ValueError(f"disjoint must be 'set' or 'path', not {disjoint!r}")
    customers, sites = _nodes(graph, customers, "customers"), _nodes(graph, sites, "sites")
    if len(customers) * len(sites) > _MAX_ENTRIES:
        raise _too_large(customers, sites)
    if isinstance(costs, str):
        costs = {site: graph.nodes[site][costs] for site in sites if costs in graph.nodes[site]}
    index = {site: position for position, site in enumerate(sites)}
    if isinstance(costs, Mapping):
        costs = {node: cost for node, cost in costs.items() if node in index or node not in graph}
    site_costs, lengths = costs_of(sites, costs), _shortest_edges(graph, weight)

    def rules() -> Iterator[list[Block]]:
        entries = 0
        for customer in customers:
            groups: dict[int, list[int]] = {}
            for node, exits in _exits(lengths, customer, disjoint).items():
                if node in index:
                    groups.setdefault(exits, []).append(index[node])
            blocks = [any_one([index[customer]])] if customer in index else []
            for block in _disjoint_groups(groups):
                blocks.append(block)
                if (entries := entries + sum(len(side.members) for side in block)) > _MAX_ENTRIES:
                    raise _too_large(customers, sites)
            yield blocks

    return Instance(sites, customers, site_costs, Blocks.from_lists(rules(), len(sites)))


def _too_large(customers: list[Hashable], sites: list[Hashable]) -> ValueError:
    return ValueError(
        f"{len(customers):,} customers and {len(sites):,} sites are past the limit of "
        f"{_MAX_ENTRIES:,} entries; name a subset of either"
    )


def _nodes(graph: nx.Graph, chosen: Iterable[Hashable] | None, what: str) -> list[Hashable]:
    nodes = list(graph) if chosen is None else list(dict.fromkeys(listed(chosen, what)))
    if unknown := [node for node in nodes if node not in graph]:
        raise ValueError(f"these {what} are not nodes of the network: {name_some(unknown)}")
    return nodes


def _shortest_edges(graph: nx.Graph, weight: str | None) -> nx.DiGraph:
    """Return the graph without loops, and with only the shortest of any parallel edges."""
    simple = nx.DiGraph()
    simple.add_nodes_from(graph)
    for u, v, attributes in graph.edges(data=True):
        if u == v:
            continue
        length = 1 if weight is None else attributes.get(weight)
        if length is None:
            raise ValueError(f"the edge {u!r} to {v!r} has no {weight!r}, only {list(attributes)}")
        if not isinstance(length, Real) or not 0 < float(length) < math.inf:
            raise ValueError(
                f"the edge {u!r} to {v!r} has {weight} {length!r}; it must be positive"
            )
        for ends in [(u, v)] if graph.is_directed() else [(u, v), (v, u)]:
            if not simple.has_edge(*ends) or length < simple.edges[ends]["weight"]:
                simple.add_edge(*ends, weight=length)
    return simple


def _exits(graph: nx.DiGraph, customer: Hashable, disjoint: str) -> dict[Hashable, int]:
    """Return a bit set for each node in reach; two nodes serve the customer if theirs are disjoint.

    In the set case the bits are the node's first hops. In the path case the one bit is its
    dominator nearest the customer: its predecessors' if they agree, and otherwise the node itself.
    """
    distances = nx.single_source_dijkstra_path_length(graph, customer)
    exits: dict[Hashable, int] = {}
    fresh = 1
    for node, distance in distances.items():  # In order of distance.
        if node == customer:
            continue
        limit = distance if isinstance(distance, int) else distance * (1 + _TIE)
        bits, direct = 0, False
        for before, edge in graph.pred[node].items():
            if (before in exits or before == customer) and distances[before] + edge[
                "weight"
            ] <= limit:
                bits |= exits.get(before, 0)
                direct |= before == customer
        if direct or (disjoint == "path" and bits.bit_count() > 1):
            bits, fresh = fresh | (bits if disjoint == "set" else 0), fresh << 1
        exits[node] = bits
    return exits


def _disjoint_groups(groups: dict[int, list[int]]) -> Iterator[Block]:
    """Yield blocks that hold each pair of sites with disjoint bits just once."""
    order = sorted(groups, key=int.bit_count, reverse=True)
    for position, bits in enumerate(order):
        if bits.bit_count() == 1:
            yield from _across([groups[single] for single in order[position:]])
            return
        if partners := [groups[other] for other in order[position + 1 :] if not other & bits]:
            yield one_of_each(groups[bits], np.concatenate(partners))


def _across(groups: list[list[int]]) -> Iterator[Block]:
    """Yield blocks for the pairs from different groups, by halving."""
    if len(groups) > 2 and all(len(group) == 1 for group in groups):
        yield any_two(np.concatenate(groups))
    elif len(groups) > 1:
        first, second = groups[: len(groups) // 2], groups[len(groups) // 2 :]
        yield one_of_each(np.concatenate(first), np.concatenate(second))
        yield from _across(first)
        yield from _across(second)
