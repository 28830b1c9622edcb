"""Disjoint-path facility location (Breslau et al. 2011; Johnson et al., arXiv:1611.01210)."""

import math
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal, Self

import networkx as nx
import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp._support.io.numerals import as_number
from dwave_scp.applications.hitting import HittingSets
from dwave_scp.applications.paths import NONE, Network
from dwave_scp.applications.routes import Routes, load_paths
from dwave_scp.applications.shortlist import most_sites, shortlist
from dwave_scp.presolving.presolve import load_kernels
from dwave_scp.problem.arguments import costs_of, listed, name_some
from dwave_scp.problem.blocks import Block, Blocks
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.instance import Instance, instance_of
from dwave_scp.repair.known_rules import KnownRules

_MAX_PAIRS = 400_000_000
_MAX_ENTRIES = 100_000_000
# Lengths this close are a tie, so that 0.1 + 0.2 ties with 0.3.
_TIE = 1e-12


class _Routed(Definition):
    """Its ``rules`` are routes, from which solvers and checks work.

    Blocks are built only for a model or a file.
    """

    rules: Routes

    @property
    def lack(self) -> str:
        return "no pair covers"

    def _pairs(self, chosen: np.ndarray) -> np.ndarray:
        routes = self.rules
        routes.trace(np.flatnonzero(~np.append(chosen, False)[routes.own_site]), Deadline())
        return routes.pairs(chosen)

    def covered(self, chosen: np.ndarray) -> np.ndarray:
        return self._pairs(chosen)[:, 0] != NONE

    def rules_for(self, kept: np.ndarray) -> Routes:
        return self.rules.of_customers(kept)

    def with_capped_demands(self) -> Self:
        return self

    def covering(
        self, chosen: np.ndarray, wanted: np.ndarray | None = None
    ) -> dict[Any, tuple[Any, ...]]:
        pairs = zip(self.elements, self._pairs(chosen).tolist(), strict=True)
        return {
            customer: tuple(self.objects[site] for site in dict.fromkeys(pair))
            for customer, pair in pairs
            if pair[0] != NONE
        }

    def lazy_rules(self, deadline: Deadline) -> KnownRules | None:
        if self.beyond_plain:
            return None
        with deadline.compiling():
            load_paths()
            load_kernels()
        self.require_cover()
        with deadline.cancelled_by_ctrl_c():
            self.rules.trace(np.arange(len(self.elements)), deadline)
            return HittingSets.likely(self.rules, self.costs, self.locks, deadline)
        # After Ctrl-C no time is left, and this is quick.
        return HittingSets.likely(self.rules, self.costs, self.locks, deadline)

    def shortlisted_rules(
        self, most_cost: float, is_enough: Callable[[np.ndarray], bool], deadline: Deadline
    ) -> tuple[Blocks, bool]:
        with deadline.compiling():
            load_paths()
        if self.beyond_plain or len(self.objects) <= most_sites(len(self.elements), deadline):
            return self.blocks, False
        self.rules.trace(np.arange(len(self.elements)), Deadline())
        amounts, locks = (self.costs, self.values), self.locks
        listed = shortlist(self.rules, amounts, locks, most_cost, is_enough, deadline)
        return self._written_out(listed), not (listed | locks[1]).all()

    @cached_property
    def blocks(self) -> Blocks:
        return self._written_out(np.ones(len(self.objects), bool))

    def _written_out(self, among: np.ndarray) -> Blocks:
        too_large = ValueError(
            f"written out, the rules of {len(self.elements):,} customers and {among.sum():,} "
            f"sites pass the limit of {_MAX_ENTRIES:,} entries; a whole cover does not need them"
        )
        if len(self.elements) * int(among.sum()) > _MAX_ENTRIES:
            raise too_large
        self.rules.trace(np.arange(len(self.elements)), Deadline())
        entries = 0

        def counted(customer: int) -> Iterator[Block]:
            nonlocal entries
            for block in self.rules.blocks(customer, among):
                if (entries := entries + sum(len(side.members) for side in block)) > _MAX_ENTRIES:
                    raise too_large
                yield block

        return Blocks.from_lists(map(counted, range(len(self.elements))), len(self.objects))


def facility_location(
    graph: nx.Graph,
    disjoint: Literal["set", "path"] = "set",
    weight: str | None = None,
    *,
    costs: Mapping[Any, float] | str | None = None,
    customers: Iterable[Hashable] | None = None,
    sites: Iterable[Hashable] | None = None,
    values: Mapping[Any, float] | str | None = None,
) -> Instance:
    """Return the instance whose covers serve each customer by two disjoint shortest paths.

    A customer is served if it is a chosen site itself, or has two chosen sites whose shortest
    paths from it share no other node. The paths are traced when they are first needed, so that a
    solver's time limit holds for them too. Customers times sites may be up to 400 million.

    Args:
        graph: Any networkx graph. In a directed one, paths run from the customer to the site.
        disjoint: ``"path"`` if some two shortest paths must be disjoint, ``"set"`` if every two.
        weight: The edge attribute that holds positive lengths; by default hops are counted.
        costs: The cost of each site, or the node attribute that holds it; 1 by default.
        customers: The nodes to serve; all by default.
        sites: The nodes that may be chosen; all by default.
        values: What each customer is worth, or the node attribute that holds it; 1 by default.

    Examples:
        >>> instance = facility_location(nx.path_graph(5))
        >>> instance.is_cover({0, 4}), instance.is_cover({0, 3})
        (True, False)
    """
    if disjoint not in ("set", "path"):
        raise ValueError(f"disjoint must be 'set' or 'path', not {disjoint!r}")
    customers, sites = _nodes(graph, customers, "customers"), _nodes(graph, sites, "sites")
    if len(customers) * len(sites) > _MAX_PAIRS:
        raise ValueError(
            f"{len(customers):,} customers times {len(sites):,} sites is past the limit of "
            f"{_MAX_PAIRS:,}; name a subset of either"
        )
    site_costs = costs_of(sites, _amounts(graph, sites, costs))
    routes = Routes(_network(graph, weight, customers, sites), by_set=disjoint == "set")
    definition = _Routed.of(sites, customers, site_costs, routes)
    return instance_of(definition.with_values(_amounts(graph, customers, values)))


def _amounts(graph: nx.Graph, nodes: list[Hashable], given: Any) -> Any:
    """Return a mapping for some nodes, from an attribute's name or a mapping for more of them."""
    if isinstance(given, str):
        return {n: as_number(graph.nodes[n][given]) for n in nodes if given in graph.nodes[n]}
    if isinstance(given, Mapping):
        others = set(graph).difference(nodes)
        return {node: amount for node, amount in given.items() if node not in others}
    return given


def _nodes(graph: nx.Graph, chosen: Iterable[Hashable] | None, what: str) -> list[Hashable]:
    nodes = list(graph) if chosen is None else list(dict.fromkeys(listed(chosen, what)))
    if unknown := [node for node in nodes if node not in graph]:
        raise ValueError(f"these {what} are not nodes of the network: {name_some(unknown)}")
    return nodes


def _network(
    graph: nx.Graph, weight: str | None, customers: list[Hashable], sites: list[Hashable]
) -> Network:
    """Return the arcs without loops, and with only the shortest of any parallel ones."""
    index = {node: position for position, node in enumerate(graph)}
    edges = [edge for edge in graph.edges(data=True) if edge[0] != edge[1]]
    given = [1 if weight is None else _length(weight, *edge) for edge in edges]
    ends = np.array([(index[u], index[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    lengths = np.array(given, dtype=float)
    if not math.isfinite(total := sum(lengths.tolist())):
        raise ValueError(f"the edges' {weight} values are too large to add up")
    if not graph.is_directed():
        ends, lengths = np.vstack((ends, ends[:, ::-1])), np.tile(lengths, 2)
    order = np.argsort(lengths, kind="stable")
    kept = order[np.unique(ends[order] @ (len(index), 1), return_index=True)[1]]
    is_exact = all(isinstance(length, Integral) for length in given) and total < 2**53
    return Network(
        np.searchsorted(ends[kept, 0], np.arange(len(index) + 1)).astype(np.uint32),
        ends[kept, 1].astype(np.uint32),
        np.empty(0) if weight is None else lengths[kept],
        1.0 if is_exact else 1 + _TIE,
        *(np.array([index[node] for node in nodes], np.int64) for nodes in (customers, sites)),
    )


def _length(weight: str, u: Hashable, v: Hashable, attributes: dict[str, Any]) -> Real:
    if (length := as_number(attributes.get(weight))) is None:
        raise ValueError(f"the edge {u!r} to {v!r} has no {weight!r}, only {list(attributes)}")
    if not isinstance(length, Real) or not 0 < length <= sys.float_info.max:  # type: ignore[operator]
        raise ValueError(f"the edge {u!r} to {v!r} has {weight} {length!r}; it must be positive")
    return length
